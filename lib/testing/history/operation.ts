import { literal } from "../values/literal.js";

/**
 * What a model's method returns, without changing anything, when the call has to wait: `take` on an empty queue.
 *
 * @example
 * take() { return this.items.length === 0 ? BLOCKED : this.items.shift(); }
 */
export const BLOCKED: unique symbol = Symbol("relyloop.BLOCKED");

/** How a call ended, as text that is both compared and shown: `returned [1, 2]`, `threw Error: empty`. */
export type Outcome = string;

export const WAITS: Outcome = "waits";

export function returned(value: unknown): Outcome {
  return `returned ${literal(value)}`;
}

export function threw(error: unknown): Outcome {
  return `threw ${literal(error)}`;
}

export interface Invocation {
  readonly method: string;
  readonly args: readonly unknown[];
}

/** One call of a history. With no outcome it may take effect at any time after its start, or never. */
export interface Operation extends Invocation {
  readonly lane: string;
  readonly start: number;
  /** Infinity if there is no outcome. */
  end: number;
  outcome: Outcome | undefined;
}

export function callText({ method, args }: Invocation): string {
  return `${method}(${args.map(literal).join(", ")})`;
}
