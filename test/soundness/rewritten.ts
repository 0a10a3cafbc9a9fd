import { join } from "node:path";
import { verify } from "#annotator/driver/pipeline";
import { type Folder, variantsIn } from "../cases/variants.js";
import { BRIEF, IN_MEMORY, newSolver, sourcesOf } from "../support/checker.js";
import type { Random } from "./generator/random.js";
import { type Project, REWRITES } from "./rewrites.js";

export interface Rewritten extends Project {
  readonly title: string;
}

/** Each broken twin under each rewrite that changes it. */
export function rewrittenTwins(folders: readonly Folder[], random: Random): Rewritten[] {
  const twins = folders.flatMap(variantsIn).filter(({ failsWhenRun }) => failsWhenRun);
  return twins.flatMap(({ name, source }) =>
    Object.entries(REWRITES)
      .map(([change, rewrite]) => ({ title: `${name}, with a rewrite that ${change}`, ...rewrite(source, random) }))
      .filter(({ files }) => Object.keys(files).length > 1 || files["case.ts"].trim() !== source.trim()),
  );
}

export async function isProved({ files, focus }: Project): Promise<boolean> {
  return (await verify(sourcesOf(files), newSolver(), { ...BRIEF, focus: focus?.map((name) => join(IN_MEMORY, name)) }))
    .ok;
}
