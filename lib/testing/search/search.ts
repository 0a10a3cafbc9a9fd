import { nondeterministic } from "../failure/misuse.js";
import type { Schedule } from "../simulation/schedule.js";
import { simulate, type Subject } from "../simulation/simulation.js";
import type { Strategy } from "../strategies/strategy.js";

/** The default step limit. A long test gets to its end. */
export const MAX_STEPS = 10_000;
/** A test that keeps running into the default limit probably has no end, and gets a lower one. */
const ENDLESS = { afterCuts: 10, maxSteps: 500 };

/** Runs the schedules of one subject that a strategy picks. It can be taken up again where it left off. */
export class Search {
  schedules = 0;
  /** How many schedules were cut off at the step limit. */
  cuts = 0;
  steps = 0;
  #firstMark: number | undefined;

  constructor(
    readonly subject: Subject,
    private readonly strategy: Strategy,
    private readonly maxSteps: number | undefined,
    readonly patience = maxSteps ?? MAX_STEPS,
  ) {}

  /** Whether there is no schedule left to run within the step limit. */
  get exhausted(): boolean {
    return this.strategy.exhausted;
  }

  /** Whether every schedule has run, and to its end. */
  get exhaustive(): boolean {
    return this.exhausted && this.cuts === 0;
  }

  /** Runs up to `count` more schedules, and stops at the first that fails. */
  async run(count: number): Promise<Schedule | undefined> {
    for (let left = count; left > 0 && !this.exhausted; left--) {
      const scheduler = this.strategy.next();
      const limit = this.maxSteps ?? Math.max(this.#defaultLimit, 1 + (scheduler.scripted ?? 0));
      const schedule = await simulate(this.subject, { scheduler, limit, patience: this.patience });
      this.schedules += 1;
      this.steps += schedule.steps.length;
      if (schedule.ending === "cut") this.cuts += 1;
      const [mark] = schedule.marks;
      if (mark !== undefined && mark !== (this.#firstMark ??= mark)) {
        throw nondeterministic("it began differently from one run to the next", schedule.fault?.cause);
      }
      this.strategy.learn(schedule);
      if (schedule.fault) return schedule;
    }
    return undefined;
  }

  get #defaultLimit(): number {
    return this.cuts < ENDLESS.afterCuts ? MAX_STEPS : ENDLESS.maxSteps;
  }
}
