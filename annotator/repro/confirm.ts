// `check --repro` and `check --confirm`: what is done with the runs of a finished check.
import { fork } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Diagnostic } from "../report/report.js";
import type { CheckResult } from "../report/result.js";
import type { Reproduction } from "../report/run.js";
import { InputError } from "../support/input-error.js";
import { shippedFile } from "../support/installation.js";
import type { Reply } from "./confirming.js";
import { testFileOf } from "./test-file.js";

const TIME_LIMIT_SECONDS = 30;
const MAX_NAME = 80;

/** Writes a test for each run. A file that is there already, with another text, may have been edited, and is kept. */
export function withTests(result: CheckResult, folder: string): CheckResult {
  const diagnostics = result.diagnostics.map((diagnostic) => {
    const { reproduction } = diagnostic;
    if (reproduction === undefined) return diagnostic;
    const stem =
      reproduction.title
        .toLowerCase()
        .match(/[a-z\d]+/g)
        ?.join("-")
        .slice(0, MAX_NAME) ?? "run";
    for (let count = 1; ; count += 1) {
      const file = join(folder, `${stem}${count > 1 ? `-${count}` : ""}.test.mjs`);
      if (writeUnlessOther(folder, file, testFileOf(diagnostic, reproduction, file)))
        return { ...diagnostic, test: { file } };
    }
  });
  return { ...result, diagnostics };
}

function writeUnlessOther(folder: string, file: string, text: string): boolean {
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, text, { flag: "wx" });
    return true;
  } catch (error) {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    if (code === "EEXIST" && syscall === "open") return readFileSync(file, "utf8") === text;
    throw new InputError(`Can't write a test into ${folder}: ${message}.`);
  }
}

export async function withConfirmations(result: CheckResult): Promise<CheckResult> {
  const diagnostics: Diagnostic[] = [];
  for (const diagnostic of result.diagnostics) {
    const reply = diagnostic.reproduction && (await confirm(diagnostic, diagnostic.reproduction));
    diagnostics.push(reply ? { ...diagnostic, confirmed: reply.unconfirmed === undefined, ...reply } : diagnostic);
  }
  return { ...result, diagnostics };
}

async function confirm(diagnostic: Diagnostic, reproduction: Reproduction): Promise<Reply> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "relyloop-")));
  const file = join(folder, "run.mjs");
  const harness = pathToFileURL(shippedFile("dist/annotator/repro/confirming.js")).href;
  try {
    writeFileSync(file, testFileOf(diagnostic, reproduction, file, harness));
    return await new Promise((resolve) => {
      const child = fork(file, [JSON.stringify(reproduction.expected)], {
        execArgv: [],
        stdio: ["ignore", "ignore", "ignore", "ipc"],
        timeout: TIME_LIMIT_SECONDS * 1000,
        killSignal: "SIGKILL",
      });
      let reply: Reply | undefined;
      child.on("message", (message: Reply) => (reply = message));
      child.on("error", ({ message }) => resolve({ unconfirmed: `its test can't run (${message})` }));
      child.on("close", (code) => {
        const fate = code === null ? `was stopped after ${TIME_LIMIT_SECONDS} s` : `ended with code ${code}`;
        resolve(reply ?? { unconfirmed: `its test ${fate}` });
      });
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
