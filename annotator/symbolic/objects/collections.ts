// Arrays, maps and sets.
import { fixedLength, imitates } from "../../flow/properties.js";
import { allocationSite, arraySite, collectionsIn, isNoCollection } from "../../flow/sites.js";
import { NULLISH, PRIMITIVE, type Site, STRING } from "../../flow/value-set.js";
import { ITEM, KEY, type StatementOf, VALUE } from "../../ir/program.js";
import {
  and,
  apply,
  atMost,
  equal,
  FALSE,
  implies,
  int,
  ite,
  less,
  minus,
  not,
  or,
  plus,
  TRUE,
  unwrap,
} from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import type { Machine } from "../execute/machine.js";
import { stepMapValue } from "../ghost/counter-shares.js";
import { notePosition } from "../ghost/positions.js";
import type { Family } from "../heap/family.js";
import type { Heap, Version } from "../heap/heap.js";
import {
  heapFor,
  identityOf,
  mayBeFrozen,
  mayFail,
  type Part,
  partsOf,
  reachedFrom,
  selectTerm,
  selectValue,
  stored,
} from "../heap/regions.js";
import { transient } from "../heap/symbols.js";
import { keyOf } from "../values/operators.js";
import { booleanValue, choose, hasKind, isFrom, isObject, siteTest, UNDEFINED, type Value } from "../values/value.js";

/** Whether an object of unknown form is an array. */
export const IS_ARRAY = new Fn("isArray", "Bool");

export function within(index: Term, length: Term): Term {
  return and(atMost(int(0), index), less(index, length));
}

/** The subject's objects of these forms. One that has no such methods throws, and any other is reported. */
export function collectionParts(machine: Machine, subject: Value, ...forms: Site["form"][]): Part[] {
  const reached = { ...subject, valueSet: collectionsIn(machine.flow, subject.valueSet) };
  const isUseless = (site: Site): boolean => isNoCollection(machine.flow, site);
  machine.throwIf(hasKind(subject, NULLISH));
  // What may be anything is left to the case of an unknown object.
  const isTraced = ![...reached.valueSet.sites].some(({ form }) => form === "unknown");
  if (isTraced) machine.throwIf(or(hasKind(subject, PRIMITIVE & ~STRING), isFrom(reached, isUseless)));
  const value = {
    ...subject,
    valueSet: isTraced
      ? reached.valueSet.filter(STRING, (site) => !isUseless(site))
      : reached.valueSet.without(NULLISH),
  };
  const parts = partsOf(value, (site) => (site.form === "unknown" || forms.includes(site.form) ? site : undefined));
  for (const { site, test } of parts) if (site.form === "unknown") mayFail(machine, or(test, not(isObject(subject))));
  const imitations = machine.flow.abstractHeap.behind(
    subject.valueSet.filter(0, (site) => !!site.anonymous),
    (site) => forms.some((form) => imitates(site, form)),
  );
  const others = [...imitations.sites].filter((site) => !site.anonymous);
  if (others.length > 0) {
    const isImitation = and(siteTest(subject.term, others), not(apply(IS_ARRAY, identityOf(subject))));
    machine.unsupported(
      "this is used as a collection, but can be an object of a class",
      "give it a type in place of `any`",
      isImitation,
    );
  }
  if (value.valueSet.kinds !== 0 || parts.length < value.valueSet.sites.size) {
    const isOther = not(or(...parts.map(({ test }) => test)));
    const isAnonymous = parts.some(({ site }) => site.form === "unknown");
    if (!isAnonymous)
      machine.unsupported(
        `this is used as ${forms[0] === "array" ? "an array" : "a Map or Set"}, but can be something else`,
        "remove the cast or the `any` that lets it in",
        isOther,
      );
  }
  return parts;
}

export function lengthOf(machine: Machine, parts: readonly Part[], now?: Heap): Term {
  return selectTerm(parts, int(0), ({ site, value }) => {
    reachedFrom(machine, value, ITEM, UNDEFINED);
    const fixed = fixedLength(machine.flow.abstractHeap, site);
    return fixed === undefined
      ? heapFor(machine, value, now).read(machine.layout.length(site), identityOf(value))
      : int(fixed);
  });
}

