// Reading properties, and giving a new object its own.
import { initialisedFields } from "../../flow/construction.js";
import { volatileValueSet } from "../../flow/flow-access.js";
import { accessorCall } from "../../flow/hooks.js";
import {
  hasForeignMembers,
  itemValueSet,
  knownNames,
  namesIn,
  primitiveMember,
  propertyOf,
  receiversOf,
} from "../../flow/properties.js";
import { allocationSite, inheritedSites } from "../../flow/sites.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import { OTHER, type OutsideType, type Procedure, type StatementOf } from "../../ir/program.js";
import { and, apply, equal, FALSE, fresh, int, is, ite, less, or, TRUE, wrap } from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import { callForeign, fromOutside } from "../execute/foreign.js";
import { invoke } from "../execute/invoke.js";
import type { Machine } from "../execute/machine.js";
import { noteOnceFlag } from "../ghost/counter-shares.js";
import { hasLifetime, regionOf } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { heapFor, identityOf, type Part, partsOf, reachedFrom, stored } from "../heap/regions.js";
import { bound } from "../tasks/tasks.js";
import { stringLength, unary } from "../values/operators.js";
import {
  choose,
  constant,
  hasKind,
  hasValueSet,
  naturalValue,
  rangedFunction,
  SITE,
  siteTerm,
  UNDEFINED,
  type Value,
} from "../values/value.js";
import { integerIn, IS_ARRAY, itemOf, lengthOf, sizeOf, within } from "./collections.js";
import * as kinds from "../../flow/value-set.js";

const builtInIdentities = new Memo<Site, Fn>();
const primitiveProperties = new Memo<string, (...args: Term[]) => Value>();

type Option = readonly [Term, () => Value | void];
export const INDEX = kinds.NATURAL | kinds.MINUS_ZERO;

/** False of what `Object.create(null)` makes. */
export const HAS_PROTOTYPE = new Fn("hasPrototype", "Bool");

/** Splits the receivers into groups for which the name means the same. */
export function partsFor(machine: Machine, object: Value, name: string): Part[] {
  const { abstractHeap } = machine.flow;
  const groups: unknown[][] = [];
  return partsOf({ ...object, valueSet: receiversOf(abstractHeap, object.valueSet, [name]) }, (site) => {
    const meaning: unknown[] = [regionOf(site), ...Object.values<unknown>(propertyOf(abstractHeap, site, name))];
    const isSame = (group: readonly unknown[]): boolean => meaning.every((each, index) => each === group[index]);
    return groups.find(isSame) ?? groups[groups.push(meaning) - 1];
  });
}

/** One option for each name that the key can have. */
export function byName(key: Value, names: readonly string[], run: (name: string) => Value | void): Option[] {
  const text = key.valueSet.isOnly(kinds.STRING) ? key : unary("toString", key);
  return names.map((name) => [equal(text.term, constant(name).term), () => run(name)]);
}

export function get(machine: Machine, object: Value, key: Value, type: OutsideType): Value {
  const { abstractHeap } = machine.flow;
  machine.throwIf(hasKind(object, kinds.NULLISH));
  const names = namesIn(key.valueSet);
  const options: Option[] = [];
  if (object.valueSet.kinds & ~kinds.NULLISH)
    options.push([hasKind(object, kinds.PRIMITIVE), () => getOfPrimitive(machine, object, key, type)]);
  const named = (name: string): Value =>
    machine.cases(
      partsFor(machine, object, name).map((part) => [part.test, () => getNamed(machine, part, name, type)]),
    );
  if (object.valueSet.sites.size === 0) return machine.cases(options);
  if (names?.length === 1) return machine.cases([...options, [TRUE, () => named(names[0]!)]]);
  if (names) return machine.cases([...options, ...byName(key, names, named)]);
  const parts = partsOf({ ...object, valueSet: receiversOf(abstractHeap, object.valueSet, undefined) });
  return machine.cases([
    ...options,
    ...parts.map((part): Option => [part.test, () => getComputed(machine, part, key, type)]),
  ]);
}

