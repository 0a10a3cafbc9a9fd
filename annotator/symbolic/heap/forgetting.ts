import { and, apply, atMost, equal, ite, less, not, TRUE } from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import type { Rows } from "./footprint.js";
import { Epoch, type Heap, memoised, type Table } from "./heap.js";
import type { Layout } from "./layout.js";
import { transient } from "./symbols.js";

/** Any heap that has new objects, and differs from `before` only in them and in these rows. */
export function afterUnknownCode({ clock }: Layout, before: Heap, changes: readonly (readonly [Table, Rows])[]): Heap {
  const existed = existenceIn(before.read(clock));
  const epoch = new Epoch(before, [clock, ...changes.map(([table]) => table)]);
  epoch.functionOf(clock).axioms.push((later) => atMost(before.read(clock), later));
  epoch.heap = epoch.heap.withAll(
    changes.flatMap(([table, rows]) => {
      if (rows === "all") return [];
      const isKept = (row: Term): Term => and(apply(existed, row), ...[...rows].map((other) => not(equal(row, other))));
      const [kept, changed] = [before.version(table), epoch.version(table)];
      const version = memoised((keys) => {
        const test = isKept(keys[0]!);
        return test === TRUE ? kept(keys) : ite(test, kept(keys), changed(keys));
      });
      return [[table, version] as const];
    }),
  );
  return epoch.heap;
}

/** Whether an object exists by now. It is a function of its own so that it simplifies wherever an object is put into it. */
function existenceIn(clock: Term): Fn {
  const existed = transient(new Fn("existed", "Bool"));
  const isOld = (identity: Term): boolean => {
    if (identity.operator === "ite") return identity.args.slice(1).every((arm) => arm.operator !== "ite" && isOld(arm));
    const { fn } = identity.operator === "unwrap" ? identity.args[0]! : identity;
    return (fn?.allocatedAt ?? fn?.settledAt ?? Infinity) < existed.serial;
  };
  existed.ubiquitous = true;
  existed.simplify = ([identity]) => (isOld(identity!) ? TRUE : undefined);
  existed.axioms.push((answer) => equal(answer, less(answer.args[0]!, clock)));
  return existed;
}
