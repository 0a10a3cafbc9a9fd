// The entry points: all the ways in which code outside the checked files can start checked code.
import type { Variable } from "../ir/expression.js";
import type { Location } from "../ir/location.js";
import { type ClassDefinition, ITEM, type Procedure, type Program } from "../ir/program.js";
import { allProcedures, findMember, lineage, proceduresOf, statementsOf } from "../ir/walk.js";
import { Budget } from "../support/budget.js";
import { groupBy, obtain } from "../support/collections.js";
import { AbstractHeap, RECEIVER } from "./abstract-heap.js";
import { settle } from "./flow-access.js";
import { interpret } from "./flow-statements.js";
import { type Call, Flow } from "./flow.js";
import { flowThroughModel } from "./models.js";
import { type Site, UNDEFINED, ValueSet } from "./value-set.js";
import { flowThroughClaims } from "./progress.js";

export interface Entries {
  readonly flow: Flow;
  /** The classes that outside code constructs. */
  readonly constructors: readonly ClassDefinition[];
  /** The public methods and accessors that it calls, with the objects that it calls them on. */
  readonly methods: ReadonlyMap<Procedure, ValueSet>;
  /** The handlers that it posts or calls, because checked code doesn't. */
  readonly outsideHandlers: ReadonlySet<Procedure>;
}

export function findEntries(program: Program, budget: Budget<Location>): Entries {
  const flow = new Flow(new AbstractHeap(program), interpret, budget);
  const constructors = new Set(program.classes.filter((each) => each.constructible && (each.checked || each.exported)));
  const outsideHandlers = new Set<Procedure>();
  const methods = new Map<Procedure, ValueSet>();
  const enter = (procedure: Procedure, self: ValueSet): void => {
    const { returned, thrown } = flow.call(procedure, program, outsideCall(flow, procedure, self));
    flow.abstractHeap.escape(returned.or(thrown));
    flow.abstractHeap.share(returned);
  };

  const roots = (): void => {
    for (const module of program.modules) {
      enter(module.topLevel, ValueSet.of(UNDEFINED));
      for (const procedure of module.exportedProcedures) enter(procedure, flow.abstractHeap.anything);
      for (const global of module.exportedGlobals) {
        flow.abstractHeap.escape(flow.globals.get(global) ?? ValueSet.EMPTY);
        flow.abstractHeap.share(flow.globals.get(global) ?? ValueSet.EMPTY);
      }
    }
    for (const effect of program.effects) enter(effect, ValueSet.of(UNDEFINED));
    for (const definition of constructors) {
      const { args, spread } = outsideCall(flow, definition.initialiser, ValueSet.EMPTY);
      flow.abstractHeap.escape(flow.construct(definition, definition, args, spread).returned);
    }
    for (const site of flow.abstractHeap.escaped) {
      if (site.class?.checked) flow.abstractHeap.mark("shared", site);
      if (site.form === "closure") enter(site.procedure!, flow.abstractHeap.anything);
      else if (site.form === "bound") enter(site.procedure!, flow.abstractHeap.member(site, RECEIVER));
      else if (site.form === "settler") settle(flow, site, flow.abstractHeap.anything);
      for (const procedure of publicProcedures(site))
        flow.abstractHeap.widen(methods, procedure, ValueSet.objects([site]));
    }
    for (const [procedure, self] of methods) enter(procedure, self);
    for (const handler of outsideHandlers) {
      const self = receiversFor(flow, handler);
      flow.post(handler, self, outsideCall(flow, handler, self).args);
      enter(handler, self);
    }
    for (const definition of program.classes) {
      flowThroughModel(flow, program, definition);
      flow.evaluate(definition.invariants, [ValueSet.objects(flow.abstractHeap.instancesOf(definition))]);
    }
    if (program.progress) flowThroughClaims(flow, program.progress);
  };

  flow.settle(roots);
  const unmade = program.classes.filter((each) => each.checked && flow.abstractHeap.instancesOf(each).length === 0);
  // A checked class that nothing constructs would be proved by saying nothing about it.
  unmade.forEach((definition) => constructors.add(definition));
  if (unmade.length > 0) flow.settle(roots);

  const named = namesStarted(program);
  const handlers = program.classes.flatMap((each) => [...each.members].filter(([, { method }]) => method?.handler));
  for (;;) {
    const idle = handlers.filter(([, { method }]) => !flow.used.has(method!) && !outsideHandlers.has(method!));
    if (idle.length === 0) return { flow, constructors: [...constructors], methods, outsideHandlers };
    // Those that nothing else names come first: they may turn out to post the rest.
    const unnamed = idle.filter(([name, { method }]) => [...(named.get(name) ?? [])].every((by) => by === method));
    const firsts = [...groupBy(idle, ([, { method }]) => method!.owner).values()].map((group) => group[0]!);
    for (const [, { method }] of unnamed.length > 0 ? unnamed : firsts) outsideHandlers.add(method!);
    flow.settle(roots);
  }
}

export function outsideCall({ abstractHeap }: Flow, procedure: Procedure, self: ValueSet): Call {
  const spread = procedure.rest && abstractHeap.outside(procedure.rest.type.member(ITEM));
  const args = procedure.parameterTypes.map((type) => abstractHeap.outside(type));
  abstractHeap.share(ValueSet.union(spread ? [...args, spread] : args));
  return { self, args, spread };
}

function publicProcedures({ class: definition }: Site): Procedure[] {
  if (definition === undefined) return [];
  const members = lineage(definition).flatMap((each) =>
    [...each.members.keys()].map((name) => findMember(definition, name)!),
  );
  return members.filter((member) => member.public && !member.method?.handler).flatMap(proceduresOf);
}

/** The objects whose handler this is, and not an override of it. */
function receiversFor({ abstractHeap }: Flow, handler: Procedure): ValueSet {
  const [name] = [...handler.owner!.members].find(([, { method }]) => method === handler)!;
  return ValueSet.objects(
    abstractHeap.instancesOf(handler.owner!).filter((site) => findMember(site.class!, name)?.method === handler),
  );
}

/** For each method name, the procedures that post or call a method of that name. */
function namesStarted(program: Program): Map<string, Set<Procedure>> {
  const named = new Map<string, Set<Procedure>>();
  for (const procedure of allProcedures(program)) {
    const read = new Map<Variable, string>();
    for (const statement of statementsOf(procedure.body)) {
      let name: string | undefined;
      if (statement.kind === "get" && statement.key.kind === "constant")
        read.set(statement.target, String(statement.key.value));
      else if (statement.kind === "post" && statement.handler.kind === "variable")
        name = read.get(statement.handler.variable);
      else if (statement.kind === "call" && statement.callee.kind === "method") name = statement.callee.name;
      if (name !== undefined) obtain(named, name, () => new Set<Procedure>()).add(procedure);
    }
  }
  return named;
}
