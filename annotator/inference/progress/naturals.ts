// That a counter is never negative. Elsewhere that is for an annotation to say, but a claim of progress stands alone:
//
//   if (this.free > 0) this.free -= 1; else await ...      whoever waits has seen `free` at 0, and not below
import { INTEGER, NEGATIVE } from "../../flow/value-set.js";
import type { Context } from "../../prover/context.js";
import { objectsOf } from "../../prover/fact.js";
import { not } from "../../smt/build.js";
import { groupBy, unique } from "../../support/collections.js";
import { hasLifetime, regionOf } from "../../symbolic/heap/layout.js";
import { isMutable } from "../../symbolic/heap/regions.js";
import { hasKind } from "../../symbolic/values/value.js";
import type { Candidate } from "../candidate.js";

export function naturalGuesses({ execution, system }: Context): Candidate[] {
  if (system.program.progress === undefined) return [];
  const { layout, flow } = execution;
  const instances = flow.abstractHeap.sites.filter((site) => site.class && hasLifetime(site));
  return [...groupBy(instances, regionOf)].flatMap(([region, sites]) => {
    const subject = objectsOf(execution, region);
    return unique(sites.flatMap((site) => [...flow.abstractHeap.namesOf(site)])).flatMap((name) => {
      const table = layout.field(region, name);
      const field = { term: layout.start.heap.read(table, subject.variables[0]!), valueSet: table.valueSet! };
      const isCounter =
        field.valueSet.sites.size === 0 && field.valueSet.kinds & INTEGER && isMutable(execution, table);
      return isCounter ? [{ subject, claim: not(hasKind(field, NEGATIVE)) }] : [];
    });
  });
}
