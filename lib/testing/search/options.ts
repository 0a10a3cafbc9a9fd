import { NETWORK_OPTIONS, type NetworkOptions } from "../network/options.js";
import type { TimerOrder } from "../simulation/agenda.js";
import { ExhaustiveStrategy } from "../strategies/exhaustive.js";
import { PctStrategy } from "../strategies/pct.js";
import { RandomStrategy } from "../strategies/random.js";
import type { Strategy } from "../strategies/strategy.js";
import { checkOptions, COUNT, OBJECT, oneOf, SEED, TEXT } from "../support/options.js";
import { Prng } from "../support/prng.js";

const STRATEGIES = { exhaustive: ExhaustiveStrategy, random: RandomStrategy, pct: PctStrategy };

export const MAX_SCHEDULES = 10_000;

/** What every search takes. */
export interface SearchOptions {
  /** How many schedules to run at most. */
  readonly maxSchedules?: number | undefined;
  /** Where a schedule is cut off. That is no failure, but the result is then not exhaustive. */
  readonly maxSteps?: number | undefined;
  /** Seeds every random decision. Default: 0, so that a test does the same each time. */
  readonly seed?: number | undefined;
  /** Runs only the schedule that a failure printed. Default: the environment variable `RELYLOOP_REPLAY`. */
  readonly replay?: string | undefined;
  /** A file to which a failure is written as JSON, for `relyloop timeline`. */
  readonly timeline?: string | undefined;
}

export const SEARCH_OPTIONS = { maxSchedules: COUNT, seed: SEED, replay: TEXT, timeline: TEXT };

/**
 * By default at most 10,000 schedules run, each of at most 10,000 steps (500, once ten have been cut off).
 *
 * @example
 * await explore(test, { strategy: "pct", seed: 7, maxSchedules: 100_000, timers: "ordered" });
 */
export interface ExploreOptions extends SearchOptions {
  /**
   * `"exhaustive"` (the default) runs each schedule once, those that branch early first. `"random"` is a random walk.
   * `"pct"` gives activities random priorities, which finds bugs that need one to be held back for long.
   */
  readonly strategy?: "exhaustive" | "random" | "pct" | undefined;
  /**
   * `"any"` (the default) lets any timer fire next, as the checker does. `"ordered"` keeps timers in deadline order.
   * `"idle"` also lets time pass only when nothing else can run.
   */
  readonly timers?: TimerOrder | undefined;
  /** What the in-memory network, which `listen` and `connect` use here, may do to a connection. Default: everything. */
  readonly network?: NetworkOptions | undefined;
}

const EXPLORE_OPTIONS = {
  ...SEARCH_OPTIONS,
  maxSteps: COUNT,
  strategy: oneOf(...Object.keys(STRATEGIES)),
  timers: oneOf("any", "ordered", "idle"),
  network: OBJECT,
};

export function checkExploreOptions(caller: string, options: ExploreOptions): void {
  checkOptions(caller, options, EXPLORE_OPTIONS);
  checkOptions(`${caller}'s network`, options.network ?? {}, NETWORK_OPTIONS);
}

export function strategyFor({ strategy = "exhaustive", seed = 0 }: ExploreOptions): Strategy {
  return new STRATEGIES[strategy](new Prng(seed));
}
