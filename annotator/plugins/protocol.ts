// What the ESLint plug-in and its worker say to each other.
import type { MessagePort } from "node:worker_threads";
import type { Location } from "../report/report.js";

/** One file, with its text as the editor has it. */
export interface Question {
  readonly path: string;
  readonly text: string;
}

export interface Problem extends Omit<Location, "file"> {
  readonly text: string;
}

export interface Channel {
  /** Takes each `Question`, and answers with its `Problem`s. */
  readonly port: MessagePort;
  /** Its one cell is 1 when an answer is waiting. */
  readonly answered: Int32Array;
}

/** A problem of a whole file. */
export function atTop(text: string): Problem {
  return { line: 1, column: 1, endLine: 1, endColumn: 1, text };
}
