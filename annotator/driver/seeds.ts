// Where a check starts.
import { refuseUnreadable } from "../frontend/compile-gate.js";
import { NothingToCheck } from "../support/input-error.js";
import type { Seed } from "../units/obligations.js";
import { ProjectGraph } from "../units/project-graph.js";

/** @throws InputError if the project can't be read, or asks for no proof. */
export function seedsOf({ obligations, index }: ProjectGraph): Seed[] {
  refuseUnreadable(index.sources, obligations.optedIn);
  const seeds = [...obligations.seeds.values()];
  if (seeds.length > 0) return seeds;
  throw new NothingToCheck(
    "Nothing to check: no class has @handler, @invariant or another of relyloop's decorators, and no file that imports relyloop has an assertion.",
  );
}
