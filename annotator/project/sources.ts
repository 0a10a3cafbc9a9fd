import type { ts } from "ts-morph";

/** A project whose files are parsed, ready to be translated. */
export interface Sources {
  readonly program: ts.Program;
  /** The checked files. Every other file of the program is foreign code. */
  readonly checked: readonly ts.SourceFile[];
  readonly settings: Settings;
}

export interface Settings {
  /** Where the paths in messages start. */
  readonly cwd: string;
  /** Whether `x!` is an assertion. */
  readonly nonNull: boolean;
  /** What an exception from outside code does, where checked code does not catch it. */
  readonly outsideThrows: "exit" | "end-process";
  /** The packages and types whose calls neither throw nor run checked code. */
  readonly inert: readonly string[];
  /** The file that says so, if there is one. */
  readonly configurationFile?: string;
  /** The project's own choice. The compiler always has it on, so that a library's types still say what may be missing. */
  readonly strictNullChecks: boolean;
  /** False if tsconfig.json leaves `strict` to the compiler's default, which TypeScript 6 changed. */
  readonly isStrictnessStated: boolean;
}
