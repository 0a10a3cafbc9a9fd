import { syncBuiltinESMExports } from "node:module";
import { runInThisContext } from "node:vm";
import { isOnlyCopy, SECOND_COPY } from "../../loop/copies.js";
import { patchAwaits } from "../awaits/pause.js";
import { Failure, withTimelineSaved } from "../failure/failure.js";
import { nested, unusable } from "../failure/misuse.js";
import { Patches } from "../support/patch.js";
import { patchClocks } from "./clock.js";
import { currentSimulation } from "./simulation.js";
import { refuseFetch, watchRealWork } from "./surroundings.js";
import { patchTimers } from "./timers.js";

const patches = new Patches();
let sessions = 0;

/**
 * Runs `work` with Node's timers, clocks and uncaught errors open to simulations, and then puts them back. If it
 * rejects with a failure, that is written to the file `timeline`.
 */
export async function inSession<T>(caller: string, timeline: string | undefined, work: () => Promise<T>): Promise<T> {
  if (currentSimulation()) throw nested(caller);
  if (!isOnlyCopy()) throw unusable(SECOND_COPY);
  watchRealWork(true);
  try {
    if (sessions++ === 0) {
      patchTimers(patches);
      patchClocks(patches);
      patchUncaughtErrors();
      patchAwaits(patches);
      noticeRaces();
      refuseFetch(patches);
      syncBuiltinESMExports();
    }
    return await work();
  } catch (error) {
    throw error instanceof Failure ? withTimelineSaved(error, timeline) : error;
  } finally {
    watchRealWork(false);
    if (--sessions === 0) {
      patches.undo();
      syncBuiltinESMExports();
    }
  }
}

/** An error that nobody handles fails its schedule. The test runner's listeners must not hear of it. */
function patchUncaughtErrors(): void {
  // In jest's sandbox, `process` is a copy that hears of nothing.
  const emitter = runInThisContext("process") as NodeJS.EventEmitter;
  patches.replace(emitter, "emit", (real) => {
    return function (this: unknown, event, ...args: unknown[]) {
      const simulation = currentSimulation();
      if (!simulation || (event !== "unhandledRejection" && event !== "uncaughtException")) {
        return real.call(this, event, ...args);
      }
      simulation.crash(args[0]);
      return true;
    };
  });
}

/** What `Promise.race` and `Promise.any` give depends on the order of replies, though no variable is shared. */
function noticeRaces(): void {
  for (const name of ["race", "any"] as const) {
    patches.replace(Promise, name, (real) => {
      return function (this: unknown, promises: Iterable<unknown>) {
        const simulation = currentSimulation();
        if (simulation) simulation.seesOrder = true;
        return real.call(this, promises);
      };
    });
  }
}
