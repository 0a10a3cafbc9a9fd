import { NETWORK_OPTIONS, type NetworkOptions } from "../network/options.js";
import { PartialOrderStrategy } from "../pruning/partial-order.js";
import { rememberingStates } from "../pruning/seen-states.js";
import { PruneWhenLarge } from "../pruning/when-large.js";
import type { TimerOrder } from "../simulation/agenda.js";
import { currentSimulation, type Subject } from "../simulation/simulation.js";
import { ExhaustiveStrategy } from "../strategies/exhaustive.js";
import { PctStrategy } from "../strategies/pct.js";
import { RandomStrategy } from "../strategies/random.js";
import type { Strategy } from "../strategies/strategy.js";
import { UniformStrategy } from "../strategies/uniform.js";
import { checkOptions, COUNT, FLAG, FUNCTION, OBJECT, oneOf, SEED, TEXT } from "../support/options.js";
import { Prng } from "../support/prng.js";
import { Search } from "./search.js";

const STRATEGIES = {
  exhaustive: ExhaustiveStrategy,
  random: RandomStrategy,
  pct: PctStrategy,
  uniform: UniformStrategy,
};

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
   * `"uniform"` makes all orders about equally likely, which finds bugs that need a long activity to get ahead.
   */
  readonly strategy?: "exhaustive" | "random" | "pct" | "uniform" | undefined;
  /**
   * `"any"` (the default) lets any timer fire next, as the checker does. `"ordered"` keeps timers in deadline order.
   * `"idle"` also lets time pass only when nothing else can run.
   */
  readonly timers?: TimerOrder | undefined;
  /** What the in-memory network, which `listen` and `connect` use here, may do to a connection. Default: everything. */
  readonly network?: NetworkOptions | undefined;
  /**
   * Your promise that the test's activities affect each other only through `Store`s and `interleave`d objects, until
   * `Promise.all` joins them. Orders that differ only in steps that can't interact are then run once.
   */
  readonly storeOnly?: boolean | undefined;
  /**
   * Gives, as plain data, all that the activities share apart from `Store`s: that is your promise. A schedule is then
   * stopped at a state that an earlier one was in.
   */
  readonly shared?: (() => unknown) | undefined;
  /** Whether to leave out schedules that are equivalent to others. Default: with a promise, or if the search is large. */
  readonly prune?: boolean | undefined;
}

const EXPLORE_OPTIONS = {
  ...SEARCH_OPTIONS,
  maxSteps: COUNT,
  strategy: oneOf(...Object.keys(STRATEGIES)),
  timers: oneOf("any", "ordered", "idle"),
  network: OBJECT,
  storeOnly: FLAG,
  shared: FUNCTION,
  prune: FLAG,
};

export function checkExploreOptions(caller: string, options: ExploreOptions): void {
  checkOptions(caller, options, EXPLORE_OPTIONS);
  checkOptions(`${caller}'s network`, options.network ?? {}, NETWORK_OPTIONS);
  if (options.storeOnly && options.shared) throw new TypeError(`${caller}: give storeOnly or shared, and not both.`);
}

export function searchOf(subject: Subject, options: ExploreOptions): Search {
  const { strategy = "exhaustive", seed = 0, shared, prune, maxSteps } = options;
  const prng = new Prng(seed);
  if (strategy !== "exhaustive" || prune === false)
    return new Search(subject, new STRATEGIES[strategy](prng), maxSteps);
  if (shared === undefined) return new Search(subject, pruningOrders(prng, options), maxSteps);
  const seenBefore = (): boolean => currentSimulation()!.reduction!.seenBefore();
  return new Search(rememberingStates(subject, shared), new ExhaustiveStrategy(prng, { seenBefore }), maxSteps);
}

function pruningOrders(prng: Prng, { storeOnly = false, prune }: ExploreOptions): Strategy {
  const pruned = new PartialOrderStrategy(prng, storeOnly);
  return storeOnly || prune ? pruned : new PruneWhenLarge(pruned, new ExhaustiveStrategy(prng));
}
