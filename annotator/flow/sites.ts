// The sites of the objects that statements make, and the objects that they work on.
import { ITEM, KEY, VALUE, type StatementOf } from "../ir/program.js";
import type { Flow } from "./flow.js";
import { ValueSet, UNDEFINED, type Site } from "./value-set.js";

/** The array that a statement makes. */
export function arraySite({ abstractHeap }: Flow, statement: StatementOf<"slice" | "each">): Site {
  const type = statement.kind === "slice" ? statement.type : statement.collect?.type;
  return abstractHeap.site(statement, "array", { form: "array", outside: false, type });
}

export function allocationSite({ abstractHeap }: Flow, statement: StatementOf<"allocate">): Site {
  const { form, type, fields, items } = statement;
  return abstractHeap.site(
    statement,
    "literal",
    { form, outside: false, type, length: form === "array" ? items.length : undefined },
    fields.map(([name]) => name),
  );
}

export function timerSite({ abstractHeap, timers }: Flow, statement: StatementOf<"defer">): Site {
  const site = abstractHeap.site(statement, "timer", { form: "timer", outside: false });
  timers.set(site, statement);
  return site;
}

/** The objects that a collection statement works on, and those behind an anonymous one. */
export function collectionsIn({ abstractHeap }: Flow, subject: ValueSet): ValueSet {
  return abstractHeap.behind(subject, ({ form }) => form === "array" || form === "map" || form === "set");
}

/** Whether an array of the value set may have holes. */
export function isSparse(flow: Flow, subject: ValueSet): boolean {
  return [...collectionsIn(flow, subject).sites].some((site) => flow.abstractHeap.is("sparse", site));
}

/** A promise's two settlers have a site each. */
export function settlerSite(flow: Flow, statement: StatementOf<"promise">, role: "resolve" | "reject"): Site {
  return flow.abstractHeap.site(statement, role, { form: "settler", outside: false }, [role]);
}

/** What every object inherits, which a computed key can find: methods such as `toString`, and `__proto__`. */
export function inheritedSites({ abstractHeap }: Flow): Site[] {
  return (["function", "opaque"] as const).map((form) =>
    abstractHeap.site(abstractHeap, `inherited ${form}`, { form, outside: false }),
  );
}

export function elementValueSet(
  flow: Flow,
  statement: StatementOf<"each">,
  subject: ValueSet,
  index: number,
): ValueSet {
  const { abstractHeap } = flow;
  const valueSets = [...collectionsIn(flow, subject).sites].map((site) => {
    if (site.form === "bound") return flow.tasks.get(site.procedure!)?.get(index + 1) ?? ValueSet.of(UNDEFINED);
    const isList =
      site.form === "array" || (site.form === "unknown" && statement.over !== "set" && statement.over !== "map");
    return abstractHeap.member(site, isList ? ITEM : index === 0 ? KEY : VALUE);
  });
  return ValueSet.union(
    statement.over === "foreign"
      ? [...valueSets, statement.itemType ? abstractHeap.outside(statement.itemType) : abstractHeap.anything]
      : valueSets,
  );
}
