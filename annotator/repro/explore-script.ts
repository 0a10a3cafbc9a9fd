// Runs a repro's script under the explorer.
import { promiseHooks } from "node:v8";
import { report } from "../../lib/testing/report/report.js";
import { searchOf } from "../../lib/testing/search/options.js";
import { shrink } from "../../lib/testing/search/shrink.js";
import { inSession } from "../../lib/testing/simulation/session.js";
import { currentSimulation, type Subject } from "../../lib/testing/simulation/simulation.js";
import { checkArgument, checkOptions, COUNT, FUNCTION, TEXT } from "../../lib/testing/support/options.js";
import { checkAnnotations, type Toolkit, toolkitFor } from "./toolkit.js";

export type Script = (tools: Toolkit) => unknown;

export interface ReproduceOptions {
  /** Where a schedule is cut off. Default: 40. */
  readonly maxSteps?: number;
  /** How many schedules to run at most. Default: 5,000. */
  readonly maxSchedules?: number;
}

/** `counts` says which errors are failures. */
export async function exploreScript(
  url: string,
  script: Script,
  options: ReproduceOptions,
  counts: (error: unknown) => boolean,
): Promise<void> {
  checkArgument("reproduce", "import.meta.url", url, TEXT);
  checkArgument("reproduce", "the script", script, FUNCTION);
  checkOptions("reproduce", options, { maxSteps: COUNT, maxSchedules: COUNT });
  const { maxSteps = 40, maxSchedules = 5_000 } = options;
  let trouble: { error: unknown } | undefined;
  let hasFinished = false;
  const subject: Subject = {
    ignores: (error) => !counts(error),
    // The schedule does not wait for the script, which may await a call that mended code never ends.
    test: (simulation) => {
      const onError = (error: unknown): void => {
        trouble ??= { error };
        simulation.failWith(error);
      };
      Promise.resolve(toolkitFor(url, simulation))
        .then(script)
        .then(() => (hasFinished = true), onError);
    },
  };
  // The monitor looks only when the microtasks have drained, but a proof covers the moments between them too.
  const stop = promiseHooks.onBefore(() => currentSimulation() && checkAnnotations()) as () => void;
  try {
    await inSession("reproduce", undefined, async () => {
      const search = searchOf(subject, { maxSteps, prune: false });
      const failed = await search.run(maxSchedules);
      if (failed === undefined) return;
      const { schedule } = await shrink(subject, failed, search.patience);
      throw await report(subject, schedule, search.patience, "It fails in this order:");
    });
  } finally {
    stop();
  }
  // A test that no longer fits the code must not pass in silence.
  if (!hasFinished && isMisfit(trouble?.error)) throw trouble!.error;
}

function isMisfit(error: unknown): boolean {
  const isMissing = error instanceof TypeError && /is not a (function|constructor)/.test(error.message);
  return (
    isMissing ||
    error instanceof ReferenceError ||
    error instanceof SyntaxError ||
    (error as { code?: string } | undefined)?.code === "ERR_RELYLOOP_LOAD"
  );
}
