import { unusable } from "./failure/misuse.js";
import { requestedReplay } from "./report/replay.js";
import { captureStack } from "./report/stack.js";
import { exploreSubject, type Exploration } from "./search/explore-subject.js";
import { checkExploreOptions, MAX_SCHEDULES, searchOf, type ExploreOptions } from "./search/options.js";
import type { Fault } from "./simulation/schedule.js";
import { inSession } from "./simulation/session.js";
import type { Subject } from "./simulation/simulation.js";
import { checkArgument, FUNCTION } from "./support/options.js";
import { counted, shorten } from "./support/show.js";
import { literal } from "./values/literal.js";

const OUTCOMES_SHOWN = 8;

/**
 * `schedules` counts those of both versions, and `exhaustive` holds if both searches were.
 *
 * @example
 * const { outcomes, bounds } = await checkRefinement(before, after);
 */
export interface RefinementResult extends Exploration {
  /** How many different outcomes each version was seen to have. */
  readonly outcomes: { readonly old: number; readonly new: number };
  /** The result and its bounds, as a sentence. */
  readonly bounds: string;
}

/**
 * Checks that a new version of a program does nothing that the old one could not. Each is a test as for `explore`,
 * which returns what you observe. Its outcome is that value as it is when nothing is left to run. Rejects with a
 * `Failure` at an outcome that only the new version has, and at any failure of the new version's own.
 *
 * @example
 * await checkRefinement(() => placeOrders(new OldShop()), () => placeOrders(new NewShop()));
 */
export async function checkRefinement(
  oldTest: () => unknown,
  newTest: () => unknown,
  options: ExploreOptions = {},
): Promise<RefinementResult> {
  checkArgument("checkRefinement", "the old version", oldTest, FUNCTION);
  checkArgument("checkRefinement", "the new version", newTest, FUNCTION);
  checkExploreOptions("checkRefinement", options);
  const replay = requestedReplay(options.replay);
  const caller = captureStack(checkRefinement);
  return inSession("checkRefinement", options.timeline, async () => {
    const allowed = new Set<string>();
    const old = await collect(
      observed(oldTest, options, (outcome) => void allowed.add(outcome)),
      options,
    );
    if (allowed.size === 0)
      throw unusable(
        `None of the old version's ${counted(old.schedules, "schedule")} ended well. Run explore() on it.`,
      );

    const seen = new Set<string>();
    const judge = (outcome: string): Fault | undefined => {
      seen.add(outcome);
      return allowed.has(outcome) ? undefined : novelty(outcome, allowed, old);
    };
    const result = await exploreSubject(observed(newTest, options, judge), options, replay, caller);
    if (allowed.size === 1 && allowed.has(literal(undefined))) {
      throw unusable(
        "Both versions only ever return undefined, so there is nothing to compare. Return what you observe.",
      );
    }
    const bounds = `No new outcome in ${extent(result)} of the new version, against ${extent(old)} of the old.`;
    const outcomes = { old: allowed.size, new: seen.size };
    return {
      schedules: old.schedules + result.schedules,
      exhaustive: old.exhaustive && result.exhaustive,
      outcomes,
      bounds,
    };
  });
}

function observed(
  test: () => unknown,
  options: ExploreOptions,
  judge: (outcome: string) => Fault | undefined,
): Subject {
  return {
    ...options,
    mustFinish: true,
    test(simulation) {
      simulation.watch({
        verdict: (ending) => (ending === "finished" ? judge(literal(simulation.result)) : undefined),
      });
      return test();
    },
  };
}

/** The old version may fail on some schedules: that is often why there is a new one. */
async function collect(subject: Subject, options: ExploreOptions): Promise<Exploration> {
  const { maxSchedules = MAX_SCHEDULES } = options;
  const search = searchOf(subject, options);
  while (await search.run(maxSchedules - search.schedules));
  return search;
}

function extent({ schedules, exhaustive }: Exploration): string {
  return `${exhaustive ? "all" : "the first"} ${counted(schedules, "schedule")}`;
}

function novelty(outcome: string, allowed: ReadonlySet<string>, old: Exploration): Fault {
  const known = [...allowed].slice(0, OUTCOMES_SHOWN).map((text) => `  old  ${shorten(text)}`);
  const summary = [
    `The new version has an outcome that the old one did not have in ${extent(old)}`,
    `  new  ${outcome.slice(0, 2000)}`,
    ...known,
    ...(allowed.size > known.length ? [`       and ${counted(allowed.size - known.length, "more outcome")}`] : []),
    ...(old.exhaustive ? [] : ["  The old version has schedules that were not run, and one of them may have it too."]),
  ];
  return { rule: "refinement", summary: summary.join("\n") };
}
