// Taking conditions apart, to make guesses of them.
import { and, atMost, equal, not, tagsOf, unwrap } from "../smt/build.js";
import { subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { originOf, type Heap } from "../symbolic/heap/heap.js";

/** A guess of more subterms than this costs more than it is likely to bring. */
const MAX_SIZE = 300;

export function isSmall(term: Term): boolean {
  const seen = new Set([term]);
  for (const { args } of seen) {
    for (const arg of args) seen.add(arg);
    if (seen.size > MAX_SIZE) return false;
  }
  return true;
}

function flatten(term: Term): Term[] {
  if (term.operator === "and") return term.args.flatMap(flatten);
  const negated = term.operator === "not" ? term.args[0]! : undefined;
  return negated?.operator === "or" && !isTestOfOneValue(negated)
    ? negated.args.flatMap((arg) => flatten(not(arg)))
    : [term];
}

/** Such as that a value of any type is truthy. Taken apart, it would give a guess for each type. */
function isTestOfOneValue({ args }: Term): boolean {
  const tested = args.map((arg) => (arg.operator === "and" ? arg.args[0]! : arg));
  return (
    args.length > 3 && tested.every(({ operator, args: [value] }) => operator === "is" && value === tested[0]!.args[0])
  );
}

/** The parts of a conjunction. The test of a value's type stays with the parts that look inside the value. */
export function conjunctsOf(term: Term): Term[] {
  const parts = [...new Set(flatten(term))];
  const tests = parts.filter(({ operator }) => operator === "is");
  if (tests.length === 0) return parts;
  const attached = new Set<Term>();
  const others = parts
    .filter((part) => !tests.includes(part))
    .map((part) => {
      const opened = isSmall(part) ? [...subterms(part)].filter(({ operator }) => operator === "unwrap") : [];
      const own = tests.filter((test) =>
        opened.some(({ args, datum }) => args[0] === test.args[0] && datum === test.datum),
      );
      own.forEach((test) => attached.add(test));
      return and(...own, part);
    });
  return [...others, ...tests.filter((test) => !attached.has(test))];
}

/** What is known where the condition is true, and what is known where it is false. */
export function eitherWay(condition: Term): Term[] {
  return [...conjunctsOf(condition), ...conjunctsOf(not(condition))];
}

/** The Int in a term that can be an integer. */
export function quantityOf(term: Term): Term | undefined {
  if (term.sort === "Int") return term;
  return term.sort === "Value" && tagsOf(term).includes("integer") ? unwrap("integer", term) : undefined;
}

/** That the two are equal, and if they count something, that one is at most the other. */
export function comparisons(left: Term, right: Term): Term[] {
  const [a, b] = [quantityOf(left), quantityOf(right)];
  return [equal(left, right), ...(a && b ? [atMost(a, b), atMost(b, a)] : [])];
}

/** Whether the user's code has certainly changed an entry that the term read, by the time of this heap. */
export function isOverwritten(term: Term, heap: Heap): boolean {
  return [...subterms(term)].some((read) => {
    const table = originOf(read.fn)?.table;
    if (table === undefined || table.role === "ghost" || read.level > 0) return false;
    const later = heap.read(table, ...read.args);
    const isChoice = later.operator === "ite" || later.operator === "and" || later.operator === "or";
    return (
      !isChoice &&
      originOf(later.fn)?.table !== table &&
      !(later.operator === "wrap" && later.args[0]?.operator === "ite")
    );
  });
}
