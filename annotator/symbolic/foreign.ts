// Calls of code outside the checked files, over-approximated.
import { givenReceiver, insideOf, isHarmless, withKnown } from "../analysis/exposure.js";
import { PRIMITIVE, Shape, type Site } from "../analysis/shape.js";
import { obtain } from "../collections.js";
import { ITEM, KEY, OTHER, VALUE, type Foreign } from "../ir/program.js";
import { fresh, TRUE } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import { mayRefresh } from "./callbacks.js";
import type { Table } from "./heap.js";
import type { Invocation } from "./invoke.js";
import { regionOf } from "./layout.js";
import type { Machine } from "./machine.js";
import { callBack, CAUGHT } from "./reentry.js";
import { identityOf, partsOf } from "./regions.js";
import { shapedFunction, UNDEFINED, type Value } from "./value.js";

export function callForeign(machine: Machine, foreign: Foreign, { self, args: listed, spread }: Invocation): Value {
  const { flow } = machine;
  const args = spread ? [...listed, spread] : listed;
  const shape = flow.world.outside(foreign.result(), foreign.fresh);
  if (machine.isPredicate && foreign.effect !== "pure") {
    machine.refuse(
      `an annotation must give the same answer each time and change nothing, and ${foreign.name} may not`,
      "keep its result in a field, and let the annotation read that",
    );
    return UNDEFINED;
  }
  if (!isHarmless(foreign)) {
    const given = [{ ...self, shape: givenReceiver(self.shape) }, ...args];
    [self, ...args].forEach((value) => machine.publish(value));
    scramble(machine, given);
    if (foreign.effect !== "deferring") mayRefresh(machine, args);
    if (
      flow.reenters(
        foreign,
        self.shape,
        args.map((arg) => arg.shape),
      )
    ) {
      callBack(machine);
      scramble(machine, given);
      if (foreign.emits && machine.footprint(CAUGHT).flags.has("throws"))
        machine.throwIf(fresh("a listener throws", "Bool"));
    }
  }
  if (foreign.throws && machine.catcher.guarded && !machine.isPredicate)
    machine.throwIf(fresh(`${foreign.name} throws`, "Bool"), undefined, true);
  if (
    foreign.effect === "pure" &&
    shape.sites.size === 0 &&
    [self, ...args].every((value) => isFrozen(machine, value.shape))
  ) {
    const name = `${foreign.name} ${args.length} ${shape.whole} ${[...shape.constants].map(String).join()}`;
    return machine.layout.once(callForeign, name, () => shapedFunction(foreign.name, shape))(
      self.term,
      ...args.map(({ term }) => term),
    );
  }
  return foreign.fresh
    ? freshResult(machine, foreign.name, shape)
    : fromOutside(machine, `${foreign.name}(...)`, shape);
}

/** A value that outside code supplies now. It may be an object that it has only just made. */
export function fromOutside(machine: Machine, name: string, shape: Shape): Value {
  if (shape.sites.size > 0) machine.forget(new Map());
  return machine.unknown(name, shape);
}

function freshResult(machine: Machine, name: string, shape: Shape): Value {
  if ([...shape.sites].some((site) => !site.outside)) return fromOutside(machine, `${name}(...)`, shape);
  const choice = shapedFunction(`${name}(...)`, shape)();
  const made = partsOf(choice).map(
    ({ test, site }) => [test, () => machine.allocate(site, `object from ${name}`)] as const,
  );
  return machine.cases(
    shape.kinds === 0 ? made : [...made, [TRUE, () => ({ ...choice, shape: shape.filter(PRIMITIVE) })]],
  );
}

/** Whether nothing in the value can ever change, so that a pure function of it is one of its identity. */
function isFrozen({ flow: { world } }: Machine, shape: Shape): boolean {
  return [...shape.sites, ...insideOf(world, shape)].every(
    (site) => site.form !== "opaque" && world.contentsOf(site).every((name) => !world.isMutable(site, name)),
  );
}

/** Foreign code may change the objects that it is given, and all that is inside them. */
export function scramble(machine: Machine, values: readonly Value[]): void {
  const given = values.map((value) => ({ ...value, shape: withKnown(machine.flow.world, value.shape) }));
  const changes = new Map<Table, Set<Term> | "all">();
  for (const value of given) {
    for (const site of value.shape.sites) {
      for (const table of exposedTables(machine, site))
        (obtain(changes, table, () => new Set<Term>()) as Set<Term>).add(identityOf(value));
    }
  }
  for (const site of insideOf(machine.flow.world, Shape.union(given.map(({ shape }) => shape)))) {
    for (const table of exposedTables(machine, site)) changes.set(table, "all");
  }
  if (changes.size > 0) machine.forget(changes);
}

function exposedTables({ flow: { world }, layout }: Machine, site: Site): Table[] {
  const names = new Set([...world.contentsOf(site), ...world.namesOf(site)]);
  return [...names]
    .filter((name) => world.isExposed(site, name))
    .flatMap((name) => {
      if (world.namesOf(site).has(name)) return [layout.field(regionOf(site), name)];
      if (name === ITEM) return [layout.length(site), layout.item(site)];
      if (name === KEY) return [layout.keys(site).has, layout.keys(site).size];
      if (name === VALUE) return [layout.value(site)];
      return name === OTHER ? [layout.other(regionOf(site))] : [];
    });
}
