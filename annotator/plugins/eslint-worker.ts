// The thread that checks for the ESLint plug-in. It keeps one session for each project.
import { dirname, resolve } from "node:path";
import { workerData } from "node:worker_threads";
import { Session } from "../driver/session.js";
import { withUnsavedText } from "../project/files/overlay.js";
import { type Observation, Snapshot } from "../project/files/snapshot.js";
import type { Diagnostic } from "../report/report.js";
import type { CheckResult } from "../report/result.js";
import { storyOf } from "../report/summary.js";
import { disk, type FileSystem, findUp } from "../support/file-system.js";
import { InputError, NothingToCheck } from "../support/input-error.js";
import { atTop, type Channel, type Problem, type Question } from "./protocol.js";

/** Each holds a compiler's trees and the solver's threads. */
const MAX_SESSIONS = 4;

class WarmProject {
  readonly session: Session;
  /** `eslint .` asks about every file in turn, and one check answers for all. */
  #last: { observations: readonly Observation[]; outcome: CheckResult | InputError } | undefined;

  constructor(tsconfig: string) {
    this.session = new Session({ cwd: dirname(tsconfig) });
  }

  async check(files: FileSystem): Promise<CheckResult | InputError> {
    const snapshot = new Snapshot(files);
    if (this.#last && snapshot.adopt(this.#last.observations)) return this.#last.outcome;
    const outcome = await this.session.check(snapshot).catch((error: unknown) => {
      if (error instanceof InputError) return error;
      throw error;
    });
    this.#last = { observations: snapshot.observations(), outcome };
    return outcome;
  }
}

/** By tsconfig.json, the least recently used first. */
const projects = new Map<string, WarmProject>();

function projectOf(tsconfig: string): WarmProject {
  const project = projects.get(tsconfig) ?? new WarmProject(tsconfig);
  projects.delete(tsconfig);
  projects.set(tsconfig, project);
  for (const [name, { session }] of [...projects].slice(0, -MAX_SESSIONS)) {
    session.close();
    projects.delete(name);
  }
  return project;
}

async function problemsIn(question: Question): Promise<Problem[]> {
  const path = disk.realPath(question.path);
  const tsconfig = findUp(disk, dirname(path), "tsconfig.json");
  if (tsconfig === undefined) return [];
  const outcome = await projectOf(tsconfig).check(withUnsavedText(disk, path, question.text));
  if (outcome instanceof NothingToCheck) return [];
  if (outcome instanceof InputError) {
    return question.text.includes("relyloop") ? [atTop(`relyloop can't check this project. ${outcome.message}`)] : [];
  }
  return outcome.diagnostics.filter(({ file }) => resolve(file) === path).map(problemOf);
}

function problemOf(diagnostic: Diagnostic): Problem {
  const { line, column, endLine, endColumn, message, rule } = diagnostic;
  return {
    line,
    column,
    endLine,
    endColumn,
    text: storyOf({ ...diagnostic, message: `${message} [${rule}]` }).join("\n"),
  };
}

const { port, answered } = workerData as Channel;

function answer(problems: readonly Problem[]): void {
  port.postMessage(problems);
  Atomics.store(answered, 0, 1);
  Atomics.notify(answered, 0);
}

port.on("message", (question: Question) => {
  problemsIn(question).then(answer, (error: unknown) => {
    const detail = error instanceof Error ? error.stack : String(error);
    answer([atTop(`Internal error in relyloop, so nothing is proved. This is a bug.\n${detail}`)]);
  });
});
