import { describeCall } from "../loop/describe.js";
import { SLEEP } from "../loop/sleep.js";
import type { Task } from "../loop/task.js";
import { Call } from "./call.js";

type Actor = Task | Call | string;

const MAX_ACTORS = 3;

/** What has run since the monitor last looked. It is put into words only when something has broken. */
export class Blame {
  private readonly actors: Actor[] = [];

  add(actor: Actor): void {
    if (this.actors.includes(actor)) return;
    if (this.actors.length === MAX_ACTORS) this.actors.splice(1, 1);
    this.actors.push(actor);
  }

  clear(): void {
    while (this.actors.length > 0) this.actors.pop();
  }

  /** `Server.read`, or undefined if only code that the monitor can't see has run. */
  get label(): string | undefined {
    const labels = this.suspects().map(labelOf);
    return labels.length === 0 ? undefined : [...new Set(labels)].join(" or ");
  }

  /** As `label`, with arguments. */
  get text(): string | undefined {
    const texts = this.suspects().map(textOf);
    return texts.length === 0 ? undefined : texts.join(", then ");
  }

  /** A `sleep` is to blame only for lack of a name for the code that it woke. */
  private suspects(): Actor[] {
    const named = this.actors.filter((actor) => !isSleep(actor));
    return named.length > 0 ? named : this.actors.map(() => "code after a sleep");
  }
}

function isSleep(actor: Actor): boolean {
  return typeof actor !== "string" && !(actor instanceof Call) && actor.binding === SLEEP;
}

function labelOf(actor: Actor): string {
  if (typeof actor === "string") return actor;
  return actor instanceof Call ? actor.label : actor.binding.label;
}

function textOf(actor: Actor): string {
  return typeof actor === "string" || actor instanceof Call ? String(actor) : describeCall(labelOf(actor), actor.args);
}
