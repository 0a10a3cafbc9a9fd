import type { Replay } from "../report/replay.js";
import { report, runReplay } from "../report/report.js";
import type { Stacked } from "../report/stack.js";
import type { Subject } from "../simulation/simulation.js";
import { counted } from "../support/show.js";
import { neverFinished, warnOfGaps } from "./gaps.js";
import { MAX_SCHEDULES, searchOf, type ExploreOptions } from "./options.js";
import { MAX_STEPS } from "./search.js";
import { shrink } from "./shrink.js";

/**
 * How far a search that found nothing went.
 *
 * @example
 * const { schedules, exhaustive } = await explore(test);
 */
export interface Exploration {
  readonly schedules: number;
  /** True only if every schedule there is has run, or an equivalent one, and to its end. */
  readonly exhaustive: boolean;
}

/** Searches, shrinks and reports, or runs the one schedule of `replay`. Rejects with the failure. `caller` is for warnings. */
export async function exploreSubject(
  subject: Subject,
  options: ExploreOptions,
  replay: Replay | undefined,
  caller?: Stacked,
): Promise<Exploration> {
  if (replay !== undefined) {
    const failure = await runReplay(subject, replay, options.maxSteps ?? MAX_STEPS);
    if (failure) throw failure;
    return { schedules: 1, exhaustive: false };
  }
  const search = searchOf(subject, options);
  const failed = await search.complete(options.maxSchedules ?? MAX_SCHEDULES);
  if (failed === undefined) {
    if (!search.anyFinished && search.unfinished > 0) throw await neverFinished(search, options.maxSteps ?? MAX_STEPS);
    warnOfGaps(search, caller);
    return { schedules: search.schedules, exhaustive: search.exhaustive };
  }
  const { schedule, shortest } = await shrink(subject, failed, search.patience);
  const found = `Found after ${counted(search.schedules, "schedule")}.`;
  const heading = `${found} ${shortest ? "No shorter one fails like this" : "Shrunk to this one"}:`;
  throw await report(subject, schedule, search.patience, heading);
}
