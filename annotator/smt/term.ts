// Terms of first-order logic. Equal terms are one object, so `===` compares them and a formula is a graph, not a tree.

/** A `Value` is any JavaScript value. */
export type Sort = "Bool" | "Int" | "Real" | "Value";

/** The constructors of the sort Value, with the sort of what each wraps. */
export const TAGS = {
  undefined: undefined,
  null: undefined,
  minusZero: undefined,
  nan: undefined,
  infinity: undefined,
  minusInfinity: undefined,
  boolean: "Bool",
  integer: "Int",
  fraction: "Real",
  string: "Int",
  bigint: "Int",
  symbol: "Int",
  object: "Int",
} as const satisfies Record<string, Sort | undefined>;

export type Tag = keyof typeof TAGS;

let serial = 0;

/** A number greater than that of every function and term so far. */
export function now(): number {
  return ++serial;
}

/** An uninterpreted function, or with no parameters a constant. */
export class Fn {
  readonly serial = now();
  /** What is known of each application. The prover states it of just those that a query mentions. */
  readonly axioms: ((application: Term) => Term)[] = [];
  /** For the sort Value: the only constructors that it can have. The prover states this too. */
  tags?: readonly Tag[];
  /** Set on what applies to nearly every value, so that it instantiates a quantifier only if nothing else can. */
  ubiquitous?: boolean;
  /** An axiom that names objects which nothing else does. They breed instances, so it is stated only near the goal. */
  conjure?: (application: Term) => Term;
  /** An application's value, if its arguments show it. */
  simplify?: (args: readonly Term[]) => Term | undefined;
  /** Set on a constant that stands for a moment at which many facts hold anew. Their instances breed no further ones. */
  barren?: boolean;
  /** Set on the identity of a new object: it differs from every other such, and from all that is `settledAt` earlier. */
  allocatedAt?: number;
  /** Set on what can only be an object that existed at this moment. */
  settledAt?: number;

  constructor(
    /** For people. Queries number their functions, so it need not be unique. */
    readonly name: string,
    readonly sort: Sort,
  ) {}
}

export type Operator =
  | ("true" | "false" | "not" | "and" | "or" | "ite" | "=")
  | ("number" | "+" | "*" | "div" | "mod" | "/" | "<" | "<=" | "to_real")
  /** The identity of a string literal: an integer that differs from every other literal's, and is 0 only for "". */
  | "text"
  | ("wrap" | "unwrap" | "is")
  /** Its arguments are the bound variables and then the body. `open` in binding.ts takes one apart. */
  | ("forall" | "bound")
  | "apply";

export interface Term {
  readonly id: number;
  readonly operator: Operator;
  readonly sort: Sort;
  readonly args: readonly Term[];
  /** A number's digits ("-3", or "1/4" for a Real), a literal's text, or the tag of a wrap, an unwrap or an is. */
  readonly datum: string;
  readonly fn: Fn | undefined;
  /** The serial of the newest function in it. */
  readonly newest: number;
  /** The highest level of a bound variable in it, or 0 if it has none. */
  readonly level: number;
  /** Whether it or a part of it is of the sort Real. */
  readonly hasReals: boolean;
}

/** A term, with the next one in its bucket. */
interface Interned extends Term {
  readonly hash: number;
  next: Interned | undefined;
}

/** The terms are chained through themselves, so a look-up touches less memory than one in a `Map` of millions. */
class TermTable {
  private buckets = new Array<Interned | undefined>(1 << 12).fill(undefined);
  private size = 0;

  first(hash: number): Interned | undefined {
    return this.buckets[hash & (this.buckets.length - 1)];
  }

  add(term: Interned): void {
    this.link(term);
    if (++this.size <= this.buckets.length) return;
    const old = this.buckets;
    this.buckets = new Array<Interned | undefined>(old.length * 4).fill(undefined);
    for (let each of old) {
      while (each !== undefined) {
        const { next } = each;
        this.link(each);
        each = next;
      }
    }
  }

  private link(term: Interned): void {
    term.next = this.first(term.hash);
    this.buckets[term.hash & (this.buckets.length - 1)] = term;
  }
}

let terms = new TermTable();
const permanent = new TermTable();

let made = 0;

/** How many terms have been made so far, as a measure of work. Those that outlive a check don't count. */
export function termsMade(): number {
  return made;
}

function mix(hash: number, part: number): number {
  const product = Math.imul(hash ^ part, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Makes a term as it is. The functions of build.ts simplify first, and are the ones to use. */
export function intern(operator: Operator, sort: Sort, args: readonly Term[], datum: string = "", fn?: Fn): Term {
  let newest = fn?.serial ?? 0;
  let level = operator === "bound" ? parseInt(datum) : 0;
  let hasReals = sort === "Real";
  let hash = mix(newest, operator.charCodeAt(0) + (operator.length << 8));
  for (const arg of args) {
    if (arg.level > level) level = arg.level;
    if (arg.newest > newest) newest = arg.newest;
    hasReals ||= arg.hasReals;
    hash = mix(hash, arg.id);
  }
  for (let index = 0; index < datum.length; index++) hash = mix(hash, datum.charCodeAt(index));
  // V8 keeps an integer of 30 bits unboxed.
  hash >>= 2;
  const table = newest === 0 ? permanent : terms;
  for (let known = table.first(hash); known !== undefined; known = known.next) {
    if (known.hash !== hash) continue;
    const isAlike = known.operator === operator && known.fn === fn && known.sort === sort && known.datum === datum;
    if (isAlike && areSame(known.args, args)) return known;
  }
  const term = { id: now(), operator, sort, args, datum, fn, newest, level, hasReals, hash, next: undefined };
  table.add(term);
  if (newest > 0) made += 1;
  return term;
}

function areSame(first: readonly Term[], second: readonly Term[]): boolean {
  if (first.length !== second.length) return false;
  for (let index = 0; index < first.length; index++) if (first[index] !== second[index]) return false;
  return true;
}

/** Frees the terms of a finished check. One that is still held stays valid, but is no longer `===` to its equals. */
export function forgetTerms(): void {
  terms = new TermTable();
}

/**
 * Calls `visit` on each term after those below it, without recursion. It passes over a term for which `isDone` holds,
 * and `visit` must make that hold.
 */
export function bottomUp(
  root: Term,
  isDone: (term: Term) => boolean,
  visit: (term: Term) => void,
  below: (term: Term) => readonly Term[] = (term) => term.args,
): void {
  if (isDone(root)) return;
  const stack = [{ term: root, args: below(root), next: 0 }];
  while (stack.length > 0) {
    const top = stack[stack.length - 1]!;
    const arg = top.args[top.next++];
    if (arg === undefined) visit(stack.pop()!.term);
    else if (!isDone(arg)) stack.push({ term: arg, args: below(arg), next: 0 });
  }
}

let running = 0;

/** Terms are shared by all the checks in a process, so they are freed when the last one ends. */
export async function withTerms<T>(work: () => Promise<T>): Promise<T> {
  running += 1;
  try {
    return await work();
  } finally {
    if (--running === 0) forgetTerms();
  }
}
