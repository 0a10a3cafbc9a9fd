import { watchHistories } from "./atomicity/annotations.js";
import { watchProgress } from "./progress/annotations.js";
import { requestedReplay } from "./report/replay.js";
import { captureStack } from "./report/stack.js";
import { type Exploration, exploreSubject } from "./search/explore-subject.js";
import { checkExploreOptions, type ExploreOptions } from "./search/options.js";
import { inSession } from "./simulation/session.js";
import type { Simulation } from "./simulation/simulation.js";
import { checkArgument, FUNCTION } from "./support/options.js";

/**
 * Runs `test` under every schedule of its tasks, timers and choices, with the monitor on and in virtual time. Rejects
 * with a `Failure` at the first that fails. `test` runs many times, so it must make all its state itself.
 *
 * @example
 * await explore(async () => {
 *   const account = new Account(100);
 *   await Promise.all([account.withdraw(70), account.withdraw(70)]);
 *   assert(account.balance >= 0);
 * });
 */
export async function explore(test: () => unknown, options: ExploreOptions = {}): Promise<Exploration> {
  checkArgument("explore", "the test", test, FUNCTION);
  checkExploreOptions("explore", options);
  const replay = requestedReplay(options.replay);
  const caller = captureStack(explore);
  const watched = (simulation: Simulation): unknown => {
    watchProgress(simulation);
    watchHistories(simulation);
    return test();
  };
  return inSession("explore", options.timeline, () =>
    exploreSubject({ ...options, test: watched, mustFinish: true }, options, replay, caller),
  );
}
