// The sites of the objects that statements make, and the objects that they work on.
import { ITEM, KEY, VALUE, type StatementOf } from "../ir/program.js";
import type { Flow } from "./flow.js";
import { Shape, UNDEFINED, type Site } from "./shape.js";

/** The array that a statement makes. */
export function arraySite({ world }: Flow, statement: StatementOf<"slice" | "each">): Site {
  const type = statement.kind === "slice" ? statement.type : statement.collect?.type;
  return world.site(statement, "array", { form: "array", outside: false, type });
}

export function allocationSite({ world }: Flow, statement: StatementOf<"allocate">): Site {
  const { form, type, fields, items } = statement;
  return world.site(
    statement,
    "literal",
    { form, outside: false, type, length: form === "array" ? items.length : undefined },
    fields.map(([name]) => name),
  );
}

export function timerSite({ world, timers }: Flow, statement: StatementOf<"defer">): Site {
  const site = world.site(statement, "timer", { form: "timer", outside: false });
  timers.set(site, statement);
  return site;
}

/** The objects that a collection statement works on, and those behind an anonymous one. */
export function collectionsIn({ world }: Flow, subject: Shape): Shape {
  return world.behind(subject, ({ form }) => form === "array" || form === "map" || form === "set");
}

/** Whether an array of the shape may have holes. */
export function isSparse(flow: Flow, subject: Shape): boolean {
  return [...collectionsIn(flow, subject).sites].some((site) => flow.world.is("sparse", site));
}

/** A promise's two settlers have a site each. */
export function settlerSite(flow: Flow, statement: StatementOf<"promise">, role: "resolve" | "reject"): Site {
  return flow.world.site(statement, role, { form: "settler", outside: false }, [role]);
}

/** What every object inherits, which a computed key can find: methods such as `toString`, and `__proto__`. */
export function inheritedSites({ world }: Flow): Site[] {
  return (["function", "opaque"] as const).map((form) =>
    world.site(world, `inherited ${form}`, { form, outside: false }),
  );
}

export function elementShape(flow: Flow, statement: StatementOf<"each">, subject: Shape, index: number): Shape {
  const { world } = flow;
  const shapes = [...collectionsIn(flow, subject).sites].map((site) => {
    if (site.form === "bound") return flow.tasks.get(site.procedure!)?.get(index + 1) ?? Shape.of(UNDEFINED);
    const isList =
      site.form === "array" || (site.form === "unknown" && statement.over !== "set" && statement.over !== "map");
    return world.member(site, isList ? ITEM : index === 0 ? KEY : VALUE);
  });
  return Shape.union(
    statement.over === "foreign"
      ? [...shapes, statement.itemType ? world.outside(statement.itemType) : world.anything]
      : shapes,
  );
}