/** The index must be within the array. */
export function itemOf(machine: Machine, parts: readonly Part[], index: Term, now?: Heap): Value {
  return selectValue(parts, ({ site, value }) => {
    const table = machine.layout.item(site);
    return reachedFrom(
      machine,
      value,
      ITEM,
      stored(machine, heapFor(machine, value, now).read(table, identityOf(value), index), table.valueSet!),
    );
  });
}

export function sizeOf(machine: Machine, parts: readonly Part[], now?: Heap): Term {
  return selectTerm(parts, int(0), ({ site, value }) => {
    reachedFrom(machine, value, KEY, UNDEFINED);
    return heapFor(machine, value, now).read(machine.layout.keys(site).size, identityOf(value));
  });
}

export function hasKey(machine: Machine, parts: readonly Part[], key: Term, now?: Heap): Term {
  return selectTerm(parts, FALSE, ({ site, value }) => {
    reachedFrom(machine, value, KEY, UNDEFINED);
    return heapFor(machine, value, now).read(machine.layout.keys(site).has, identityOf(value), key);
  });
}

/** The key must be in the map. */
export function valueOf(machine: Machine, parts: readonly Part[], key: Term, now?: Heap): Value {
  return selectValue(parts, ({ site, value }) => {
    const table = machine.layout.value(site);
    return reachedFrom(
      machine,
      value,
      VALUE,
      stored(machine, heapFor(machine, value, now).read(table, identityOf(value), key), table.valueSet!),
    );
  });
}

/** Adds a member to an object's set or removes it, and keeps the size. The result is whether it was there. */
export function setMember(machine: Machine, { has, size }: Family, keys: readonly Term[], present: boolean): Term {
  const was = machine.read(has, ...keys);
  const change = present ? ite(was, int(0), int(1)) : ite(was, int(-1), int(0));
  machine.write(size, [keys[0]!], plus(machine.read(size, keys[0]!), change));
  machine.write(has, keys, present ? TRUE : FALSE);
  return was;
}

export function empty(machine: Machine, { has, size }: Family, owner: Term): void {
  machine.write(size, [owner], int(0));
  machine.fill(has, [owner], () => FALSE, FALSE);
}

export function setContents(machine: Machine, site: Site, array: Term, length: Term, items: Version): void {
  machine.write(machine.layout.length(site), [array], length);
  // Every entry of the table is taken to have the items' value set, so those past the end are left as they are.
  const [table, { heap }] = [machine.layout.item(site), machine.state];
  machine.fill(table, [array], ([index]) =>
    ite(within(index!, length), items([index!]), heap.read(table, array, index!)),
  );
}

export function newArray(machine: Machine, site: Site, items: readonly Value[]): Value {
  const array = machine.allocate(site);
  items.forEach((item) => machine.publish(item, identityOf(array)));
  setContents(machine, site, identityOf(array), int(items.length), ([index]) => among(items, index!, UNDEFINED.term));
  return array;
}

function among(items: readonly Value[], index: Term, otherwise: Term): Term {
  if (items.length === 0) return otherwise;
  return items
    .slice(0, -1)
    .reduceRight((rest, item, position) => ite(equal(index, int(position)), item.term, rest), items.at(-1)!.term);
}

export function newCollection(machine: Machine, statement: StatementOf<"allocate">): Value {
  const site = allocationSite(machine.flow, statement);
  if (statement.form === "array")
    return newArray(
      machine,
      site,
      statement.items.map((item) => machine.evaluate(item)),
    );
  const collection = machine.allocate(site, statement.form === "map" ? "Map" : "Set");
  empty(machine, machine.layout.keys(site), identityOf(collection));
  return collection;
}

function forEachPart(machine: Machine, parts: readonly Part[], change: (part: Part, identity: Term) => void): void {
  machine.cases(parts.map((part) => [part.test, () => change(part, identityOf(part.value))]));
}

