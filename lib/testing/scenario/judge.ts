import { barsOf, mismatchFault } from "../history/explain.js";
import type { Linearization } from "../history/linearize.js";
import { callText, WAITS, type Operation } from "../history/operation.js";
import type { Fault } from "../simulation/schedule.js";
import { shorten } from "../support/show.js";
import type { Clients } from "./clients.js";

/** The user's model, or the object as its own. */
export interface Reference {
  linearize(operations: readonly Operation[], deadline?: number): Linearization;
}

/** Says that `call` has to wait at the moment `time`, as an operation that a model can be held to. */
export function waitingAt(time: number, call: Operation): Operation {
  return { ...call, start: time, end: time, outcome: WAITS };
}

/** Holds the histories of one scenario to a reference. Most of them come up many times. */
export class Judge {
  readonly #passed = new Set<string>();

  constructor(
    private readonly reference: Reference,
    private readonly referenceName: string,
  ) {}

  /** `hang` says how the calls that are still under way were found to be stuck, if they were. */
  verdict({ operations, busy, clock }: Clients, hang: string | undefined): Fault | undefined {
    let key = hang ?? "";
    for (const { lane, start, end, outcome } of operations) key += `\n${lane} ${start} ${end} ${outcome}`;
    if (this.#passed.has(key)) return undefined;

    const result = this.reference.linearize(operations);
    if (result.verdict === "no") return mismatchFault(operations, result, this.referenceName);
    const stuck = hang === undefined ? [] : [...busy.values()];
    if (stuck.length > 0) {
      // As in Liang and Feng's "well-blocked": in some order of the other calls, each of these has to wait.
      const others = operations.filter((operation) => !stuck.includes(operation));
      if (this.reference.linearize([...others, ...stuck.map((call) => waitingAt(clock, call))]).verdict === "no") {
        const calls = stuck.map((call) => `${shorten(callText(call))} of ${call.lane}`).join(" and ");
        const summary = `${calls} did not return ${hang}, where ${this.referenceName} would go on`;
        return { rule: "deadlock", summary, calls: barsOf(operations) };
      }
    }
    this.#passed.add(key);
    return undefined;
  }
}
