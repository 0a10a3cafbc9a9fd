// Guesses about every object, every handler's arguments and every global. They go no further than types and ownership:
// the annotations say what a class or a handler needs, so that a reader can see it.
import type { Site } from "../flow/value-set.js";
import type { Procedure } from "../ir/program.js";
import type { Context } from "../prover/context.js";
import { holdersOf, objectsOf, tasksOf, WHOLE_PROGRAM } from "../prover/fact.js";
import { groupBy } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { hasLifetime, type Region, regionOf } from "../symbolic/heap/layout.js";
import type { Candidate } from "./candidate.js";
import { elementGuesses, ownershipOf, separationOf } from "./ownership.js";
import { limitGuesses, refinementsOf } from "./types.js";

export function objectGuesses({ execution, handlers }: Context): Candidate[] {
  const { flow, layout } = execution;
  const regions = groupBy(flow.abstractHeap.sites.filter(hasLifetime), regionOf);
  const globals = [...flow.globals].flatMap(([global, valueSet]) =>
    refinementsOf({ term: layout.start.heap.read(layout.global(global)), valueSet }),
  );
  return [
    ...[...regions].flatMap(([region, sites]) => fieldGuesses(execution, region, sites)),
    ...handlers.flatMap((handler) => argumentGuesses(execution, handler)),
    ...globals.map((candidate) => ({ subject: WHOLE_PROGRAM, ...candidate })),
  ];
}

function fieldGuesses(execution: ExecutionContext, region: Region, sites: readonly Site[]): Candidate[] {
  const { layout, flow } = execution;
  const subject = objectsOf(execution, region);
  const self = subject.inputs[0]!;
  const fields = [...new Set(sites.flatMap((site) => [...flow.abstractHeap.namesOf(site)]))].map((name) => {
    const table = layout.field(region, name);
    return { name, table, term: layout.start.heap.read(table, subject.variables[0]!), valueSet: table.valueSet! };
  });
  const ofTypes = fields.flatMap(({ name, table, valueSet }) => {
    const holders = holdersOf(execution, table);
    const field = { term: layout.start.heap.read(table, holders.variables[0]!), valueSet };
    const claims = [
      ...refinementsOf(field, () => sites[0]!.type?.member(name)),
      ...(execution.specified.has(table) ? limitGuesses(field) : []),
    ];
    return claims.map((candidate) => ({ subject: holders, ...candidate }));
  });
  const candidates = fields.flatMap((field) => [
    ...ownershipOf(execution, field, self),
    ...elementGuesses(execution, field, self),
  ]);
  return [
    ...ofTypes,
    ...[...candidates, ...separationOf(execution, fields)].map((candidate) => ({ subject, ...candidate })),
  ];
}

function argumentGuesses(execution: ExecutionContext, handler: Procedure): Candidate[] {
  const subject = tasksOf(execution, handler);
  const [self, ...args] = subject.inputs;
  const candidates = args.flatMap((arg, index) => [
    ...refinementsOf(arg, () => handler.parameterTypes[index]),
    ...ownershipOf(execution, arg, self!),
  ]);
  return candidates.map((candidate) => ({ subject, ...candidate }));
}
