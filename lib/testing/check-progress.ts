import { withTimelineSaved, type Failure } from "./failure/failure.js";
import { unusable } from "./failure/misuse.js";
import { requestedReplay } from "./report/replay.js";
import { PROPERTIES, type ProgressProperty } from "./progress/lasso.js";
import { ProgressSearch } from "./progress/progress-search.js";
import { trackingCallers } from "./progress/lasso-run.js";
import { probe } from "./scenario/probe.js";
import { CONCURRENCY, OBJECT_OPTIONS, targetOf, type ObjectOptions } from "./scenario/samples.js";
import { MAX_STEPS } from "./search/search.js";
import { inSession } from "./simulation/session.js";
import { checkOptions, integer } from "./support/options.js";
import { Prng } from "./support/prng.js";
import { counted } from "./support/show.js";

const SCHEDULES_PER_SAMPLE = 500;

/**
 * By default at most 500 schedules run for each sample. Without a `model`, every call is expected to return.
 *
 * @example
 * await checkProgress({ create: Lock, model: PlainLock, calls: [[["lock"], ["unlock"]]] });
 */
export interface ProgressOptions<T> extends ObjectOptions<T> {
  /**
   * After how many rounds, in each of which it is offered a step, a call counts as never returning.
   * Default: 100, or ten times the steps of a call that runs alone if that is more.
   */
  readonly patience?: number | undefined;
}

/** What no schedule refuted about one method. */
export interface MethodProgress {
  /** The strongest that holds even if other calls are suspended for good. */
  readonly progress: "wait-free" | "lock-free" | "obstruction-free" | "blocking";
  /** With a fair scheduler, some call keeps returning while this method waits. */
  readonly deadlockFree: boolean;
  /** With a fair scheduler, every call of this method returns. */
  readonly starvationFree: boolean;
  /** A schedule for each property that it lacks. */
  readonly counterexamples: Readonly<Partial<Record<ProgressProperty, Failure>>>;
}

/**
 * @example
 * const { methods, starvationFree } = await checkProgress(options);
 * assert.equal(methods.increment.progress, "lock-free");
 */
export interface ProgressReport {
  readonly methods: Readonly<Record<string, MethodProgress>>;
  /** Whether every method is. */
  readonly deadlockFree: boolean;
  readonly starvationFree: boolean;
  readonly schedules: number;
  /** How far the search went, as a sentence. */
  readonly bounds: string;
}

/**
 * Classifies an object's methods by how surely their calls return, under schedules that try to keep them from it.
 * Each "no" comes with its schedule, and a "yes" means that none was found. It rejects with a `Failure` only if a
 * schedule breaks an assertion or an annotation, or when it replays a counterexample.
 *
 * @example
 * const report = await checkProgress({ create: () => new Counter(new Store()), calls: [["increment"]] });
 */
export async function checkProgress<T extends object>(options: ProgressOptions<T>): Promise<ProgressReport> {
  checkOptions("checkProgress", options, {
    ...OBJECT_OPTIONS,
    patience: integer(1, 10_000),
    maxSchedules: integer(PROPERTIES.length * (options?.calls?.length ?? 1), 2 ** 31),
  });
  return inSession("checkProgress", options.timeline, () => trackingCallers(() => classify(options)));
}

async function classify<T>(options: ProgressOptions<T>): Promise<ProgressReport> {
  const { calls, concurrency = CONCURRENCY, maxSchedules = SCHEDULES_PER_SAMPLE * calls.length, seed = 0 } = options;
  const replay = requestedReplay(options.replay);
  const target = targetOf(options, calls);
  const { stepsPerCall } = await probe(target, MAX_STEPS);
  const { patience = Math.max(100, 10 * stepsPerCall) } = options;
  const search = new ProgressSearch(target, patience);
  if (replay !== undefined) {
    const failure = await search.replay(replay);
    throw (
      failure ??
      unusable("The replayed schedule no longer fails. Run without the replay string to classify the methods.")
    );
  }
  await search.run(new Prng(seed), { samples: calls.length, concurrency, stepsPerCall }, maxSchedules);

  const entries: [string, MethodProgress][] = [];
  for (const method of target.methods) entries.push([method, progressOf(await search.counterexamples(method))]);
  const [first] = entries.flatMap(([, { counterexamples }]) => Object.values(counterexamples));
  if (first) withTimelineSaved(first, options.timeline);
  const { schedules } = search;
  return {
    methods: Object.fromEntries(entries),
    deadlockFree: entries.every(([, method]) => method.deadlockFree),
    starvationFree: entries.every(([, method]) => method.starvationFree),
    schedules,
    bounds:
      `From ${counted(schedules, "schedule")} of up to ${counted(concurrency, "client")}, in which a call that ` +
      `did not return in ${counted(patience, "round")} counted as never returning.`,
  };
}

function progressOf(counterexamples: MethodProgress["counterexamples"]): MethodProgress {
  const holds = (property: ProgressProperty): boolean => counterexamples[property] === undefined;
  const progress = (["wait-free", "lock-free", "obstruction-free"] as const).find(holds) ?? "blocking";
  return { progress, deadlockFree: holds("deadlock-free"), starvationFree: holds("starvation-free"), counterexamples };
}
