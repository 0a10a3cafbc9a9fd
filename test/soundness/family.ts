// The programs of one seed. The first has claims that are true or nearly so. Each next one lacks the claims that the
// checker rejected, until one is proved. The rest are mutants of that one, so each is one edit away from a proof.
import { isClaim, withClaims } from "./generator/claims.js";
import { draft } from "./generator/draft.js";
import { mutate } from "./generator/mutate.js";
import { type Lines, textOf, without } from "./generator/outline.js";
import { Random } from "./generator/random.js";
import { check, type Verdict } from "./oracle/check.js";
import { runsUnreachable } from "./oracle/coverage.js";
import { type Refutation, refute } from "./oracle/refute.js";

const WEAKENINGS = 5;
const MUTANTS = { tried: 30, broken: 10, cost: 400_000 };
export const SCHEDULES = { sample: 20, quick: 25, thorough: 150 };

export interface Trial {
  readonly source: string;
  readonly verdict: Verdict;
  readonly refutation: Refutation | undefined;
}

/** `onCheck` hears of each program before the checker does, which may never return. */
export async function* family(seed: number, onCheck = (_source: string) => {}): AsyncGenerator<Trial> {
  const random = new Random(seed);
  async function trial(program: Lines, known?: Refutation): Promise<Trial> {
    const source = textOf(program);
    onCheck(source);
    const verdict = await check(source);
    const schedules = { proved: SCHEDULES.thorough, rejected: SCHEDULES.quick }[verdict.kind];
    const refutation = schedules && (known ?? (await refute(source, schedules)));
    if (refutation || verdict.kind !== "proved") return { source, verdict, refutation };
    return { source, verdict, refutation: await runsUnreachable(source, verdict.notes, SCHEDULES.quick) };
  }

  const sample = (probed: Lines, observe) => refute(textOf(probed), SCHEDULES.sample, { observe });
  const { kind, lines } = draft(random);
  let program = await withClaims(lines, random.chance(kind === "sequential" ? 0.8 : 0.25), sample, random);
  let cost: number;
  for (let round = 0; ; round++) {
    if (round > WEAKENINGS || !program.some(isClaim)) return;
    const result = await trial(program);
    yield result;
    if (result.verdict.kind === "proved" && !result.refutation) {
      cost = result.verdict.cost;
      break;
    }
    if (result.verdict.kind === "costly" && round > 0) return;
    const weaker = without(program, blamed(program, result.verdict));
    if (weaker.length === program.length) return;
    program = weaker;
  }

  // Only a mutant that really fails can show a false proof, and running one costs less than checking it. A mutant that
  // is proved becomes the parent of the next ones.
  const seen = new Set([textOf(program)]);
  for (let tries = 0, [broken, others] = [0, 0]; tries < MUTANTS.tried && broken < MUTANTS.broken; tries++) {
    if ((broken + others) * cost > MUTANTS.cost) return;
    const mutant = mutate(program, random);
    if (seen.has(textOf(mutant))) continue;
    seen.add(textOf(mutant));
    const refutation = await refute(textOf(mutant), SCHEDULES.quick).catch(unlessSyntaxError);
    if (!refutation && others > broken) continue;
    const result = await trial(mutant, refutation);
    yield result;
    const { verdict } = result;
    if (verdict.kind === "costly") return;
    if (verdict.kind === "proved" && !result.refutation) [program, cost] = [mutant, verdict.cost];
    if (refutation) broken += 1;
    else others += 1;
  }
}

const unlessSyntaxError = (error: unknown) => (error instanceof SyntaxError ? undefined : Promise.reject(error));

/** The indices of the lines to drop: for each diagnostic its claim, or else its statement. */
function blamed(program: Lines, verdict: Verdict): number[] {
  if (verdict.kind === "invalid") return verdict.lines.map((line) => line - 1);
  if (verdict.kind === "proved" || verdict.kind === "crashed") return [];
  const decided = verdict.diagnostics.filter((diagnostic) => diagnostic.verdict !== "undecided");
  return (decided.length > 0 ? decided : verdict.diagnostics.slice(0, 2)).map((diagnostic) => {
    const needed = diagnostic.labels.filter(({ text }) => text === "needed here");
    const places = [...needed, diagnostic, ...diagnostic.labels].map(({ line }) => line - 1);
    return places.find((at) => isClaim(program[at])) ?? diagnostic.line - 1;
  });
}
