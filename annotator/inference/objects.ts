// Guesses about every object, every handler's arguments and every global. They go no further than types and ownership:
// the annotations say what a class or a handler needs, so that a reader can see it.
import type { Site } from "../analysis/shape.js";
import { groupBy } from "../collections.js";
import type { Procedure } from "../ir/program.js";
import type { Term } from "../logic/term.js";
import type { Context } from "../proof/context.js";
import { objectsOf, tasksOf, WHOLE_PROGRAM, type Subject } from "../proof/fact.js";
import type { Location } from "../report/report.js";
import { hasLifetime, regionOf, type Region } from "../symbolic/layout.js";
import type { Model } from "../symbolic/machine.js";
import { elementGuesses, ownershipOf, separationOf } from "./ownership.js";
import { refinementsOf } from "./types.js";

export interface Guess {
  readonly subject: Subject;
  readonly claim: Term;
  /** The code that suggested it. */
  readonly at?: Location;
}

export function objectGuesses({ model, handlers }: Context): Guess[] {
  const { flow, layout } = model;
  const regions = groupBy(flow.world.sites.filter(hasLifetime), regionOf);
  const globals = [...flow.globals].flatMap(([global, shape]) =>
    refinementsOf({ term: layout.start.heap.read(layout.global(global)), shape }),
  );
  return [
    ...[...regions].flatMap(([region, sites]) => fieldGuesses(model, region, sites)),
    ...handlers.flatMap((handler) => argumentGuesses(model, handler)),
    ...globals.map((claim) => ({ subject: WHOLE_PROGRAM, claim })),
  ];
}

function fieldGuesses(model: Model, region: Region, sites: readonly Site[]): Guess[] {
  const { layout, flow } = model;
  const subject = objectsOf(model, region);
  const self = subject.inputs[0]!;
  const fields = [...new Set(sites.flatMap((site) => [...flow.world.namesOf(site)]))].map((name) => {
    const table = layout.field(region, name);
    return { name, term: layout.start.heap.read(table, subject.variables[0]!), shape: table.shape! };
  });
  const claims = fields.flatMap((field) => [
    ...refinementsOf(field, () => sites[0]!.type?.member(field.name)),
    ...ownershipOf(model, field, self),
    ...elementGuesses(model, field, self),
  ]);
  return [...claims, ...separationOf(model, fields)].map((claim) => ({ subject, claim }));
}

function argumentGuesses(model: Model, handler: Procedure): Guess[] {
  const subject = tasksOf(model, handler);
  const [self, ...args] = subject.inputs;
  const claims = args.flatMap((arg, index) => [
    ...refinementsOf(arg, () => handler.parameterTypes()[index]),
    ...ownershipOf(model, arg, self!),
  ]);
  return claims.map((claim) => ({ subject, claim }));
}
