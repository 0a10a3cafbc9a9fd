// What an `each` runs over, with arrays, sets, maps and task lists behind one interface.
import { elementValueSet } from "../../flow/sites.js";
import { NATURAL, NULLISH, PRIMITIVE, type Site, STRING, ValueSet } from "../../flow/value-set.js";
import type { Variable } from "../../ir/expression.js";
import { KEY, type StatementOf } from "../../ir/program.js";
import { and, FALSE, fresh, int, is, less, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { fromOutside } from "../execute/foreign.js";
import type { Machine } from "../execute/machine.js";
import { variableOf } from "../execute/predicates.js";
import type { Family } from "../heap/family.js";
import type { Heap } from "../heap/heap.js";
import { heapFor, identityOf, mayFail, reachedFrom, selectTerm } from "../heap/regions.js";
import { handlerParts, receiverOf } from "../tasks/tasks.js";
import { truthy } from "../values/operators.js";
import { hasKind, UNDEFINED, type Value } from "../values/value.js";
import { collectionParts, hasKey, integerIn, itemOf, lengthOf, sizeOf, valueOf, within } from "./collections.js";

export interface Sequence {
  /** An array's elements are keyed by their indexes, and come in that order. */
  readonly indexed: boolean;
  /** A callback is not called for a hole. */
  readonly skipsHoles: boolean;
  /** New unknowns for the keys of one element. */
  newKeys(): Term[];
  size(heap: Heap): Term;
  contains(keys: readonly Term[], heap: Heap): Term;
  element(keys: readonly Term[], heap: Heap): Value[];
}

/** `frozen` is the heap in which the loop began. */
export function sequenceOf(machine: Machine, statement: StatementOf<"each">, frozen: Heap): Sequence {
  const { flow, layout } = machine;
  const { over, mode, bindings } = statement;
  const subject = machine.evaluate(statement.subject);
  const at = (heap: Heap): Heap => (mode === "copy" ? frozen : heap);
  const nameOf = (index: number): string => bindings[index]?.name || "an element";
  const unordered = { indexed: false, skipsHoles: false };

  if (over === "array") {
    const parts = collectionParts(machine, subject, "array");
    const size = (heap: Heap): Term => lengthOf(machine, parts, at(heap));
    return {
      indexed: true,
      skipsHoles: mode === "callback" && parts.some(({ site }) => flow.abstractHeap.is("sparse", site)),
      newKeys: () => [fresh("index", "Int")],
      size,
      contains: ([index], heap) =>
        and(within(index!, size(heap)), mode === "callback" ? less(index!, size(frozen)) : TRUE),
      element: ([index], heap) => [itemOf(machine, parts, index!, at(heap))],
    };
  }
  if (over === "set" || over === "map") {
    const parts = collectionParts(machine, subject, over);
    const valueSet = ValueSet.union(parts.map(({ site }) => flow.abstractHeap.member(site, KEY)));
    return {
      ...unordered,
      newKeys: () => [variableOf(nameOf(0), valueSet).term],
      size: (heap) => sizeOf(machine, parts, at(heap)),
      contains: ([key], heap) => hasKey(machine, parts, key!, at(heap)),
      element: ([key], heap) => [
        reachedFrom(machine, subject, KEY, { term: key!, valueSet }),
        over === "map" ? valueOf(machine, parts, key!, at(heap)) : UNDEFINED,
      ],
    };
  }
  if (over === "pending" || over === "posted") {
    const parts = handlerParts(machine, subject);
    const family = (site: Site): Family => layout.handler(site.procedure!)[over];
    const arity = Math.max(0, ...parts.map(({ site }) => family(site).valueSets.length));
    const valueSets = Array.from({ length: arity }, (_, index) =>
      elementValueSet(flow, statement, subject.valueSet, index),
    );
    const listed = heapFor(machine, subject, frozen);
    return {
      ...unordered,
      newKeys: () => valueSets.map((valueSet, index) => variableOf(nameOf(index), valueSet).term),
      size: () =>
        selectTerm(parts, int(0), (part) => listed.read(family(part.site).size, identityOf(receiverOf(machine, part)))),
      contains: (keys) =>
        selectTerm(parts, FALSE, (part) => {
          const { has, valueSets: own } = family(part.site);
          return and(
            listed.read(has, identityOf(receiverOf(machine, part)), ...keys.slice(0, own.length)),
            ...keys.slice(own.length).map((key) => is("undefined", key)),
          );
        }),
      element: (keys) =>
        keys.map((term, index) => ({ term, valueSet: valueSets[index]!, past: subject.past && "reached" })),
    };
  }
  machine.throwIf(hasKind(subject, NULLISH));
  mayFail(machine, hasKind(subject, PRIMITIVE & ~STRING));
  const count = integerIn(machine.unknown("the number of elements", ValueSet.of(NATURAL)));
  return {
    indexed: true,
    skipsHoles: false,
    newKeys: () => [fresh("index", "Int")],
    size: () => count,
    contains: ([index]) => within(index!, count),
    element: () => [fromOutside(machine, nameOf(0), elementValueSet(flow, statement, subject.valueSet, 0))],
  };
}

/**
 * The heap does not tell a hole from `undefined`, and a predicate can't choose. So it holds only of the runs in which
 * the two come to the same: the body neither leaves the loop nor yields.
 */
export function runAsIfSkipped(machine: Machine, run: () => void, yielded: Variable): void {
  machine.isStricter = true;
  const exits = [...machine.frame.breaks.values()].map((arrivals) => [arrivals, arrivals.length] as const);
  run();
  for (const [arrivals, length] of exits) arrivals.length = length;
  machine.throwIf(truthy(machine.state.locals.get(yielded) ?? UNDEFINED));
}
