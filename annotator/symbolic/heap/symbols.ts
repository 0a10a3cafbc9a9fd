// Which unknowns mean the same in every execution, and which belong to one.
import { functionsIn, subterms } from "../../smt/rewrite.js";
import type { Fn, Term } from "../../smt/term.js";
import { originOf, type Epoch } from "./heap.js";

const transients = new WeakSet<Fn>();

/** Marks a function with parameters as belonging to one execution, like every constant. */
export function transient(fn: Fn): Fn {
  transients.add(fn);
  return fn;
}

/** The unknowns of a term that belong to one execution: its constants and transient functions, but not its tables. */
export function unknownsIn(term: Term): Term[] {
  const free = functionsIn(term);
  return [...subterms(term)].filter(
    ({ fn, args }) => fn && free.has(fn) && !originOf(fn) && (args.length === 0 || transients.has(fn)),
  );
}

/** Whether the term can be stated of any heap: it mentions only these variables and the tables of these epochs. */
export function isGeneral(term: Term, variables: readonly Term[], ...epochs: Epoch[]): boolean {
  const tablesFit = [...functionsIn(term)]
    .map(originOf)
    .every((origin) => origin === undefined || epochs.includes(origin.epoch));
  return tablesFit && unknownsIn(term).every((unknown) => variables.includes(unknown));
}

/** Whether the term had its value at that moment, but for the given unknowns. */
export function isSettled(term: Term, moment: number, except: readonly Term[] = []): boolean {
  if (term.newest < moment) return true;
  const tablesAreOlder = [...functionsIn(term)].every((fn) => (originOf(fn)?.epoch.serial ?? 0) < moment);
  return tablesAreOlder && unknownsIn(term).every((unknown) => unknown.fn!.serial < moment || except.includes(unknown));
}

/** The objects made in this task that an identity may be. */
export function newObjectsIn(identity: Term): Term[] {
  const arms = new Set([identity]);
  for (const { operator, args } of arms) if (operator === "ite") arms.add(args[1]!).add(args[2]!);
  return [...arms].filter(({ fn }) => fn?.allocatedAt !== undefined);
}
