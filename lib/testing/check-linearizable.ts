import type { Failure } from "./failure/failure.js";
import { unusable } from "./failure/misuse.js";
import { requestedReplay } from "./report/replay.js";
import { report } from "./report/report.js";
import { captureStack } from "./report/stack.js";
import { observers, probe, type Probed } from "./scenario/probe.js";
import {
  CONCURRENCY,
  OBJECT_OPTIONS,
  SAMPLES,
  targetOf,
  type ObjectOptions,
  type Sample,
  type Target,
} from "./scenario/samples.js";
import { scenarioOf, scenariosOf, smallerThan, type Scenario } from "./scenario/scenario.js";
import { Trials } from "./scenario/trial.js";
import { exploreSubject, type Exploration } from "./search/explore-subject.js";
import { USE_INTERLEAVE, warn } from "./search/gaps.js";
import { MAX_SCHEDULES, type SearchOptions } from "./search/options.js";
import type { Search } from "./search/search.js";
import { shrink } from "./search/shrink.js";
import type { Schedule } from "./simulation/schedule.js";
import { inSession } from "./simulation/session.js";
import { checkOptions, COUNT, integer } from "./support/options.js";
import { counted } from "./support/show.js";

const DEFAULTS = { setup: 1, maxSchedules: MAX_SCHEDULES, maxSteps: 500, seed: 0 };
/** In the first round each scenario gets this many schedules, and in each later one twice as many as in the last. */
const FIRST_ROUND = 8;
/** How many schedules a smaller scenario gets to fail in, at least. */
const SCHEDULES_PER_SHRINK = 1000;
const BLIND = "No call returns a value, so a lost update could not show: add one that reads the state.";
const SERIAL = `Each call ended in the step in which it began. ${USE_INTERLEAVE}`;

/**
 * By default at most 10,000 schedules run in all, each of at most 500 steps.
 *
 * @example
 * const options = { create: Stack, model: PlainStack, calls: [["push", 1], ["pop"]] };
 */
export interface LinearizabilityOptions<T> extends ObjectOptions<T>, Pick<SearchOptions, "maxSteps"> {
  /** How many samples run one at a time before the concurrent ones, at most. Default: 1. */
  readonly setup?: number | undefined;
  /** Calls that show the state at the end of each scenario. Default: those of `calls` that give results. */
  readonly after?: readonly Sample<NoInfer<T>>[] | undefined;
}

/**
 * What was searched without finding a violation. `exhaustive` means every schedule of these scenarios, and says
 * nothing of larger ones.
 *
 * @example
 * console.log((await checkLinearizable(options)).bounds);
 */
export interface LinearizabilityResult extends Exploration {
  readonly scenarios: number;
  /** The result and its bounds, as a sentence. */
  readonly bounds: string;
}

interface Trial {
  readonly scenario: Scenario;
  readonly search: Search;
}

/**
 * Checks that an object's async methods act as one step each: in every schedule of small generated scenarios, the
 * calls have results that they could have had one at a time, and none hangs. Rejects with a `Failure` otherwise.
 *
 * @example
 * await checkLinearizable({ create: () => new Counter(new Store()), calls: [["increment"], ["read"]] });
 */
export async function checkLinearizable<T extends object>(
  options: LinearizabilityOptions<T>,
): Promise<LinearizabilityResult> {
  checkOptions("checkLinearizable", options, {
    ...OBJECT_OPTIONS,
    maxSteps: COUNT,
    setup: integer(0, 8),
    after: SAMPLES,
  });
  const { maxSteps = DEFAULTS.maxSteps, seed = DEFAULTS.seed } = options;
  const replay = requestedReplay(options.replay);
  const target = targetOf(options, [...options.calls, ...(options.after ?? [])]);
  const trials = new Trials(target, maxSteps, seed);
  const caller = captureStack(checkLinearizable);
  return inSession("checkLinearizable", options.timeline, async () => {
    if (replay === undefined) {
      const probed = await probe(target, maxSteps);
      const result = await searchScenarios(generate(target, probed, options), trials, options);
      const isBlind = target.model === undefined && !probed.habits.some(({ tells }) => tells);
      const isSerial = !trials.overlapped && options.concurrency !== 1;
      if (isSerial) warn("RELYLOOP_NO_CHOICE", caller, `had no calls to interleave. ${SERIAL}`);
      return {
        ...result,
        bounds: [result.bounds, ...(isBlind ? [BLIND] : []), ...(isSerial ? [SERIAL] : [])].join(" "),
      };
    }
    const { subject } = await trials.searchOf(scenarioOf(replay.subject, target.scripts.length));
    const result = await exploreSubject(subject, { maxSteps }, replay);
    return { ...result, scenarios: 1, bounds: "No violation in the one schedule that was replayed." };
  });
}

