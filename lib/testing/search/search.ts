import { Misuse, nondeterministic, uncontrolled } from "../failure/misuse.js";
import type { Schedule } from "../simulation/schedule.js";
import { simulate, type Subject } from "../simulation/simulation.js";
import { watchRealWork } from "../simulation/surroundings.js";
import type { Strategy } from "../strategies/strategy.js";

/** The default step limit. A long test gets to its end. */
export const MAX_STEPS = 10_000;
/** A test that keeps running into the default limit probably has no end, and gets a lower one. */
const ENDLESS = { afterCuts: 10, maxSteps: 500 };

const BATCH = 100;

/** Runs the schedules of one subject that a strategy picks. It can be taken up again where it left off. */
export class Search {
  schedules = 0;
  /** How many schedules were cut off at the step limit. */
  cuts = 0;
  steps = 0;
  /** How many ended before the test function did, with no fault. */
  unfinished = 0;
  /** Whether some schedule got to the end of the test function. */
  anyFinished = false;
  /** Whether some decision had more than one alternative. */
  hadChoice = false;
  /** The first real work that a schedule began. What follows its end is not explored. */
  escape: string | undefined = undefined;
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
    return this.exhausted && this.cuts === 0 && this.escape === undefined;
  }

  /** Runs up to `total` schedules in all, and stops at the first that fails. */
  async complete(total: number): Promise<Schedule | undefined> {
    do {
      const failed = await this.run(Math.min(BATCH, total - this.schedules));
      if (failed !== undefined || this.exhausted) return failed;
    } while (this.schedules + (this.strategy.untried ?? Infinity) <= total && this.schedules < total);
    // It can't be exhaustive now, whatever real work it starts, and watching for that slows every promise.
    watchRealWork(false);
    return this.run(total - this.schedules).finally(() => watchRealWork(true));
  }

  /** Runs up to `count` more schedules, and stops at the first that fails. */
  async run(count: number): Promise<Schedule | undefined> {
    for (let left = count; left > 0 && !this.exhausted; left--) {
      const scheduler = this.strategy.next();
      const limit = this.maxSteps ?? Math.max(this.#defaultLimit, 1 + (scheduler.scripted ?? 0));
      const schedule = await simulate(this.subject, { scheduler, limit, patience: this.patience });
      this.#count(schedule);
      this.#learn(schedule);
      if (schedule.fault) return schedule;
    }
    return undefined;
  }

  #count(schedule: Schedule): void {
    this.schedules += 1;
    this.steps += schedule.steps.length;
    if (schedule.ending === "cut") this.cuts += 1;
    if (schedule.ending === "cut" && !schedule.testFinished) this.unfinished += 1;
    this.anyFinished ||= schedule.testFinished;
    this.hadChoice ||= schedule.widths.some((width) => width > 1);
    // Node sets a real immediate after an uncaught exception.
    if (schedule.fault?.rule !== "assert") this.escape ??= schedule.escape;
  }

  #learn(schedule: Schedule): void {
    try {
      const [mark] = schedule.marks;
      if (mark !== undefined && mark !== (this.#firstMark ??= mark)) {
        throw nondeterministic("it began differently from one run to the next", schedule.fault?.cause);
      }
      this.strategy.learn(schedule);
    } catch (error) {
      // Real work that ends between two schedules is the likelier cause, and the more useful one to be told.
      throw error instanceof Misuse && this.escape !== undefined ? uncontrolled(this.escape) : error;
    }
  }

  get #defaultLimit(): number {
    return this.cuts < ENDLESS.afterCuts ? MAX_STEPS : ENDLESS.maxSteps;
  }
}
