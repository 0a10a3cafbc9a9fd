// Writing and deleting properties.
import { namesIn, propertyOf, receiversOf } from "../../flow/properties.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import { and, apply, equal, fresh, int, is, ite, less, not, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { mutateExternally } from "../execute/foreign.js";
import { invoke } from "../execute/invoke.js";
import type { Machine } from "../execute/machine.js";
import { writeCounter } from "../ghost/counter-shares.js";
import { regionOf } from "../heap/layout.js";
import { identityOf, mayBeFrozen, mayFail, type Part, partsOf } from "../heap/regions.js";
import { constant, hasKind, isObject, type Value } from "../values/value.js";
import { integerIn, lengthOf, resize } from "./collections.js";
import { byName, HAS_PROTOTYPE, INDEX, namesFor, partsFor, propertyKey, runAccessor } from "./objects.js";
import * as kinds from "../../flow/value-set.js";

const MAX_ARRAY_LENGTH = 2 ** 32 - 1;

/** Only an assignment runs a setter. */
type Write = "assign" | "define" | "delete";

const BUILT_IN: Partial<Record<Site["form"], object>> = {
  array: Array.prototype,
  map: Map.prototype,
  set: Set.prototype,
  promise: Promise.prototype,
};

export function set(machine: Machine, object: Value, key: Value, value: Value, how: Write = "assign"): void {
  machine.throwIf(hasKind(object, kinds.PRIMITIVE));
  const names = namesIn(key.valueSet);
  const named = (name: string): Value =>
    machine.cases(
      partsFor(machine, object, name).map((part) => [part.test, () => setNamed(machine, part, name, value, how)]),
    );
  if (names?.length === 1) return void named(names[0]!);
  if (names) return void machine.cases(byName(key, names, named));
  const parts = partsOf({ ...object, valueSet: receiversOf(machine.flow.abstractHeap, object.valueSet, undefined) });
  machine.cases(parts.map((part) => [part.test, () => setComputed(machine, part, key, value, how)]));
}

function setNamed(machine: Machine, part: Part, name: string, value: Value, how: Write): void {
  const { layout, flow } = machine;
  const property = propertyOf(flow.abstractHeap, part.site, name);
  const identity = identityOf(part.value);
  mayBeFrozen(machine, part);
  runAccessor(machine, part, name, value);
  if (property.kind === "accessor") {
    if (how !== "assign") machine.unsupported(`this replaces the accessor \`${name}\``, "give the field another name");
    else if (property.setter) invoke(machine, property.setter, { self: part.value, args: [value] });
    else machine.throwIf(TRUE);
    return;
  }
  const isModelled = name in (BUILT_IN[part.site.form] ?? {}) || (name.startsWith("@@") && part.site.form in BUILT_IN);
  if (property.kind === "volatile" && isModelled && how !== "delete") {
    machine.unsupported(`this replaces \`${name}\` of a built-in object`, "wrap the object in a class of your own");
  } else if (name === "__proto__" && how === "assign") {
    machine.unsupported("this sets a prototype", "use a subclass");
  } else if (property.kind === "method" && how !== "delete") {
    machine.unsupported(
      `this replaces the method \`${name}\` by undefined`,
      "keep the function in a field",
      hasKind(value, kinds.UNDEFINED),
    );
  }
  machine.publish(value, identity);
  if (property.kind === "item") return setItem(machine, part, int(Number(name)), value, how);
  if (property.kind === "length" || (name === "length" && part.site.form === "unknown")) {
    if (property.kind === "length") {
      machine.throwIf(not(hasKind(value, INDEX | ~kinds.NUMBER)));
      const grows = less(lengthOf(machine, [part]), integerIn(value));
      mayFail(machine, or(not(hasKind(value, INDEX)), and(grows, less(int(MAX_ARRAY_LENGTH), integerIn(value)))));
    }
    machine.cases([
      [hasKind(value, INDEX), () => resize(machine, part, integerIn(value))],
      [TRUE, () => mutateExternally(machine, [part.value])],
    ]);
    if (property.kind === "length") return;
  }
  if (property.kind === "volatile" || property.kind === "size") return;
  if (part.sites.some((site) => flow.abstractHeap.namesOf(site).has(name)))
    writeCounter(machine, layout.field(regionOf(part.site), name), [identity], value.term);
  else machine.write(layout.other(regionOf(part.site)), [identity, constant(name).term], value.term);
}

function setComputed(machine: Machine, part: Part, key: Value, value: Value, how: Write): void {
  const { site } = part;
  mayBeFrozen(machine, part);
  machine.publish(value, identityOf(part.value));
  const options = byName(key, namesFor(machine, site, key), (name) => setNamed(machine, part, name, value, how));
  if (site.form === "array" || site.form === "unknown") {
    options.unshift([hasKind(key, INDEX), () => setItem(machine, part, integerIn(key), value, how)]);
    if (!key.valueSet.isOnly(kinds.NUMBER) && site.form === "array") {
      options.push([
        fresh("is an index", "Bool"),
        () => setItem(machine, part, integerIn(machine.unknown("index", ValueSet.of(kinds.NATURAL))), value, how),
      ]);
    }
  }
  if (how === "assign" && !key.valueSet.isOnly(kinds.NUMBER)) {
    const setsPrototype = and(
      equal(key.term, constant("__proto__").term),
      apply(HAS_PROTOTYPE, identityOf(part.value)),
    );
    options.unshift([setsPrototype, () => inherit(machine, part, value)]);
  }
  const other = (): void =>
    site.form === "opaque"
      ? undefined
      : machine.write(machine.layout.other(regionOf(site)), [identityOf(part.value), propertyKey(key)], value.term);
  machine.cases([...options, [TRUE, other]]);
}

/** With a new prototype, each property that an object lacks may seem to be there. A primitive is ignored. */
function inherit(machine: Machine, { site, value: object }: Part, prototype: Value): void {
  if (prototype.valueSet.sites.size === 0 || site.form === "opaque") return;
  const { layout, flow } = machine;
  const [region, row, { heap }] = [regionOf(site), identityOf(object), machine.state];
  const tables = [
    layout.other(region),
    ...[...flow.abstractHeap.namesOf(site)].map((name) => layout.field(region, name)),
  ];
  machine.forget(new Map(tables.map((table) => [table, new Set([row])])));
  const after = machine.state.heap;
  for (const table of tables) {
    machine.fill(table, [row], (keys) => {
      const own = heap.read(table, row, ...keys);
      return ite(and(is("undefined", own), isObject(prototype)), after.read(table, row, ...keys), own);
    });
  }
  const key = constant("__proto__").term;
  machine.write(tables[0]!, [row, key], ite(isObject(prototype), prototype.term, heap.read(tables[0]!, row, key)));
}

function setItem(machine: Machine, part: Part, index: Term, value: Value, how: Write): void {
  if (how !== "delete") return resize(machine, part, index, value);
  machine.write(machine.layout.item(part.site), [identityOf(part.value), index], value.term);
}
