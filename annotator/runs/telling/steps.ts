// From a chronicle to the steps that a reader sees: only what bears on the failure.
import type { Location } from "../../ir/location.js";
import type { RunStep } from "../../report/run.js";
import { HeapObject } from "../interpreter/values.js";
import type { Activation } from "../interpreter/world.js";
import { type Answer, OutsidePromise } from "../outside/made.js";
import { isPromiseCallback } from "./advice.js";
import type { Access, Cause, Chronicle, Episode, Happening } from "./chronicle.js";
import { Effects } from "./effects.js";
import type { Phrases } from "./phrases.js";

interface Draft {
  readonly episode: Episode;
  readonly depth: number;
  /** It is the rest of an episode, after outside code has returned. */
  readonly isRest: boolean;
  readonly happenings: Happening[];
}

export class Steps {
  private readonly drafts: Draft[] = [];
  /** The step that tells of each episode. */
  private readonly numbers = new Map<Episode, number>();
  private readonly effects: Effects;

  constructor(
    private readonly chronicle: Chronicle,
    private readonly phrases: Phrases,
    /** What the failing clause or assertion reads. */
    decisive: readonly Access[],
  ) {
    const { episodes } = chronicle;
    this.effects = new Effects(chronicle, phrases, decisive);
    episodes.forEach((episode, index) => this.add(episode, 0, index === episodes.length - 1));
  }

  list(): RunStep[] {
    const activities: number[] = [];
    return this.drafts.map(({ episode, depth, isRest, happenings }, index): RunStep => {
      const { cause } = episode;
      const [own, origin] = [this.numbers.get(episode)!, this.originOf(cause)];
      const caller = this.drafts.findLastIndex((each, before) => before < index && each.depth < depth) + 1;
      const parent = isRest ? own : cause.kind === "answer" ? caller : origin;
      const activity = (activities[index] = (parent ? activities[parent - 1] : undefined) ?? index + 1);
      const kind = cause.kind === "move" ? "call" : cause.kind === "answer" ? "outside" : "task";
      const text = isRest ? `step ${own} goes on` : this.textOf(cause, origin);
      return { ...placeOf(cause), kind, depth, activity, text, effects: this.effects.describe(happenings) };
    });
  }

  private add(episode: Episode, depth: number, isLast: boolean): void {
    const first: Draft = { episode, depth, isRest: false, happenings: this.takeOver(episode.cause) };
    this.numbers.set(episode, this.drafts.push(first));
    let draft = first;
    for (const each of episode.contents.flatMap(unlessPlainAnswer)) {
      if (each.kind === "episode") this.add(each, depth + 1, false);
      else if (this.effects.matters(each)) {
        if (this.drafts.at(-1) !== draft) this.drafts.push((draft = { episode, depth, isRest: true, happenings: [] }));
        draft.happenings.push(each);
      }
    }
    const last = this.drafts.at(-1)!;
    if (last === first && first.happenings.length === 0 && !isLast && isDispensable(episode.cause)) {
      this.drafts.pop();
      this.numbers.delete(episode);
    }
    if (isLast && last.depth > 0 && this.chronicle.hasSettled)
      this.drafts.push({ episode, depth, isRest: true, happenings: [] });
  }

  /** When an awaited helper has returned, its caller goes on at once, and to a reader that is one step. */
  private takeOver(cause: Cause): Happening[] {
    const previous = this.drafts.at(-1);
    const helper = previous?.episode.cause;
    if (helper?.kind !== "resume" || cause.kind !== "resume" || helper.activation.caller !== cause.activation)
      return [];
    const hasEnded = previous!.episode.contents.some(
      (each) => each.kind === "end" && each.activation === helper.activation,
    );
    return hasEnded && !previous!.isRest ? this.drafts.pop()!.happenings : [];
  }

  /** The step in which the task was posted, or the call began. */
  private originOf(cause: Cause): number | undefined {
    const begun = cause.kind === "task" ? cause.task : cause.kind === "resume" ? cause.activation : undefined;
    const episode = begun && this.chronicle.origins.get(begun);
    return episode && (this.numbers.get(episode) ?? this.originOf(episode.cause));
  }

  private textOf(cause: Cause, origin: number | undefined): string {
    const from = origin === undefined ? "" : ` from step ${origin}`;
    switch (cause.kind) {
      case "load":
        return `${cause.topLevel.module.file.replace(/.*[\\/]/, "")} is loaded`;
      case "move":
        return this.phrases.move(cause.move, true);
      case "answer":
        return answerText(cause.answer);
      case "resume":
        return `${this.callOf(cause.activation, cause.at)}${from} ${isPromiseCallback(cause.activation, cause.at) ? "runs" : "resumes"}`;
      case "task": {
        const { kind, at, promise } = cause.task;
        if (kind === "handler") return `${this.phrases.task(cause.task)} runs`;
        if (kind === "main") return "the function given to run() starts";
        if (!(promise instanceof OutsidePromise)) return `the timer of line ${at.line}${from} fires`;
        return `the promise of line ${at.line}${from} is ${promise.planned.threw ? "rejected" : "fulfilled"}`;
      }
    }
  }

  /** Its plain arguments tell it from other calls of the same step. */
  private callOf({ procedure, args }: Activation, at: Location): string {
    const name = /^(?:[\w$]+\.)?([#\w$]+)(?: in |$)/.exec(procedure.name)?.[1];
    if (name === undefined || procedure.name.startsWith("Promise.")) return `the callback of line ${at.line}`;
    const isPlain = args.every((each) => !(each instanceof HeapObject));
    return `${name}(${isPlain ? args.map((each) => this.phrases.value(each)).join(", ") : "..."})`;
  }
}

/** A call of outside code that only returns is no step of its own. */
function unlessPlainAnswer(each: Happening | Episode): (Happening | Episode)[] {
  if (each.kind !== "episode" || each.cause.kind !== "answer") return [each];
  const { answer } = each.cause;
  const isPlain = !answer.findsBreach && answer.moves.length === 0 && answer.outcome?.threw === false;
  return isPlain ? [{ kind: "answer", answer }] : [each];
}

function answerText({ foreign: { name }, moves, findsBreach, outcome }: Answer): string {
  const callee = name.includes(" ") ? name : `${name}()`;
  if (findsBreach) return `${callee} is called, and could call back in`;
  if (moves.some(({ how }) => how !== "new"))
    return `${callee} calls back in${outcome?.threw ? ", and then throws" : ""}`;
  return `${callee} ${outcome?.threw ? "throws" : "makes its result"}`;
}

/** Whether a step with no effect can be left out. What waits for a promise has a step of its own. */
function isDispensable(cause: Cause): boolean {
  if (cause.kind !== "task") return cause.kind === "load" || cause.kind === "resume";
  const { kind, promise } = cause.task;
  return kind === "sleep" || (promise instanceof OutsidePromise && !promise.planned.threw);
}

function placeOf(cause: Cause): Location {
  switch (cause.kind) {
    case "load":
      return cause.topLevel.at;
    case "move":
      return cause.move.at;
    case "task":
      return cause.task.handler?.procedure.at ?? cause.task.at;
    case "resume":
      return cause.at;
    case "answer":
      return cause.answer.at;
  }
}
