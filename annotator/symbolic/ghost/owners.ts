// Every object and implicit task has an owner, which is fixed when it is made. A queue, the semaphore that its constructor
// makes, and its suspended calls all have one owner, and so do the variables and closures of one call of a factory. Tasks
// are counted by owner. The choice exists only in the proof, so any choice is sound.
import type { Site } from "../../flow/value-set.js";
import type { Variable } from "../../ir/expression.js";
import type { Module, Procedure } from "../../ir/program.js";
import { lineage, statementsOf } from "../../ir/walk.js";
import { apply, atMost, int } from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import type { Frame } from "../execute/context.js";
import { Machine } from "../execute/machine.js";
import type { Table } from "../heap/heap.js";
import { hasLifetime, Layout, type Region, regionOf } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { identityOf } from "../heap/regions.js";
import { isImplicit } from "../transition.js";
import type { Value } from "../values/value.js";

const soleTables = new Memo<Region, Table>();
const topLevelTables = new Memo<Module, Table>();
const factories = new Memo<Procedure, boolean>();
const ownersOfFactoryCalls = new WeakMap<Frame, Term>();

/** An owner is named by the first object that it has. */
export const OWNER = new Fn("owner", "Int");
OWNER.ubiquitous = true;
OWNER.axioms.push((owner) => atMost(owner, owner.args[0]!));

/** The owner of what is made outside any object and closure. */
export const NO_OWNER = int(-1);

export function ownerOf(identity: Term): Term {
  return apply(OWNER, identity);
}

/** By owner: the last object of the region that was made as a part of it. */
export function partTable(layout: Layout, region: Region): Table {
  return soleTables.get(layout, region, () => ({
    name: "part",
    role: "ghost",
    keys: ["Int"],
    sort: "Int",
    show: ([owner]) => `partOf(${owner})`,
  }));
}

/** 1 once the module's top level has begun. A sum that reads it is made true by that, like one of the module's variables. */
export function topLevelTable(layout: Layout, module: Module): Table {
  return topLevelTables.get(layout, module, () => ({
    name: "loaded",
    role: "ghost",
    keys: [],
    sort: "Int",
    show: () => `${module.file} is loaded`,
  }));
}

export function beginTopLevel(machine: Machine, module: Module): void {
  const table = topLevelTable(machine.layout, module);
  machine.write(table, [], int(1));
  machine.noteMove(table, int(0), int(1));
}

/** A call in progress, with the locals that it still has. */
export interface Call {
  readonly frame: Frame;
  readonly locals: ReadonlyMap<Variable, Value>;
}

/** The calls that are running, outermost first. */
export function runningCalls({ stack, state }: Machine): Call[] {
  return stack.map((frame, depth) => ({ frame, locals: stack[depth + 1]?.caller ?? state.locals }));
}

/** That of its `this`, or of what it has captured. */
function ownerOfCall({ frame: { procedure, inputs }, locals }: Call): Term | undefined {
  const isMadeHere = (value: Value | undefined): value is Value =>
    value?.valueSet.kinds === 0 && [...value.valueSet.sites].some(({ outside }) => !outside);
  const isState = ({ valueSet }: Value): boolean => [...valueSet.sites].every(({ form }) => form === "cell");
  const self = procedure.owner ? inputs[0] : locals.get(procedure.captures.find(({ name }) => name === "this")!);
  const captured = procedure.captures.map((variable) => locals.get(variable)).filter(isMadeHere);
  const object = isMadeHere(self) ? self : (captured.find(isState) ?? captured[0]);
  return object && ownerOf(identityOf(object));
}

/** For whom the innermost call works. */
function currentOwner(machine: Machine): Term {
  const { entry, running } = machine.transition;
  const inner = runningCalls(machine).map((call) => ownersOfFactoryCalls.get(call.frame) ?? ownerOfCall(call));
  const isContinued = entry.task && isImplicit(entry.task) && entry.task.trigger !== "main" && running[0];
  return inner.findLast((owner) => owner) ?? (isContinued ? ownerOf(isContinued) : NO_OWNER);
}

/** For whom a chain of calls waits, outermost first: a method that holds its object's lock may be inside any helper. */
export function ownerOfChain(machine: Machine, calls: readonly Call[]): Term {
  return calls.map(ownerOfCall).find((owner) => owner) ?? currentOwner(machine);
}

/** Such as `function makeCounter() { let count = 0; return () => ++count; }`. */
function isFactory({ layout }: Machine, procedure: Procedure): boolean {
  return factories.get(layout, procedure, () => {
    const isPlain = !procedure.async && !procedure.self && procedure.captures.length === 0;
    const kinds = new Set(statementsOf(procedure.body).map(({ kind }) => kind));
    return isPlain && kinds.has("closure") && kinds.has("allocate");
  });
}

/** An object that does work of its own is its own owner, unless a constructor makes it. */
function isSelfContained({ class: definition }: Site): boolean {
  const members = definition ? lineage(definition).flatMap((each) => [...each.members.values()]) : [];
  return !!definition?.checked || members.some(({ method }) => method?.async);
}

/** Chooses the owner of a new object. */
export function ownerOfNew(machine: Machine, site: Site, identity: Term): Term {
  const calls = runningCalls(machine);
  const isFree = calls.every((call) => !ownerOfCall(call));
  const isTopLevel =
    machine.transition.entry.start === "module" && machine.stack.length === 1 && !isSelfContained(site);
  const factory =
    isFree && !isTopLevel
      ? calls.findLast(
          ({ frame }) => frame.procedure !== frame.procedure.module.topLevel && isFactory(machine, frame.procedure),
        )?.frame
      : undefined;
  if (factory && !site.class && !ownersOfFactoryCalls.has(factory)) ownersOfFactoryCalls.set(factory, identity);
  const isPart =
    isTopLevel || machine.constructing.length > 0 || (factory !== undefined && ownersOfFactoryCalls.has(factory));
  const isRoot = !isPart && site.class !== undefined && (isFree || isSelfContained(site));
  const owner = isRoot ? identity : currentOwner(machine);
  if ((isRoot || isPart) && !machine.isPredicate && (hasLifetime(site) || ["cell", "map", "set"].includes(site.form))) {
    const table = partTable(machine.layout, regionOf(site));
    machine.fill(table, [owner], () => identity);
    machine.noteMove(table, int(0), int(1));
  }
  return owner;
}
