// Constructors of terms that simplify as they go. Most obligations never reach the solver because of them.
import { close, rangeOf } from "./binding.js";
import { Fn, intern, TAGS, type Sort, type Tag, type Term } from "./term.js";

export const TRUE: Term = intern("true", "Bool", []);
export const FALSE: Term = intern("false", "Bool", []);

export function bool(value: boolean): Term {
  return value ? TRUE : FALSE;
}

export function int(value: number | bigint): Term {
  return intern("number", "Int", [], BigInt(value).toString());
}

/** The exact value of a finite double. */
export function real(value: number): Term {
  let denominator = 1n;
  let scaled = value;
  for (; !Number.isInteger(scaled); scaled *= 2) denominator *= 2n;
  return intern("number", "Real", [], denominator === 1n ? `${BigInt(scaled)}` : `${BigInt(scaled)}/${denominator}`);
}

export function text(value: string): Term {
  return value === "" ? int(0) : intern("text", "Int", [], value);
}

/** The value of an integer literal. */
export function integerOf(term: Term): bigint | undefined {
  return term.operator === "number" && term.sort === "Int" ? BigInt(term.datum) : undefined;
}

export function apply(fn: Fn, ...args: Term[]): Term {
  return fn.simplify?.(args) ?? intern("apply", fn.sort, args, "", fn);
}

/** A new constant, which can also serve as a bound variable. */
export function fresh(name: string, sort: Sort): Term {
  return apply(new Fn(name, sort));
}

export function not(term: Term): Term {
  if (term === TRUE || term === FALSE) return bool(term === FALSE);
  return term.operator === "not" ? term.args[0]! : intern("not", "Bool", [term]);
}

/** Wider operands stay nested, or a chain of n conjunctions would take n² space. */
const MAX_FLATTENED = 8;

function junction(operator: "and" | "or", unit: Term, operands: readonly Term[]): Term {
  const parts = new Set<Term>();
  for (const operand of operands) {
    if (operand === not(unit)) return operand;
    if (operand.operator === operator && operand.args.length <= MAX_FLATTENED)
      operand.args.forEach((arg) => parts.add(arg));
    else if (operand !== unit) parts.add(operand);
  }
  for (const part of parts) if (part.operator === "not" && parts.has(part.args[0]!)) return not(unit);
  const list = [...parts];
  return list.length > 1 ? intern(operator, "Bool", list) : (list[0] ?? unit);
}

export function and(...operands: Term[]): Term {
  return junction("and", TRUE, operands);
}

export function or(...operands: Term[]): Term {
  return junction("or", FALSE, operands);
}

export function implies(premise: Term, conclusion: Term): Term {
  return or(not(premise), conclusion);
}

export function ite(test: Term, yes: Term, no: Term): Term {
  if (test === TRUE || yes === no) return yes;
  if (test === FALSE) return no;
  if (test.operator === "not") return ite(test.args[0]!, no, yes);
  if (yes.operator === "ite" && yes.args[0] === test) return ite(test, yes.args[1]!, no);
  if (no.operator === "ite" && no.args[0] === test) return ite(test, yes, no.args[2]!);
  if (yes.sort === "Bool") {
    if (yes === TRUE || yes === test) return or(test, no);
    if (no === FALSE || no === test) return and(test, yes);
    if (yes === FALSE || yes === not(test)) return and(not(test), no);
    if (no === TRUE || no === not(test)) return or(not(test), yes);
  }
  if (yes.operator === "wrap" && no.operator === "wrap" && yes.datum === no.datum) {
    return wrap(yes.datum as Tag, ite(test, yes.args[0]!, no.args[0]!));
  }
  if (yes.sort === "Int") {
    // A counter that some branches step is a sum, which the solver can bound without trying each combination.
    const [[a, i], [b, j]] = [offsetOf(yes), offsetOf(no)];
    if (a !== undefined && a === b) return plus(a, ite(test, int(i), int(j)));
  }
  return intern("ite", yes.sort, [test, yes, no]);
}

function isLiteral(term: Term): boolean {
  const { operator } = term;
  return operator === "number" || operator === "text" || (operator === "wrap" && term.args.every(isLiteral));
}

/** Whether `term` is the identity of an object that was made after `other` got its value. */
function isNewerThan(term: Term, other: Term): boolean {
  const born = term.fn?.allocatedAt;
  if (born === undefined) return false;
  const { fn } = other.operator === "unwrap" ? other.args[0]! : other;
  return fn !== undefined && fn !== term.fn && (fn.allocatedAt !== undefined || (fn.settledAt ?? Infinity) < born);
}

