import { SCHEDULES, type Trial } from "./family.js";
import { closes, endOf, type Lines, linesOf, opens, textOf, without } from "./generator/outline.js";
import { check } from "./oracle/check.js";
import { refute } from "./oracle/refute.js";

/** The smallest part of a program that is still falsely proved, or still crashes the checker in the same way. */
export async function shrinkFinding(source: string): Promise<Trial | undefined> {
  const first = await check(source);
  let smallest: Trial | undefined;
  async function isFinding(source: string): Promise<boolean> {
    const needsFailure = first.kind !== "crashed";
    const refutation = needsFailure ? await refute(source, SCHEDULES.thorough).catch(() => undefined) : undefined;
    if (needsFailure && !refutation) return false;
    const verdict = await check(source);
    const isAlike = needsFailure
      ? verdict.kind === "proved"
      : verdict.kind === "crashed" && verdict.error.message === first.error.message;
    if (isAlike) smallest = { source, verdict, refutation };
    return isAlike;
  }
  if (await isFinding(source)) await shrink(source, isFinding);
  return smallest;
}

/** Drops statements, members and blocks for as long as the program stays `interesting`. */
export async function shrink(source: string, interesting: (source: string) => Promise<boolean>): Promise<string> {
  let program = linesOf(source);
  for (let size = Infinity; program.length < size;) {
    size = program.length;
    // From the end, so that uses go before their declarations.
    for (let at = program.length - 1; at >= 0; at--) {
      for (const smaller of reductionsAt(program, at)) {
        if (!(await interesting(textOf(smaller)))) continue;
        program = smaller;
        break;
      }
    }
  }
  return textOf(program);
}

function reductionsAt(program: Lines, at: number): string[][] {
  if (at >= program.length || closes(program[at])) return [];
  const end = endOf(program, at);
  const inside = program.slice(at + 1, end - 1);
  const isPlainBlock = opens(program[at]) && !inside.some((line) => opens(line) && closes(line));
  const unwrapped = [...program.slice(0, at), ...inside, ...program.slice(end)];
  return [without(program, [at]), ...(isPlainBlock && !/class |\): /.test(program[at]) ? [unwrapped] : [])];
}
