import { PRIORITIES } from "./task.js";
import type { Trigger } from "./trigger.js";

/**
 * How `postWith` posts a task. Posting a pending task again changes the options that are given and keeps the rest.
 *
 * @example
 * postWith({ when: readable(socket), after: 30_000, persistent: true }, this.read, socket);
 */
export interface PostOptions {
  /** Run when this trigger fires. */
  readonly when?: Trigger | undefined;
  /** Run after this many milliseconds. With `when`, whichever comes first: `firedBy()` tells which. */
  readonly after?: number | undefined;
  /** Stay pending, also while running, until deleted. Default: false. */
  readonly persistent?: boolean | undefined;
  /** An integer from 0 to 9. Among runnable tasks, the lowest number runs first. Default: 5. */
  readonly priority?: number | undefined;
  /** Whether the task keeps the process, or `run`, from ending. Default: true. */
  readonly keepAlive?: boolean | undefined;
  /** Run in the `AsyncLocalStorage` context of this call. Default: false. */
  readonly keepContext?: boolean | undefined;
}

const show = (value: unknown): string =>
  typeof value === "number" || value === undefined || value === null
    ? String(value)
    : `a value of type ${typeof value}`;

export function checkDelay(ms: unknown, caller: string): void {
  if (typeof ms === "number" && ms >= 0 && ms < Infinity) return;
  throw new RangeError(`${caller}() needs a finite delay of 0 ms or more, but got ${show(ms)}.`);
}

export function checkTrigger(trigger: unknown, caller: string): void {
  if (typeof (trigger as Partial<Trigger> | null | undefined)?.watch === "function") return;
  throw new TypeError(
    `${caller}() needs a trigger, such as readable(socket) or signal("SIGTERM"), but got ${show(trigger)}.`,
  );
}

export function checkOptions(options: PostOptions): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`postWith() takes its options first, as in { after: 100 }, but got ${show(options)}.`);
  }
  for (const name in options) {
    const value: unknown = options[name as keyof PostOptions];
    if (value !== undefined) checkOption(name, value);
  }
}

function checkOption(name: string, value: unknown): void {
  switch (name) {
    case "when":
      return checkTrigger(value, "postWith");
    case "after":
      return checkDelay(value, "postWith");
    case "priority":
      if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value < PRIORITIES) return;
      throw new RangeError(`postWith() needs an integer priority from 0 to ${PRIORITIES - 1}, but got ${show(value)}.`);
    case "persistent":
    case "keepAlive":
    case "keepContext":
      if (typeof value === "boolean") return;
      throw new TypeError(`postWith() needs true or false for ${name}, but got ${show(value)}.`);
    default:
      throw new TypeError(
        `postWith() has no option "${name}". It has when, after, persistent, priority, keepAlive and keepContext.`,
      );
  }
}
