// Guesses about every object, every handler's arguments and every global. They go no further than types and ownership:
// the annotations say what a class or a handler needs, so that a reader can see it.
import type { Site } from "../analysis/shape.js";
import { groupBy } from "../collections.js";
import type { Procedure } from "../ir/program.js";
import type { Context } from "../proof/context.js";
import { objectsOf, tasksOf, WHOLE_PROGRAM } from "../proof/fact.js";
import { hasLifetime, regionOf, type Region } from "../symbolic/layout.js";
import type { Model } from "../symbolic/machine.js";
import type { Guess } from "./guess.js";
import { elementGuesses, ownershipOf, separationOf } from "./ownership.js";
import { refinementsOf } from "./types.js";

export function objectGuesses({ model, handlers }: Context): Guess[] {
  const { flow, layout } = model;
  const regions = groupBy(flow.world.sites.filter(hasLifetime), regionOf);
  const globals = [...flow.globals].flatMap(([global, shape]) =>
    refinementsOf({ term: layout.start.heap.read(layout.global(global)), shape }),
  );
  return [
    ...[...regions].flatMap(([region, sites]) => fieldGuesses(model, region, sites)),
    ...handlers.flatMap((handler) => argumentGuesses(model, handler)),
    ...globals.map((hunch) => ({ subject: WHOLE_PROGRAM, ...hunch })),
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
  const hunches = fields.flatMap((field) => [
    ...refinementsOf(field, () => sites[0]!.type?.member(field.name)),
    ...ownershipOf(model, field, self),
    ...elementGuesses(model, field, self),
  ]);
  return [...hunches, ...separationOf(model, fields)].map((hunch) => ({ subject, ...hunch }));
}

function argumentGuesses(model: Model, handler: Procedure): Guess[] {
  const subject = tasksOf(model, handler);
  const [self, ...args] = subject.inputs;
  const hunches = args.flatMap((arg, index) => [
    ...refinementsOf(arg, () => handler.parameterTypes()[index]),
    ...ownershipOf(model, arg, self!),
  ]);
  return hunches.map((hunch) => ({ subject, ...hunch }));
}
