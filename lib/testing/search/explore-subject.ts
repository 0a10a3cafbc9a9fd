import type { Replay } from "../report/replay.js";
import { report, runReplay } from "../report/report.js";
import type { Subject } from "../simulation/simulation.js";
import { counted } from "../support/show.js";
import { MAX_SCHEDULES, strategyFor, type ExploreOptions } from "./options.js";
import { MAX_STEPS, Search } from "./search.js";
import { shrink } from "./shrink.js";

/**
 * How far a search that found nothing went.
 *
 * @example
 * const { schedules, exhaustive } = await explore(test);
 */
export interface Exploration {
  readonly schedules: number;
  /** True only if every schedule there is has run, and to its end. */
  readonly exhaustive: boolean;
}

/** Searches, shrinks and reports, or runs the one schedule of `replay`. Rejects with the failure. */
export async function exploreSubject(
  subject: Subject,
  options: ExploreOptions,
  replay: Replay | undefined,
): Promise<Exploration> {
  if (replay !== undefined) {
    const failure = await runReplay(subject, replay, options.maxSteps ?? MAX_STEPS);
    if (failure) throw failure;
    return { schedules: 1, exhaustive: false };
  }
  const search = new Search(subject, strategyFor(options), options.maxSteps);
  const failed = await search.run(options.maxSchedules ?? MAX_SCHEDULES);
  if (failed === undefined) return { schedules: search.schedules, exhaustive: search.exhaustive };
  const { schedule, shortest } = await shrink(subject, failed, search.patience);
  const found = `Found after ${counted(search.schedules, "schedule")}.`;
  const heading = `${found} ${shortest ? "No shorter one fails like this" : "Shrunk to this one"}:`;
  throw await report(subject, schedule, search.patience, heading);
}
