import type { Scheduler } from "../simulation/scheduler.js";
import { Prng } from "../support/prng.js";

/** After this many first values the others get a turn too, so that `while (choose(true, false))` ends. */
const PLAIN_VALUES = 32;

/** The plainest schedule, and a fair one: the oldest step and the first value. */
export class OldestFirst implements Scheduler {
  readonly #prng = new Prng(0);
  #values = 0;

  pickStep(): number {
    return 0;
  }

  pickValue(count: number): number {
    return ++this.#values <= PLAIN_VALUES ? 0 : this.#prng.below(count);
  }
}
