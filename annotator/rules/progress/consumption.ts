// Work that uses something up, as `queue.shift()` does.
//
//   every write of T:   T' = T  ∨  0 < T ∧ T' < T          a new object's entry is at most 0
//   ----------------------------------------------------
//   only finitely many of these writes change T
//
// Sound because there are finitely many objects to begin with, so the positive entries of T have a finite sum, which no
// write raises and each change lowers. It holds however many tasks one step posts, and wherever the writes stand.
import type { Goal } from "../../prover/goal.js";
import { and, atMost, equal, FALSE, int, is, less, or, TRUE, unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import type { Table } from "../../symbolic/heap/heap.js";
import type { Transition, Write } from "../../symbolic/transition.js";
import type { Unit } from "./unit.js";

export interface Stretch {
  readonly transition: Transition;
  readonly writes: readonly Write[];
  /** What is known of the runs in question, at every point. */
  readonly given: Term;
  /** An object is new if it was made after this moment. */
  readonly since: number;
}

export interface Supply {
  readonly table: Table;
  /** True on the runs of the stretch that take from it. */
  readonly isTaken: ReadonlyMap<Stretch, Term>;
}

/** The tables that the stretches only take from. They must include the summaries of the calls that are not inlined. */
export async function suppliesOf(unit: Unit, stretches: readonly Stretch[], isCalm: boolean): Promise<Supply[]> {
  const written = unique(stretches.flatMap(({ writes }) => writes.map(({ table }) => table)));
  const supplies: Supply[] = [];
  for (const table of written.filter((each) => isCountable(unit.execution, each))) {
    const goals: Goal[] = [];
    const isTaken = new Map<Stretch, Term>();
    for (const stretch of stretches) {
      const { transition, writes, given, since } = stretch;
      const takings = writes.flatMap((write) => {
        if (write.table !== table || isBySummary(transition, write)) return [];
        if (isCalm && unit.calm.rulesOut(transition, write)) return [];
        const { isAllowed, takes } = effectOf(transition, write, since);
        goals.push({ transition, guard: and(given, write.guard), claim: isAllowed });
        return [and(write.guard, takes)];
      });
      isTaken.set(stretch, or(...takings));
    }
    const isUsed = [...isTaken.values()].some((term) => term !== FALSE);
    if (isUsed && (await unit.attempts.proves(...goals))) supplies.push({ table, isTaken });
  }
  return supplies;
}

function effectOf(transition: Transition, write: Write, since: number): Record<"isAllowed" | "takes", Term> {
  const { table, keys, entry, bornAfter = 0 } = write;
  const heap = transition.progress!.heapsBefore.get(write);
  if (heap === undefined || entry === undefined) return { isAllowed: FALSE, takes: FALSE };
  const was = heap.read(table, ...(keys as Term[]));
  const isWhole = (term: Term): Term => (term.sort === "Int" ? TRUE : is("integer", term));
  const [before, after] = [was, entry].map((term) => (term.sort === "Int" ? term : unwrap("integer", term))) as [
    Term,
    Term,
  ];
  if (bornAfter > since) return { isAllowed: and(isWhole(entry), atMost(after, int(0))), takes: FALSE };
  const takes = and(isWhole(was), isWhole(entry), less(int(0), before), less(after, before));
  return { isAllowed: or(equal(entry, was), takes), takes };
}

/** Outside code can bring new objects of its own at any time, so only the unit's own count. */
function isCountable({ layout, flow }: ExecutionContext, table: Table): boolean {
  if (table.role !== "data" || table.keys.length > 1) return false;
  if (table.sort === "Value") return !table.open && table.valueSet!.sites.size === 0;
  return flow.abstractHeap.sites.some(
    (site) =>
      !site.outside &&
      (site.form === "array"
        ? layout.length(site)
        : (site.form === "map" || site.form === "set") && layout.keys(site).size) === table,
  );
}

function isBySummary({ progress, writes }: Transition, write: Write): boolean {
  if (progress!.heapsBefore.has(write)) return false;
  return progress!.summarisedCalls.some(
    ({ guard, writesBefore }) => guard === write.guard && writes.includes(write, writesBefore),
  );
}
