// The programs of one seed that can be sliced: each has one claim and no handlers. If a slice proves it, its mutants follow.
import { InputError } from "#annotator/support/input-error";
import { sourcesOf } from "../support/checker.js";
import { isProvedBySlices } from "../support/slices.js";
import { SCHEDULES, type Trial } from "./family.js";
import { isClaim, withClaims } from "./generator/claims.js";
import { draft } from "./generator/draft.js";
import { mutate } from "./generator/mutate.js";
import { type Lines, textOf } from "./generator/outline.js";
import { Random } from "./generator/random.js";
import type { Verdict } from "./oracle/check.js";
import { refute } from "./oracle/refute.js";

const CLAIMS = 3;
const MUTANTS = { tried: 20, broken: 4 };
const CONTRACT = /^@(pre|ensures|rely|guarantee)\b/;

export async function* slicedFamily(seed: number, onCheck = (_source: string) => {}): AsyncGenerator<Trial> {
  const random = new Random(seed);
  async function trial(program: Lines, known?): Promise<Trial> {
    const source = textOf(program);
    onCheck(source);
    const verdict = await verdictOn(source);
    const refutation = known ?? (verdict.kind === "proved" ? await refute(source, SCHEDULES.thorough) : undefined);
    return { source, verdict, refutation };
  }

  const sample = (probed: Lines, observe) => refute(textOf(probed), SCHEDULES.sample, { observe });
  const claimed = await withClaims(sliceableDraft(random), random.chance(0.5), sample, random);
  const claims = claimed.flatMap((line, at) => (isClaim(line) ? [at] : []));
  for (const chosen of random.some(claims, CLAIMS)) {
    const program = claimed
      .filter((line, at) => at === chosen || !isClaim(line))
      .flatMap((line) => (line.startsWith("export class Machine") ? ["@invariant(() => true)", line] : [line]));
    const result = await trial(program);
    yield result;
    if (result.verdict.kind !== "proved" || result.refutation) continue;
    for (let [tries, broken] = [0, 0]; tries < MUTANTS.tried && broken < MUTANTS.broken; tries++) {
      const mutant = mutate(program, random);
      const refutation = await refute(textOf(mutant), SCHEDULES.quick).catch(unlessSyntaxError);
      if (!refutation) continue;
      broken += 1;
      yield await trial(mutant, refutation);
    }
  }
}

const unlessSyntaxError = (error: unknown) => (error instanceof SyntaxError ? undefined : Promise.reject(error));

function sliceableDraft(random: Random): Lines {
  for (;;) {
    const { lines } = draft(random);
    const rest = lines.filter((line, at) => !CONTRACT.test(line) && !lines[at + 1]?.startsWith("protected idle"));
    if (!rest.includes("@handler")) return rest;
  }
}

async function verdictOn(source: string): Promise<Verdict> {
  try {
    return (await isProvedBySlices(sourcesOf(source)))
      ? { kind: "proved", cost: 0 }
      : { kind: "rejected", diagnostics: [] };
  } catch (error) {
    if (error instanceof InputError) return { kind: "invalid", lines: [], message: error.message };
    return { kind: "crashed", error: error as Error };
  }
}
