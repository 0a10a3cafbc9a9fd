// relyloop/repro: what the tests of `relyloop check --repro` import.
import { isVerdict } from "../../lib/testing/simulation/fault.js";
import { exploreScript, type ReproduceOptions, type Script } from "./explore-script.js";

export type { Toolkit } from "./toolkit.js";

/**
 * Runs `script` under every order of the tasks that it starts, with the monitor on. Rejects with a `Failure` if an
 * annotation or an assertion fails. Other errors are no failure: a fix may well be to refuse a call by throwing.
 *
 * @param url - The test's own `import.meta.url`, from which `load` takes its paths.
 * @example
 * test("Pool keeps its size", () =>
 *   reproduce(import.meta.url, async ({ load }) => {
 *     const { Pool } = load("../src/pool.ts");
 *     const pool = new Pool(1);
 *     pool.acquire();
 *     pool.acquire();
 *   }));
 */
export function reproduce(url: string, script: Script, options: ReproduceOptions = {}): Promise<void> {
  return exploreScript(url, script, options, isVerdict);
}
