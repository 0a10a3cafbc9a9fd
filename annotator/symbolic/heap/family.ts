import type { ValueSet } from "../../flow/value-set.js";
import { obtain } from "../../support/collections.js";
import { allEqual, and, apply, atMost, forall, fresh, implies, int, is, less, not, or, TRUE } from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import type { Heap, Table } from "./heap.js";
import { hasValueSet } from "../values/value.js";

/** A set for each object, with its size: the keys of a Map or Set, or the argument lists of a handler's tasks. */
export interface Family {
  readonly has: Table;
  readonly size: Table;
  /** Of each part of a member. */
  readonly valueSets: readonly ValueSet[];
}

/** Which objects there are. */
interface Universe {
  readonly clock: Table;
  exists(term: Term, valueSet: ValueSet, heap: Heap): Term;
}

/** The size is tied to the members only as far as 0, 1 and 2 or more. Updates keep it exact beyond that. */
export function family(
  layout: Universe,
  name: string,
  role: Table["role"],
  valueSets: readonly ValueSet[],
  show: Record<"has" | "size", Table["show"]>,
  open: boolean = false,
): Family {
  const witnesses = new Map<Heap, Fn[][]>();
  const witness = (heap: Heap, which: 0 | 1, owner: Term): Term[] =>
    obtain(witnesses, heap, () => [0, 1].map(() => valueSets.map(() => new Fn("member", "Value"))))[which]!.map((fn) =>
      apply(fn, owner),
    );
  const countsMembers = new Map<Heap, Term>();
  const membersCount = (heap: Heap): Term => {
    const [owner, member] = [fresh("owner", "Int"), valueSets.map(() => fresh("member", "Value"))];
    const count = heap.read(size, owner);
    const counts = and(less(int(0), count), or(less(int(1), count), allEqual(member, witness(heap, 0, owner))));
    return forall([owner, ...member], implies(heap.read(has, owner, ...member), counts));
  };
  const has: Table = {
    name,
    role,
    keys: ["Int", ...valueSets.map(() => "Value" as const)],
    sort: "Bool",
    show: show.has,
    axiom: (entry, [owner, ...member], heap) => {
      const isOld = open ? less(owner!, heap.read(layout.clock)) : TRUE;
      const parts = valueSets.map((valueSet, index) =>
        and(
          hasValueSet(member[index]!, valueSet),
          not(is("minusZero", member[index]!)),
          implies(isOld, layout.exists(member[index]!, valueSet, heap)),
        ),
      );
      return implies(entry, and(...parts));
    },
  };
  const size: Table = {
    name: `${name}.size`,
    role,
    keys: ["Int"],
    sort: "Int",
    show: show.size,
    axiom: (entry, _, heap) =>
      and(
        atMost(int(0), entry),
        obtain(countsMembers, heap, () => membersCount(heap)),
      ),
    conjure: (entry, [owner], heap) => {
      const [first, second] = [witness(heap, 0, owner!), witness(heap, 1, owner!)];
      const two = and(heap.read(has, owner!, ...second), not(allEqual(first, second)));
      return and(implies(less(int(0), entry), heap.read(has, owner!, ...first)), implies(less(int(1), entry), two));
    },
  };
  return { has, size, valueSets };
}
