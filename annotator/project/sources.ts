import type { ts } from "ts-morph";

/** A project that compiles, ready to be translated. */
export interface Sources {
  readonly program: ts.Program;
  /** The checked files. Every other file of the program is foreign code. */
  readonly checked: readonly ts.SourceFile[];
}
