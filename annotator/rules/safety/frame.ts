// A frame: what some code is known to leave alone, whatever else it does.
import { groupBy } from "../../support/collections.js";
import { and, atMost, equal, FALSE, ite, not, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { Epoch, type Heap } from "../../symbolic/heap/heap.js";
import type { Layout } from "../../symbolic/heap/layout.js";
import type { Write } from "../../symbolic/transition.js";

/** Any heap that differs from `before` only where the writes can land. A key that is not `known` can be any. */
export function afterWrites(
  { clock }: Layout,
  before: Heap,
  writes: readonly Write[],
  isKnown: (key: Term) => boolean = () => false,
): Heap {
  const byTable = groupBy(writes, ({ table }) => table);
  const epoch = new Epoch(before, [clock, ...byTable.keys()]);
  epoch.functionOf(clock).axioms.push((later) => atMost(before.read(clock), later));
  const mayChange = ({ keys, entry, bornAfter }: Write, row: readonly Term[], was: Term): Term => {
    if (bornAfter !== undefined) return atMost(before.read(clock), row[0]!);
    const differs = entry === TRUE ? not(was) : entry === FALSE ? was : TRUE;
    return and(differs, ...keys.map((key, index) => (key && isKnown(key) ? equal(key, row[index]!) : TRUE)));
  };
  epoch.heap = [...byTable].reduce(
    (heap, [table, own]) =>
      heap.update(table, [], (row) => {
        const was = before.read(table, ...row);
        return ite(or(...own.map((write) => mayChange(write, row, was))), epoch.version(table)(row), was);
      }),
    epoch.heap,
  );
  return epoch.heap;
}