export function equal(left: Term, right: Term): Term {
  if (left === right) return TRUE;
  if (left.sort === "Bool") {
    if (left === TRUE || left === FALSE) return ite(left, right, not(right));
    if (right === TRUE || right === FALSE) return ite(right, left, not(left));
  } else if (left.sort === "Value") {
    if (right.operator === "wrap" && left.operator !== "wrap") return equal(right, left);
    if (left.operator === "wrap") {
      const tag = left.datum as Tag;
      const same = is(tag, right);
      return left.args.length === 0 || same === FALSE ? same : and(same, equal(left.args[0]!, unwrap(tag, right)));
    }
    if (!tagsOf(left).some((tag) => tagsOf(right).includes(tag))) return FALSE;
  } else {
    if (isLiteral(left) && isLiteral(right)) return FALSE;
    if (isNewerThan(left, right) || isNewerThan(right, left)) return FALSE;
    if (isLiteral(right)) return isChoiceOfLiterals(left) ? equal(right, left) : intern("=", "Bool", [left, right]);
    if (isLiteral(left)) {
      if (!isChoiceOfLiterals(right)) return intern("=", "Bool", [right, left]);
      return ite(right.args[0]!, equal(left, right.args[1]!), equal(left, right.args[2]!));
    }
  }
  return intern("=", "Bool", left.id < right.id ? [left, right] : [right, left]);
}

/** One branch at least must be a literal, so that following the other takes linear time. */
function isChoiceOfLiterals(term: Term): boolean {
  return term.operator === "ite" && (isLiteral(term.args[1]!) || isLiteral(term.args[2]!));
}

export function allEqual(left: readonly Term[], right: readonly Term[]): Term {
  return and(...left.map((term, index) => equal(term, right[index]!)));
}

/** Splits an integer term into `base + offset`. */
function offsetOf(term: Term): readonly [base: Term | undefined, offset: bigint] {
  const literal = integerOf(term);
  if (literal !== undefined) return [undefined, literal];
  const offset = term.operator === "+" ? integerOf(term.args[1]!) : undefined;
  return offset === undefined ? [term, 0n] : [term.args[0], offset];
}

/** The arithmetic takes two Ints or two Reals. */
export function plus(left: Term, right: Term): Term {
  if (left.sort === "Real") return intern("+", "Real", [left, right]);
  const [[a, i], [b, j]] = [offsetOf(left), offsetOf(right)];
  const base = a && b ? sum(a, b) : (a ?? b);
  if (base === undefined) return int(i + j);
  return i + j === 0n ? base : intern("+", "Int", [base, int(i + j)]);
}

/** Cancels, so that an index that is shifted and shifted back is the term that it was. Zero is `undefined`. */
function sum(a: Term, b: Term): Term | undefined {
  const opposite = (x: Term, y: Term): boolean => isNegationOf(x, y) || isNegationOf(y, x);
  const without = (whole: Term, part: Term): Term | undefined =>
    whole.operator === "+" ? whole.args.find((_, index) => opposite(whole.args[1 - index]!, part)) : undefined;
  return opposite(a, b) ? undefined : (without(a, b) ?? without(b, a) ?? intern("+", "Int", [a, b]));
}

function isNegationOf(term: Term, other: Term): boolean {
  return term.operator === "*" && term.args[1] === other && integerOf(term.args[0]!) === -1n;
}

export function minus(left: Term, right: Term): Term {
  if (left === right) return left.sort === "Real" ? real(0) : int(0);
  return plus(left, times(left.sort === "Real" ? real(-1) : int(-1), right));
}

/** Unless one factor is a literal, the solver may give up on it. */
export function times(left: Term, right: Term): Term {
  const [a, b] = [integerOf(left), integerOf(right)];
  if (a !== undefined && b !== undefined) return int(a * b);
  if (b !== undefined) return times(right, left);
  if (a === undefined) return intern("*", left.sort, [left, right]);
  if (a === 0n || a === 1n) return a === 0n ? left : right;
  const [base, offset] = offsetOf(right);
  if (offset !== 0n) return plus(times(left, base!), int(a * offset));
  const factor = right.operator === "*" ? integerOf(right.args[0]!) : undefined;
  return factor === undefined ? intern("*", "Int", [left, right]) : times(int(a * factor), right.args[1]!);
}

