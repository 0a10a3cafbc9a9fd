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
}

let terms = new Map<string, Term>();
const permanent = new Map<string, Term>();

/** Makes a term as it is. The functions of build.ts simplify first, and are the ones to use. */
export function intern(operator: Operator, sort: Sort, args: readonly Term[], datum: string = "", fn?: Fn): Term {
  let key = fn === undefined ? `${operator}${sort}` : `${fn.serial}`;
  let newest = fn?.serial ?? 0;
  let level = operator === "bound" ? parseInt(datum) : 0;
  for (const arg of args) {
    if (arg.level > level) level = arg.level;
    key += ` ${arg.id}`;
    if (arg.newest > newest) newest = arg.newest;
  }
  if (datum !== "") key += `:${datum}`;
  const table = newest === 0 ? permanent : terms;
  let term = table.get(key);
  if (term === undefined) table.set(key, (term = { id: now(), operator, sort, args, datum, fn, newest, level }));
  return term;
}

/** Frees the terms of a finished check. One that is still held stays valid, but is no longer `===` to its equals. */
export function forgetTerms(): void {
  terms = new Map();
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
