// The sites of the objects that statements make, and the objects that they work on.
import { ITEM, KEY, type StatementOf, VALUE } from "../ir/program.js";
import type { Flow } from "./flow.js";
import { isCallable, type Site, UNDEFINED, ValueSet } from "./value-set.js";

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

export function havocValueSet({ abstractHeap }: Flow, { type, unchecked }: StatementOf<"havoc">): ValueSet {
  const all = abstractHeap.outside(type);
  return unchecked ? all.filter(-1, (site) => !site.class?.checked) : all;
}

/** The objects that a collection statement works on, and those behind an anonymous one. */
export function collectionsIn({ abstractHeap }: Flow, subject: ValueSet): ValueSet {
  return abstractHeap.behind(subject, ({ form }) => form === "array" || form === "map" || form === "set");
}

/** Whether using the object as an array, a Map or a Set is certain to throw, since it has none of their methods. */
export function isNoCollection({ abstractHeap }: Flow, site: Site): boolean {
  if (site.outside) return false;
  // A computed key can find one of the methods that every object inherits, or Object.prototype itself.
  if (isCallable(site) || site.form === "opaque" || site.form === "promise") return true;
  const holdsCode = (name: string): boolean =>
    [...abstractHeap.member(site, name).sites].some((each) => isCallable(each) || each.form === "unknown");
  return site.form === "record" && !abstractHeap.contentsOf(site).some(holdsCode);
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
    if (site.form === "map" && statement.over === "foreign") {
      // Its entries are new pairs, which stand here as objects from outside.
      for (const part of [KEY, VALUE]) abstractHeap.escape(abstractHeap.member(site, part));
      return abstractHeap.anything;
    }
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
