import { mix } from "../support/hash.js";
import { Prng } from "../support/prng.js";
import type { Schedule } from "./schedule.js";
import type { Scheduler } from "./scheduler.js";
import type { Step } from "./step.js";

/** How one schedule is run. */
export interface Plan {
  readonly scheduler: Scheduler;
  /** How many steps the scheduler may run. */
  readonly limit: number;
  /** How many more may follow, in a fair order, to see whether something that must happen does. */
  readonly patience: number;
}

/** Asks the scheduler, and writes down what it says. */
export class Decisions {
  #mark = 0;
  /** Overtime is a random walk, which is fair. It is the same walk every time, and so needs no record. */
  #overtime: Prng | undefined;

  constructor(
    private readonly record: Schedule,
    private readonly plan: Plan,
  ) {}

  beginOvertime(): void {
    this.record.overtimeFrom = this.plan.limit;
    this.#overtime ??= new Prng(0);
  }

  /** Undefined if the scheduler stops here. */
  pickStep(offered: readonly Step[]): Step | undefined {
    if (this.#overtime) return this.#overtime.oneOf(offered);
    const pick = this.plan.scheduler.pickStep(offered);
    if (pick < 0) return undefined;
    for (const step of offered) this.#mark = mix(this.#mark, step.id);
    return offered[this.#write(pick, offered.length)];
  }

  pickValue(count: number): number {
    return this.#overtime?.below(count) ?? this.#write(this.plan.scheduler.pickValue(count), count);
  }

  #write(pick: number, width: number): number {
    const mark = mix(this.#mark, width);
    this.record.picks.push(pick);
    this.record.widths.push(width);
    this.record.marks.push(mark);
    this.#mark = mix(mark, pick);
    return pick;
  }
}
