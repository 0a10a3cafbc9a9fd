// What is true of a `Store` between any two moments, because each of its writes raises the key's version:
//
//   the key has an entry  ⇒  later it has the same one, or one of a higher version;    and versions start at 1
import { and, atMost, equal, implies, int, less, or, unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import type { Epoch, Heap } from "../../symbolic/heap/heap.js";
import { identityOf, partsOf, selectTerm } from "../../symbolic/heap/regions.js";

/** `epoch` is a later moment than `before` on the runs that meet `marker`. */
export function relateStores({ flow, layout }: ExecutionContext, before: Heap, epoch: Epoch, marker: Term): void {
  const after = epoch.heap;
  for (const site of flow.abstractHeap.sites.filter(({ type }) => type?.isStore)) {
    const [entries, { has }] = [layout.value(site), layout.keys(site)];
    const versionOf = (entry: Term): Term =>
      selectTerm(partsOf({ term: entry, valueSet: entries.valueSet! }), int(1), ({ site: made, value }) =>
        unwrap("integer", after.read(layout.field(made, "version"), identityOf(value))),
      );
    epoch.functionOf(entries).axioms.push((entry) => {
      const keys = entry.args;
      const earlier = before.read(entries, ...keys);
      const wasThere = and(less(keys[0]!, before.read(layout.clock)), before.read(has, ...keys));
      const isThere = after.read(has, ...keys);
      const isLater = or(equal(entry, earlier), less(versionOf(earlier), versionOf(entry)));
      return implies(
        marker,
        and(implies(isThere, atMost(int(1), versionOf(entry))), implies(wasThere, and(isThere, isLater))),
      );
    });
  }
}
