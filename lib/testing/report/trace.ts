import { className } from "../../loop/binding.js";
import { describeValue } from "../../loop/describe.js";
import { SLEEP } from "../../loop/sleep.js";
import { NO_CLIENT, type Step } from "../simulation/step.js";
import { TaskAction } from "../simulation/task-action.js";
import type { Tracer } from "../simulation/tracer.js";
import { captureStack, placeOf, type Stacked } from "./stack.js";
import type { TimelineStep } from "../failure/timeline.js";

/** Reading a stack through source maps is slow, so the middle of a long schedule goes without places. */
const PLACES_AT_EACH_END = 100;

interface Entry {
  readonly task: string;
  readonly lane: string;
  readonly time: number;
  readonly origin: Origin | undefined;
  readonly posted: string[];
  readonly deleted: string[];
  readonly notes: string[];
}

interface Origin {
  readonly step: number;
  readonly stack: Stacked;
}

export function clientName(client: number): string {
  return `client ${client + 1}`;
}

/** Writes down what each step of a schedule does, in the program's own names. */
export class Trace implements Tracer {
  readonly #entries: Entry[] = [];
  readonly #origins = new Map<Step, Origin>();
  /** For each class, its objects in order of appearance. */
  readonly #objects = new Map<string, Map<object, number>>();

  scheduled(step: Step): void {
    this.#origins.set(step, { step: this.#entries.length, stack: captureStack(this.scheduled) });
    this.#entries.at(-1)!.posted.push(this.#describe(step, false));
  }

  cancelled(step: Step): void {
    this.#entries.at(-1)!.deleted.push(this.#describe(step, false));
  }

  running(step: Step, time: number): void {
    const lane = step.client === NO_CLIENT ? `lane ${step.lane + 1}` : clientName(step.client);
    const origin = this.#origins.get(step);
    this.#entries.push({ task: this.#describe(step, true), lane, time, origin, posted: [], deleted: [], notes: [] });
  }

  note(text: string): void {
    this.#entries.at(-1)!.notes.push(text);
  }

  steps(): TimelineStep[] {
    return this.#entries.map(({ origin, ...entry }, index, { length }) => {
      const nearAnEnd = index < PLACES_AT_EACH_END || index >= length - PLACES_AT_EACH_END;
      const postedAt = origin && nearAnEnd ? placeOf(origin.stack) : undefined;
      return { ...entry, ...(origin && { postedBy: origin.step }), ...(postedAt && { postedAt }) };
    });
  }

  #describe({ action }: Step, withFields: boolean): string {
    if (!(action instanceof TaskAction) || action.task.binding === SLEEP) return action.describe();
    const { binding, args } = action.task;
    const number = this.#numberOf(binding.object);
    const label = number === 1 ? binding.label : `${className(binding.object)}#${number}.${String(binding.name)}`;
    return `${label}(${args.map((value) => this.#show(value, withFields)).join(", ")})`;
  }

  /** Tasks differ by the identity of their arguments, so objects get numbers: `Client#2 { open: true }`. */
  #show(value: unknown, withFields: boolean): string {
    const text = describeValue(value);
    if (typeof value !== "object" || value === null) return text;
    const name = className(value);
    const fields = text.startsWith(`${name} {`) ? text.slice(name.length + 1) : text;
    return `${name}#${this.#numberOf(value)}${withFields && fields !== "{}" ? ` ${fields}` : ""}`;
  }

  #numberOf(object: object): number {
    const name = className(object);
    const numbers = this.#objects.get(name) ?? new Map<object, number>();
    this.#objects.set(name, numbers);
    if (!numbers.has(object)) numbers.set(object, numbers.size + 1);
    return numbers.get(object)!;
  }
}
