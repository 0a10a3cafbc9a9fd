// A seed's unit as a slice. What the slice reads decides which writers join the unit, and their code may make it read more.
import { translate } from "../frontend/translate.js";
import { type Slice, sliceOf, type Width } from "../slicing/index.js";
import type { Seed } from "../units/obligations.js";
import type { ProjectGraph } from "../units/project-graph.js";
import { type Extent, type Unit, unitOf } from "../units/unit.js";

export interface SlicedUnit extends Slice {
  readonly unit: Unit;
  readonly width: Width;
}

/** Undefined if the unit can't be sliced. */
export function slicedUnit(project: ProjectGraph, seed: Seed, extent: Extent, width: Width): SlicedUnit | undefined {
  const focus = project.namesReadBy(seed);
  for (;;) {
    const unit = unitOf(project, seed, { ...extent, focus });
    const slice = sliceOf(translate(project.index.sources, unit.selection), width);
    if (slice === undefined) return undefined;
    if ([...slice.names].every((name) => focus.has(name))) return { ...slice, unit, width };
    for (const name of slice.names) focus.add(name);
  }
}
