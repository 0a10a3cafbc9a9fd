// Guesses about every object, every handler's arguments and every global. They go no further than types, ownership and
// what collections share: the annotations say what a class or a handler needs, so that a reader can see it.
import type { Site } from "../flow/value-set.js";
import type { Procedure } from "../ir/program.js";
import type { Context } from "../prover/context.js";
import { holdersOf, objectsOf, tasksOf, WHOLE_PROGRAM } from "../prover/fact.js";
import { implies } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import { groupBy, unique } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { tablesIn } from "../symbolic/heap/heap.js";
import { hasLifetime, type Region, regionOf } from "../symbolic/heap/layout.js";
import { identityOf, partsOf } from "../symbolic/heap/regions.js";
import type { Value } from "../symbolic/values/value.js";
import type { Candidate, CandidateClaim } from "./candidate.js";
import { collectionGuesses } from "./collections.js";
import { elementGuesses, ownershipOf, separationOf } from "./ownership.js";
import { limitGuesses, refinementsOf } from "./types.js";

export function objectGuesses(context: Context): Candidate[] {
  const { execution, handlers } = context;
  const { flow, layout } = execution;
  const regions = groupBy(flow.abstractHeap.sites.filter(hasLifetime), regionOf);
  const globals = [...flow.globals].flatMap(([global, valueSet]) =>
    refinementsOf({ term: layout.start.heap.read(layout.global(global)), valueSet }),
  );
  return [
    ...[...regions].flatMap(([region, sites]) => fieldGuesses(context, region, sites)),
    ...handlers.flatMap((handler) => argumentGuesses(execution, handler)),
    ...globals.map((candidate) => ({ subject: WHOLE_PROGRAM, ...candidate })),
  ];
}

/** These take more to refute, so they come only with the guesses about tasks. */
export function objectCollectionGuesses(context: Context): Candidate[] {
  const { execution } = context;
  const { flow, layout } = execution;
  const regions = groupBy(flow.abstractHeap.sites.filter(hasLifetime), regionOf);
  const globals = [...flow.globals].map(([global, valueSet]) => ({
    term: layout.start.heap.read(layout.global(global)),
    valueSet,
  }));
  return [
    ...[...regions].flatMap(([region, sites]) => {
      const subject = objectsOf(execution, region);
      const fields = fieldsOf(execution, region, sites, subject.variables[0]!);
      return collectionGuesses(context, fields).map((candidate) => ({ subject, ...candidate }));
    }),
    ...collectionGuesses(context, globals).map((candidate) => ({ subject: WHOLE_PROGRAM, ...candidate })),
  ];
}

function fieldsOf(
  { layout, flow }: ExecutionContext,
  region: Region,
  sites: readonly Site[],
  object: Term,
): (Value & { readonly name: string })[] {
  return unique(sites.flatMap((site) => [...flow.abstractHeap.namesOf(site)])).map((name) => {
    const table = layout.field(region, name);
    return { name, term: layout.start.heap.read(table, object), valueSet: table.valueSet! };
  });
}

function fieldGuesses(context: Context, region: Region, sites: readonly Site[]): Candidate[] {
  const { execution } = context;
  const tested = testedByConstructor(context, sites);
  const subject = objectsOf(execution, region);
  const self = subject.inputs[0]!;
  const fields = fieldsOf(execution, region, sites, subject.variables[0]!);
  const candidates = fields.flatMap((field) => [
    ...optionGuesses(execution, field, tested),
    ...ownershipOf(execution, field, self),
    ...elementGuesses(execution, field, self),
  ]);
  return [
    ...fields.flatMap(({ name }) => fieldTypeGuesses(execution, region, name, sites[0]!)),
    ...[...candidates, ...separationOf(execution, fields)].map((candidate) => ({ subject, ...candidate })),
  ];
}

function fieldTypeGuesses(execution: ExecutionContext, region: Region, name: string, { type }: Site): Candidate[] {
  const table = execution.layout.field(region, name);
  const subject = holdersOf(execution, table);
  const field = { term: execution.layout.start.heap.read(table, subject.variables[0]!), valueSet: table.valueSet! };
  return [
    ...refinementsOf(field, () => type?.member(name)),
    ...(execution.specified.has(table) ? limitGuesses(field) : []),
  ].map((candidate) => ({ subject, ...candidate }));
}

/** The names of the properties that are tested where such an object is made. */
function testedByConstructor({ transitions }: Context, sites: readonly Site[]): Set<string> {
  const makers = transitions.filter(({ procedures }) =>
    sites.some((site) => site.class && procedures.has(site.class.initialiser)),
  );
  const tests = makers.flatMap(({ conditions }) => conditions);
  return new Set(tests.flatMap(({ term }) => [...tablesIn(term)].map(({ name }) => name)));
}

/** A constructor often tests `options.limit` and keeps `options`, so the test is true only of the records that are kept. */
function optionGuesses(execution: ExecutionContext, field: Value, tested: ReadonlySet<string>): CandidateClaim[] {
  return partsOf(field, (site) => (site.form === "record" ? site : undefined)).flatMap(({ site, test }) =>
    fieldsOf(execution, site, [site], identityOf(field))
      .flatMap((option) => (tested.has(option.name) ? refinementsOf(option) : []))
      .map(({ claim }) => ({ claim: implies(test, claim) })),
  );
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
