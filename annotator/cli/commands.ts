// The commands and their options: the one table that both the parser and --help read.
import { FORMATS } from "../report/formats.js";

export interface Option {
  readonly help: string;
  readonly short?: string;
  /** What --help calls its value. An option without one is a flag. */
  readonly value?: string;
  readonly choices?: readonly string[];
}

const OUTPUT = { short: "o", value: "FILE", help: "write to a file instead of standard output" };
const SOLVING = {
  "no-cache": { help: "use no stored proof, and store none" },
  jobs: { short: "j", value: "N", help: "the most solver threads (default: one a core, up to 8)" },
};

export const COMMANDS = {
  check: {
    operands: "[paths...]",
    summary: "Prove the project of the nearest tsconfig.json",
    details:
      "Paths narrow the report to what depends on them. With no tsconfig.json, the paths and their imports are checked.",
    options: {
      format: { short: "f", value: "NAME", choices: Object.keys(FORMATS), help: "the kind of report" },
      output: OUTPUT,
      quiet: { short: "q", help: "leave out the table of what was proved" },
      staged: { help: "check what is in git's index, not the working tree" },
      watch: { short: "w", help: "check again after every change" },
      repro: { value: "FOLDER", help: "write each failure's run there as a node:test file" },
      confirm: { help: "try each run on your real code, with I/O stubbed; its modules' top-level code runs" },
      "update-baseline": { help: "record the present failures, so that only new ones fail" },
      timeout: { value: "SECONDS", help: "stop after this long, and report what has no verdict yet as undecided" },
      "allow-empty": { help: "exit with 0 if there is nothing to check" },
      ...SOLVING,
      stats: { help: "print time, memory and counts of queries to standard error" },
      "dump-smt": { value: "FOLDER", help: "write each solver query there as an SMT-LIB script" },
    },
  },
  explain: {
    operands: "Class.method [paths...]",
    summary: "Show what the checker inferred about a method",
    details: "Its parents, siblings, frame, rely and guarantee, and what is known at each await and callback.",
    options: {
      format: { short: "f", value: "NAME", choices: ["text", "json"], help: "the kind of report" },
      output: OUTPUT,
      ...SOLVING,
    },
  },
  init: {
    operands: "",
    summary: "Write relyloop.config.json and install the pre-commit hook",
    details: "A configuration or a hook that is already there keeps working.",
    options: { "no-hook": { help: "write only the configuration" } },
  },
  timeline: {
    operands: "FILE",
    summary: "Show a failure that the explorer found as an HTML page",
    details: "FILE is what explore(test, { timeline: FILE }) writes.",
    options: { output: OUTPUT },
  },
} as const satisfies Record<string, Command>;

export interface Command {
  readonly operands: string;
  readonly summary: string;
  readonly details: string;
  readonly options: Readonly<Record<string, Option>>;
}

export type CommandName = keyof typeof COMMANDS;

type Options<Name extends CommandName> = (typeof COMMANDS)[Name]["options"];

export interface Arguments<Name extends CommandName> {
  readonly operands: readonly string[];
  readonly options: {
    readonly [Key in keyof Options<Name>]?: Options<Name>[Key] extends { value: string } ? string : true;
  };
}
