// Coverage against belief: no statement that a proof takes for unreachable may run.
import { AssertionError } from "node:assert";
import ts from "typescript";
import { UNREACHABLE } from "#annotator/driver/unreachable";
import type { Note } from "#annotator/report/report";
import { currentSimulation } from "#lib/testing/simulation/simulation";
import { type Refutation, refute } from "./refute.js";

export const unreachableOf = (notes: readonly Note[] = []) => notes.filter(({ text }) => text === UNREACHABLE);

/** A schedule on which one of the statements that the notes warn of runs. */
export async function runsUnreachable(
  source: string,
  notes: readonly Note[] | undefined,
  schedules: number,
): Promise<Refutation | undefined> {
  const file = ts.createSourceFile("case.ts", source, ts.ScriptTarget.Latest, true);
  const edits: [position: number, text: string][] = [];
  const visit = (node: ts.Node): void => {
    const { line, character } = file.getLineAndCharacterOfPosition(node.getStart());
    if (
      ts.isStatement(node) &&
      unreachableOf(notes).some((note) => note.line === line + 1 && note.column === character + 1)
    ) {
      const isBranch = ts.isIfStatement(node.parent);
      edits.push([node.getStart(), `${isBranch ? "{ " : ""}reached(${line + 1}); `], [node.end, isBranch ? " }" : ""]);
    } else ts.forEachChild(node, visit);
  };
  visit(file);
  if (edits.length === 0) return undefined;
  const probed = edits.reduceRight((text, [at, inserted]) => text.slice(0, at) + inserted + text.slice(at), source);
  const reached = (line: number) =>
    currentSimulation()?.failWith(new AssertionError({ message: `line ${line} runs, and is taken for unreachable` }));
  return refute(probed, schedules, { reached });
}