/** A primitive never changes, so each of its properties is a function of it. */
function getOfPrimitive(machine: Machine, object: Value, key: Value, type: OutsideType): Value {
  const isString = hasKind(object, kinds.STRING);
  const length = (): Term => stringLength(object);
  if (namesIn(key.valueSet)?.join() === "length") {
    const onlyStrings = (object.valueSet.kinds & ~kinds.NULLISH) === kinds.STRING;
    return object.valueSet.kinds & kinds.STRING
      ? choose(onlyStrings ? TRUE : isString, naturalValue(length()), UNDEFINED)
      : UNDEFINED;
  }
  const valueOf = (valueSet: ValueSet): Value => {
    if (valueSet.isOnly(kinds.UNDEFINED)) return UNDEFINED;
    const name = [
      valueSet.whole,
      ...[...valueSet.constants].map(String),
      "of",
      ...[...valueSet.sites].map(({ id }) => id),
    ].join();
    return primitiveProperties.get(machine.layout, name, () => rangedFunction("a property", valueSet))(
      object.term,
      key.term,
    );
  };
  const valueSet = primitiveMember(
    machine.flow.abstractHeap,
    object.valueSet.kinds & ~kinds.NULLISH,
    key.valueSet,
    type,
  );
  if (!key.valueSet.isOnly(kinds.NUMBER) || !(valueSet.kinds & kinds.STRING)) return valueOf(valueSet);
  return choose(
    and(isString, hasKind(key, INDEX), within(integerIn(key), length())),
    valueOf(ValueSet.of(kinds.STRING)),
    UNDEFINED,
  );
}

function readField(machine: Machine, { site, sites, value }: Part, name: string): Value {
  const { abstractHeap } = machine.flow;
  const heap = heapFor(machine, value);
  noteOnceFlag(machine, site, value);
  const valueSet = ValueSet.union(sites.map((each) => abstractHeap.member(each, name)));
  const isNamed = sites.some((each) => abstractHeap.namesOf(each).has(name));
  const term = isNamed
    ? heap.read(machine.layout.field(regionOf(site), name), identityOf(value))
    : heap.read(machine.layout.other(regionOf(site)), identityOf(value), constant(name).term);
  return reachedFrom(machine, value, name, stored(machine, term, valueSet));
}

function readItem(machine: Machine, part: Part, index: Term): Value {
  return choose(within(index, lengthOf(machine, [part])), itemOf(machine, [part], index), UNDEFINED);
}

function readPosition(machine: Machine, part: Part, index: number): Value {
  const item = readItem(machine, part, int(index));
  const valueSet = itemValueSet(machine.flow.abstractHeap, part.site, index);
  if (valueSet.isEmpty || valueSet.includes(item.valueSet) || !item.valueSet.includes(valueSet)) return item;
  if (!machine.isPredicate) machine.assume(hasValueSet(item.term, valueSet));
  return { ...item, valueSet };
}

export function getNamed(machine: Machine, part: Part, name: string, type: OutsideType): Value {
  const { site, value } = part;
  const property = propertyOf(machine.flow.abstractHeap, site, name);
  runAccessor(machine, part, name);
  const isArray = site.form === "unknown" ? apply(IS_ARRAY, identityOf(value)) : FALSE;
  switch (property.kind) {
    case "field":
      return name === "length" && isArray !== FALSE
        ? choose(isArray, naturalValue(lengthOf(machine, [part])), readField(machine, part, name))
        : readField(machine, part, name);
    case "item":
      return readPosition(machine, part, Number(name));
    case "length":
      return naturalValue(lengthOf(machine, [part]));
    case "size":
      return naturalValue(sizeOf(machine, [part]));
    case "volatile":
      if (name === "prototype" && site.procedure?.constructs) {
        machine.unsupported(`this reaches the prototype of ${site.procedure.constructs.name}`, "use a subclass");
      }
      if (machine.isPredicate)
        machine.refuse(
          `an annotation reads \`${name}\`, which foreign code can change at any time`,
          "keep what you need in a field of your own",
        );
      return fromOutside(
        machine,
        name,
        ValueSet.union(part.sites.map((each) => volatileValueSet(machine.flow, each, name, type))),
      );
    case "accessor":
      return property.getter ? invoke(machine, property.getter, { self: value, args: [] }) : UNDEFINED;
    case "method": {
      const method = property.procedure.handler
        ? bound(machine, property.procedure, value)
        : methodValue(machine, property.procedure);
      const replacement = property.replaceable ? readField(machine, part, name) : UNDEFINED;
      return choose(is("undefined", replacement.term), method, {
        ...replacement,
        valueSet: replacement.valueSet.without(kinds.UNDEFINED),
      });
    }
  }
}

/** A property of a foreign object may be a getter, or with a `value` a setter. */
export function runAccessor(machine: Machine, { site, value: self }: Part, name: string, value?: Value): void {
  const foreign = accessorCall(machine.flow.abstractHeap, site, name, value ? "write" : "read");
  if (!foreign || machine.isPredicate) return;
  callForeign(machine, { ...foreign, result: NOTHING }, { self, args: value ? [value] : [] });
}

const NOTHING: OutsideType = { unknown: false, primitives: [], constants: [undefined], objects: [] };

