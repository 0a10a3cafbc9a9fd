import { resolve } from "node:path";
import { Session } from "../driver/session.js";
import type { Snapshot } from "../project/files/snapshot.js";
import { type Format, FORMATS } from "../report/formats.js";
import { counted, printable } from "../report/printable.js";
import { type CheckResult, NOTHING } from "../report/result.js";
import { SourceView } from "../report/source-view.js";
import { InputError, NothingToCheck } from "../support/input-error.js";
import { parseJobs, parseTimeout } from "./arguments.js";
import type { Arguments } from "./commands.js";
import { emit, EXIT, usesColor, withProgress } from "./terminal.js";

export async function run({ operands, options }: Arguments<"check">): Promise<number> {
  const { format = "text", output, quiet, staged, watch } = options;
  if (watch && staged) throw new InputError("--watch follows the working tree, so it can't go with --staged.");
  if (staged && options.confirm) throw new InputError("--confirm runs the working tree, so it can't go with --staged.");
  if (watch && options.repro) throw new InputError("--repro writes files, so it can't go with --watch.");
  if (options["update-baseline"] && (watch || staged)) {
    throw new InputError(
      `--update-baseline records the working tree once, so it can't go with --${watch ? "watch" : "staged"}.`,
    );
  }
  const session = new Session({
    paths: operands,
    staged,
    cache: !options["no-cache"],
    jobs: parseJobs(options.jobs),
    timeout: parseTimeout(options.timeout),
    dumpSmt: options["dump-smt"],
    onBaselineUpdated: options["update-baseline"] && announceBaseline,
  });

  async function checkOnce(files: Snapshot): Promise<number> {
    const start = watch ? performance.now() : 0;
    const checked = await withProgress((onProgress) => session.check(files, onProgress)).catch((error: unknown) => {
      if (error instanceof NothingToCheck && options["allow-empty"]) return NOTHING;
      throw error;
    });
    const result = options.repro || options.confirm ? await withRunsTried(checked, options) : checked;
    const formatter = await FORMATS[format as Format]();
    emit(formatter(result, new SourceView(files, session.cwd), { color: usesColor(output), quiet }), output);
    if (options.stats) process.stderr.write(statistics(session, performance.now() - start));
    return result.ok ? EXIT.proved : EXIT.notProved;
  }

  try {
    if (watch) return await (await import("./watch.js")).watch(session, checkOnce, output);
    return await checkOnce(await session.snapshot());
  } finally {
    session.close();
  }
}

async function withRunsTried(
  result: CheckResult,
  { repro, confirm }: Arguments<"check">["options"],
): Promise<CheckResult> {
  const { withConfirmations, withTests } = await import("../repro/confirm.js");
  const written = repro ? withTests(result, resolve(repro)) : result;
  return confirm ? withConfirmations(written) : written;
}

function announceBaseline(path: string, failures: number): void {
  process.stderr.write(`Recorded ${counted(failures, "failure")} in ${printable(path)}.\n`);
}

function statistics({ queries }: Session, milliseconds: number): string {
  const megabytes = Math.round(process.resourceUsage().maxRSS / 1024);
  return `${Math.round(milliseconds)} ms, ${megabytes} MB, queries: ${queries.solved} solved, ${queries.reused} reused\n`;
}
