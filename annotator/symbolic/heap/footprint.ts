import type { Variable } from "../../ir/expression.js";
import type { Term } from "../../smt/term.js";
import type { Table } from "./heap.js";
import type { TaskKind } from "../transition.js";

/** The rows of a table that some code may write, besides those of objects that it makes: all, or those of these objects. */
export type Rows = "all" | ReadonlySet<Term>;

/** A recursive call can name a new row each time, so the list must stop growing somewhere. */
const MAX_ROWS = 8;

type Flag =
  /** Other entry points may run in the middle of it. */
  | "reenters"
  /** A loop that can't be read as a quantifier. */
  | "acts"
  | ("throws" | "throws if guarded")
  /** It may be run by a callback that a `catch` or `finally` surrounds. */
  | "guarded"
  /** For a counter: some code lowers it, and the ledgers that it has. */
  | ("falls" | "raised" | "lowered");

/**
 * What a loop, a procedure or a callback may change. It starts empty and grows with what execution finds, and whatever
 * used it is executed again until it stops growing. So no separate analysis has to agree with the executor.
 */
export class Footprint {
  readonly tables = new Map<Table, Rows>();
  /** For a loop: the tables that an iteration may leave changed since the last schedule point. */
  readonly dirty = new Set<Table>();
  readonly variables = new Set<Variable>();
  readonly flags = new Set<Flag>();
  readonly posts = new Set<TaskKind>();
  version = 0;

  addTable(table: Table, rows: Rows): void {
    const before = this.tables.get(table);
    if (before === "all" || (before !== undefined && rows !== "all" && [...rows].every((row) => before.has(row))))
      return;
    const joined = rows === "all" ? undefined : new Set([...(before ?? []), ...rows]);
    this.tables.set(table, joined && joined.size <= MAX_ROWS ? joined : "all");
    this.version += 1;
  }

  add<T>(set: Set<T>, item: T): void {
    if (!set.has(item)) this.version += 1;
    set.add(item);
  }
}