/** SMT-LIB's division: `div` and `mod` on Ints, with a remainder that is never negative, and `/` on Reals. */
export function divide(operator: "div" | "mod" | "/", left: Term, right: Term): Term {
  return intern(operator, left.sort, [left, right]);
}

function compare(operator: "<" | "<=", left: Term, right: Term): Term {
  if (left === right) return bool(operator === "<=");
  if (left.sort === "Int") {
    const [[a, i], [b, j]] = [offsetOf(left), offsetOf(right)];
    if (a === b) return bool(operator === "<" ? i < j : i <= j);
  }
  if (left.operator === "number" && right.operator === "number") {
    const [[a, b], [c, d]] = [ratioOf(left), ratioOf(right)];
    return bool(a * d < c * b);
  }
  return intern(operator, "Bool", [left, right]);
}

/** The exact value of a number literal of either sort. */
export function ratioOf({ datum }: Term): readonly [numerator: bigint, denominator: bigint] {
  const [numerator, denominator = "1"] = datum.split("/");
  return [BigInt(numerator!), BigInt(denominator)];
}

export function less(left: Term, right: Term): Term {
  return compare("<", left, right);
}

export function atMost(left: Term, right: Term): Term {
  return compare("<=", left, right);
}

export function toReal(term: Term): Term {
  return term.operator === "number" ? intern("number", "Real", [], term.datum) : intern("to_real", "Real", [term]);
}

export function wrap(tag: Tag, payload?: Term): Term {
  if (payload?.operator === "unwrap" && payload.datum === tag && is(tag, payload.args[0]!) === TRUE)
    return payload.args[0]!;
  return intern("wrap", "Value", payload === undefined ? [] : [payload], tag);
}

const unwrapped = new WeakMap<Term, Partial<Record<Tag, Term>>>();

/** What `value` wraps. If it has another tag, the result is arbitrary. */
export function unwrap(tag: Tag, value: Term): Term {
  if (value.operator === "wrap" && value.datum === tag) return value.args[0]!;
  if (value.operator !== "ite") return intern("unwrap", TAGS[tag]!, [value], tag);
  const [test, yes, no] = value.args as [Term, Term, Term];
  if (!tagsOf(yes).includes(tag)) return unwrap(tag, no);
  if (!tagsOf(no).includes(tag)) return unwrap(tag, yes);
  return (memoOf(unwrapped, value)[tag] ??= ite(test, unwrap(tag, yes), unwrap(tag, no)));
}

const tested = new WeakMap<Term, Partial<Record<Tag, Term>>>();

export function is(tag: Tag, value: Term): Term {
  const tags = tagsOf(value);
  if (!tags.includes(tag) || tags.length === 1) return bool(tags.includes(tag));
  if (value.operator !== "ite") return intern("is", "Bool", [value], tag);
  return (memoOf(tested, value)[tag] ??= ite(value.args[0]!, is(tag, value.args[1]!), is(tag, value.args[2]!)));
}

function memoOf(memos: WeakMap<Term, Partial<Record<Tag, Term>>>, term: Term): Partial<Record<Tag, Term>> {
  let memo = memos.get(term);
  if (memo === undefined) memos.set(term, (memo = {}));
  return memo;
}

const ALL_TAGS = Object.keys(TAGS) as Tag[];
const choiceTags = new WeakMap<Term, readonly Tag[]>();

/** The constructors that a Value can have, as far as its form shows. */
export function tagsOf(value: Term): readonly Tag[] {
  if (value.operator === "wrap") return [value.datum as Tag];
  if (value.operator !== "ite") return rangeOf(value) ?? ALL_TAGS;
  let tags = choiceTags.get(value);
  if (tags === undefined)
    choiceTags.set(value, (tags = [...new Set([...tagsOf(value.args[1]!), ...tagsOf(value.args[2]!)])]));
  return tags;
}

/** The variables are constants from `fresh`. One that has `tags` or `axioms` ranges over the values that meet them. */
export function forall(variables: readonly Term[], body: Term): Term {
  if (variables.some((variable) => variable.fn!.tags?.length === 0)) return TRUE;
  const inRange = and(...variables.flatMap((variable) => variable.fn!.axioms.map((axiom) => axiom(variable))));
  return close(variables, implies(inRange, body));
}

export function exists(variables: readonly Term[], body: Term): Term {
  return not(forall(variables, not(body)));
}