export function splice(machine: Machine, subject: Value, start: Term, count: Term, items: readonly Value[]): void {
  const parts = collectionParts(machine, subject, "array");
  const isAtEnd = plus(start, count) === lengthOf(machine, parts);
  forEachPart(machine, parts, (part, array) => {
    mayBeFrozen(machine, part);
    const { heap } = machine.state;
    const [length, table] = [lengthOf(machine, [part]), machine.layout.item(part.site)];
    const added = int(items.length);
    items.forEach((item) => machine.publish(item, array));
    machine.write(machine.layout.length(part.site), [array], plus(length, minus(added, count)));
    if (isAtEnd) {
      // Nothing moves, as in push and pop.
      items.forEach((item, offset) => notePosition(machine, item, plus(start, int(offset))));
      return items.forEach((item, offset) => machine.write(table, [array, plus(start, int(offset))], item.term));
    }
    machine.fill(table, [array], ([index]) => {
      const moved = heap.read(table, array, plus(index!, minus(count, added)));
      const after =
        items.length === 0
          ? moved
          : ite(less(index!, plus(start, added)), among(items, minus(index!, start), moved), moved);
      return start === int(0) ? after : ite(less(index!, start), heap.read(table, array, index!), after);
    });
  });
}

/** `array[index] = item`, or with no item `array.length = index`. What it adds in between reads as undefined. */
export function resize(machine: Machine, part: Part, index: Term, item?: Value): void {
  const { heap } = machine.state;
  const [array, length, table] = [identityOf(part.value), lengthOf(machine, [part]), machine.layout.item(part.site)];
  machine.write(
    machine.layout.length(part.site),
    [array],
    item ? ite(less(index, length), length, plus(index, int(1))) : index,
  );
  if (index !== int(0) && index !== length) {
    machine.fill(table, [array], ([at]) => ite(less(at!, length), heap.read(table, array, at!), UNDEFINED.term));
  }
  if (item) machine.write(table, [array, index], item.term);
}

function permute(machine: Machine, subject: Value): void {
  forEachPart(machine, collectionParts(machine, subject, "array"), (part, array) => {
    mayBeFrozen(machine, part);
    const { heap } = machine.state;
    const [length, table] = [lengthOf(machine, [part]), machine.layout.item(part.site)];
    const [from, to] = [transient(new Fn("from", "Int")), transient(new Fn("to", "Int"))];
    from.axioms.push((source) =>
      implies(within(source.args[0]!, length), and(within(source, length), equal(apply(to, source), source.args[0]!))),
    );
    machine.fill(table, [array], ([index]) => heap.read(table, array, apply(from, index!)));
  });
}

export function runCollection(
  machine: Machine,
  statement: StatementOf<"splice" | "slice" | "permute" | "has" | "lookup" | "insert" | "erase" | "clear">,
): Value | void {
  const { layout } = machine;
  const subject = machine.evaluate(statement.subject);
  if (statement.kind === "permute") return permute(machine, subject);
  if (statement.kind === "splice" || statement.kind === "slice") {
    const [start, count] = [statement.start, statement.count].map((operand) =>
      integerIn(machine.evaluate(operand)),
    ) as [Term, Term];
    if (statement.kind === "splice")
      return splice(
        machine,
        subject,
        start,
        count,
        statement.items.map((item) => machine.evaluate(item)),
      );
    const [parts, site, { heap }] = [
      collectionParts(machine, subject, "array"),
      arraySite(machine.flow, statement),
      machine.state,
    ];
    const copy = machine.allocate(site);
    setContents(
      machine,
      site,
      identityOf(copy),
      count,
      ([index]) => itemOf(machine, parts, plus(index!, start), heap).term,
    );
    return copy;
  }
  const parts = collectionParts(machine, subject, "map", "set");
  if (statement.kind === "clear")
    return forEachPart(machine, parts, ({ site }, owner) => empty(machine, layout.keys(site), owner));
  const key = keyOf(machine.evaluate(statement.key));
  if (statement.kind === "has") return booleanValue(hasKey(machine, parts, key.term));
  if (statement.kind === "lookup")
    return choose(hasKey(machine, parts, key.term), valueOf(machine, parts, key.term), UNDEFINED);
  const value = statement.kind === "insert" && statement.value ? machine.evaluate(statement.value) : undefined;
  forEachPart(machine, parts, ({ site }, owner) => {
    if (site.form === "map") stepMapValue(machine, site, [owner, key.term], value?.term);
    setMember(machine, layout.keys(site), [owner, key.term], statement.kind === "insert");
    if (statement.kind === "insert") machine.publish(key, owner);
    if (value === undefined) return;
    machine.publish(value, owner);
    machine.write(layout.value(site), [owner, key.term], value.term);
  });
}

/** The Int in a value that is an integer or -0. */
export function integerIn(value: Value): Term {
  return unwrap("integer", keyOf(value).term);
}