function generate<T>(target: Target, { habits, anyEnds }: Probed, options: LinearizabilityOptions<T>): Scenario[] {
  const { calls, concurrency = CONCURRENCY, setup = DEFAULTS.setup } = options;
  const { maxSchedules = DEFAULTS.maxSchedules } = options;
  const given = options.after?.map((_, index) => calls.length + index);
  if (!anyEnds && target.model === undefined) {
    throw unusable("None of the calls returns when it runs alone, so the object can't be its own model. Give a model.");
  }
  const scenarios: Scenario[] = [];
  for (const { before, during } of scenariosOf(calls.length, setup, concurrency)) {
    scenarios.push({ before, during, after: given ?? observers(habits, before.length + during.length) });
    if (scenarios.length <= Math.min(maxSchedules, 100_000)) continue;
    throw new RangeError(
      `checkLinearizable: there are over ${counted(scenarios.length - 1, "scenario")}, too many for each to get a schedule. ` +
        "Give fewer calls, or lower setup or concurrency.",
    );
  }
  return scenarios;
}

/** In rounds, so that a scenario with no end of schedules starves no other. */
async function searchScenarios<T>(
  scenarios: readonly Scenario[],
  trials: Trials,
  options: LinearizabilityOptions<T>,
): Promise<LinearizabilityResult> {
  const { maxSchedules = DEFAULTS.maxSchedules } = options;
  const searches: Search[] = [];
  let open = [...scenarios.keys()];
  let schedules = 0;
  for (let round = FIRST_ROUND; open.length > 0 && schedules < maxSchedules; round *= 2) {
    for (const [turn, index] of open.entries()) {
      const scenario = scenarios[index]!;
      const search = (searches[index] ??= await trials.searchOf(scenario));
      const before = search.schedules;
      const failed = await search.run(Math.min(round, Math.ceil((maxSchedules - schedules) / (open.length - turn))));
      schedules += search.schedules - before;
      if (failed) throw await smallestFailure({ scenario, search }, failed, trials, schedules);
    }
    open = open.filter((index) => !searches[index]!.exhausted);
  }
  const complete = searches.filter((search) => search.exhaustive).length;
  const exhaustive = complete === scenarios.length;
  const { concurrency = CONCURRENCY, setup = DEFAULTS.setup, storeOnly } = options;
  const bounds =
    `No violation in ${counted(scenarios.length, "scenario")} of up to ${counted(concurrency, "client")} ` +
    `after up to ${counted(setup, "earlier call")}. ${counted(schedules, "schedule")} ran, which cover ` +
    `${exhaustive ? "each" : complete} of them completely${storeOnly ? ", given that calls share only stores" : ""}.`;
  return { scenarios: scenarios.length, schedules, exhaustive, bounds };
}

/** Leaves out calls for as long as some schedule still fails, and then shrinks that schedule. */
async function smallestFailure(trial: Trial, failed: Schedule, trials: Trials, schedules: number): Promise<Failure> {
  const budget = Math.max(SCHEDULES_PER_SHRINK, 2 * trial.search.schedules);
  for (const scenario of smallerThan(trial.scenario)) {
    const search = await trials.searchOf(scenario);
    const again = await search.run(budget);
    if (again && again.fault?.rule === failed.fault?.rule)
      return smallestFailure({ scenario, search }, again, trials, schedules);
  }
  const { subject, patience } = trial.search;
  const { schedule } = await shrink(subject, failed, patience);
  return report(
    subject,
    schedule,
    patience,
    `Found after ${counted(schedules, "schedule")}. Shrunk to these calls and steps:`,
  );
}