/** An object that is older than the program. A site has one for each index. */
function builtIn(machine: Machine, site: Site, index: Term = int(0)): Value {
  const identity = builtInIdentities.get(machine.layout, site, () => {
    const fn = new Fn("function", "Int");
    fn.axioms.push((made) => and(less(made, int(0)), equal(apply(SITE, made), siteTerm(site))));
    return fn;
  });
  return { term: wrap("object", apply(identity, index)), valueSet: ValueSet.objects([site]) };
}

function methodValue(machine: Machine, method: Procedure): Value {
  return builtIn(machine, machine.flow.abstractHeap.functionSite("closure", method));
}

const INHERITED = Object.getOwnPropertyNames(Object.prototype);

export function namesFor(machine: Machine, site: Site, key: Value): string[] {
  const names = [...knownNames(machine.flow.abstractHeap, site), ...(site.form === "array" ? ["length"] : [])];
  return key.valueSet.isOnly(kinds.NUMBER) ? names.filter((name) => String(Number(name)) === name) : names;
}

/** A symbol or an object is its own key, so it never finds a property that a string has set. */
export function propertyKey(key: Value): Term {
  return key.valueSet.isOnly(kinds.STRING)
    ? key.term
    : choose(hasKind(key, kinds.SYMBOL), key, unary("toString", key)).term;
}

function getComputed(machine: Machine, part: Part, key: Value, type: OutsideType): Value {
  const { flow, layout } = machine;
  const { site, value } = part;
  if (site.form === "opaque") return fromOutside(machine, "a property", flow.abstractHeap.outside(type));
  const options = byName(key, namesFor(machine, site, key), (name) => getNamed(machine, part, name, type));
  if (site.form === "array" || site.form === "unknown") {
    options.unshift([hasKind(key, INDEX), () => readItem(machine, part, integerIn(key))]);
    // A string may spell an index.
    if (!key.valueSet.isOnly(kinds.NUMBER) && site.form === "array")
      options.push([fresh("is an index", "Bool"), () => readItem(machine, part, fresh("index", "Int"))]);
  }
  if (hasForeignMembers(site) && !key.valueSet.isOnly(kinds.NUMBER))
    options.push([fresh("is a method", "Bool"), () => fromOutside(machine, "a property", flow.abstractHeap.anything)]);
  const other = (): Value => {
    const table = layout.other(regionOf(site));
    const own = reachedFrom(
      machine,
      value,
      OTHER,
      stored(machine, heapFor(machine, value).read(table, identityOf(value), propertyKey(key)), table.valueSet!),
    );
    if (key.valueSet.isOnly(kinds.NUMBER)) return own;
    const inherits = and(is("undefined", own.term), apply(HAS_PROTOTYPE, identityOf(value)));
    const isNamed = (name: string): Term => equal(key.term, constant(name).term);
    const position = INHERITED.reduce((rest, name, index) => ite(isNamed(name), int(index), rest), int(0));
    const [method, prototype] = inheritedSites(flow).map((each) => builtIn(machine, each, position)) as [Value, Value];
    return choose(and(inherits, or(...INHERITED.map(isNamed))), choose(isNamed("__proto__"), prototype, method), own);
  };
  return machine.cases([...options, [TRUE, other]]);
}

/** Gives a new object its fields. One that is certain to be assigned before it is read needs no `undefined` first. */
export function initialise(machine: Machine, site: Site, object: Value, fields: ReadonlyMap<string, Value>): void {
  const { layout, flow } = machine;
  const [region, identity] = [regionOf(site), identityOf(object)];
  const certain = site.class ? initialisedFields(site.class) : new Set<string>();
  for (const name of new Set(layout.sitesOf(region).flatMap((each) => [...flow.abstractHeap.namesOf(each)]))) {
    const value = fields.get(name) ?? UNDEFINED;
    machine.publish(value, identity);
    if (!certain.has(name)) machine.fill(layout.field(region, name), [identity], () => value.term, value.term);
  }
  if (flow.abstractHeap.isStored(site, OTHER)) machine.fill(layout.other(region), [identity], () => UNDEFINED.term);
}

export function newRecord(machine: Machine, statement: StatementOf<"allocate">): Value {
  const site = allocationSite(machine.flow, statement);
  const fields = new Map(statement.fields.map(([name, value]) => [name, machine.evaluate(value)]));
  const record = machine.allocate(site, statement.form === "cell" ? statement.target.name : "object");
  initialise(machine, site, record, fields);
  if (hasLifetime(site) && !machine.isPredicate) machine.write(machine.layout.live(site), [identityOf(record)], TRUE);
  if (site.form === "cell" && machine.flow.abstractHeap.isMutable(site, "value") && !machine.isPredicate)
    machine.write(machine.layout.latest(site), [machine.read(machine.layout.token)], identityOf(record));
  return record;
}
