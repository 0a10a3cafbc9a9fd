// The explorer's side of the oracle. This is `explore` with the random strategy, except that it goes on after a schedule
// that ends in an error about which a proof says nothing, and that it shrinks a failure only on request.
import { report } from "#lib/testing/report/report";
import { Search } from "#lib/testing/search/search";
import { shrink } from "#lib/testing/search/shrink";
import { isVerdict } from "#lib/testing/simulation/fault";
import { inSession } from "#lib/testing/simulation/session";
import { RandomStrategy } from "#lib/testing/strategies/random";
import { Prng } from "#lib/testing/support/prng";
import { driver } from "./driver.js";
import { load, OutOfFuel } from "./load.js";

const MAX_STEPS = 30;
/** Endless schedules are slow, so the search stops after this many. */
const MAX_ENDLESS = 5;

export interface Refutation {
  readonly rule: string;
  /** The failing schedule, shrunk and in words. */
  story(): Promise<string>;
}

/** Looks for a schedule that breaks an annotation or an assertion. */
export async function refute(source: string, schedules: number, globals = {}): Promise<Refutation | undefined> {
  const subject = { test: driver(source, load(source, globals)) };
  const search = new Search(subject, new RandomStrategy(new Prng(0)), MAX_STEPS);
  return inSession("refute", undefined, async () => {
    for (let endless = 0; search.schedules < schedules && endless < MAX_ENDLESS;) {
      const failed = await search.run(schedules - search.schedules);
      if (failed?.fault!.cause instanceof OutOfFuel) endless += 1;
      if (!failed || !isVerdict(failed.fault!.cause)) continue;
      const tell = async () =>
        report(subject, (await shrink(subject, failed, MAX_STEPS)).schedule, MAX_STEPS, "Steps:");
      return { rule: failed.fault!.rule, story: async () => (await inSession("refute", undefined, tell)).message };
    }
    return undefined;
  });
}
