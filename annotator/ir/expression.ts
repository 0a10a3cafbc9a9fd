/** A local of one procedure. Two variables are the same only if they are the same object. */
export interface Variable {
  /** The user's name for it. A temporary has the text of the expression that it holds, or "". */
  readonly name: string;
  readonly temporary: boolean;
}

export type Constant = undefined | null | boolean | number | string | bigint;

/** Each means what it does in JavaScript. `a > b` is `b < a`, and `a !== b` is `!(a === b)`. */
export type BinaryOperator =
  | ("+" | "-" | "*" | "/" | "%" | "**")
  | ("&" | "|" | "^" | "<<" | ">>" | ">>>")
  | ("===" | "==" | "<" | "<=")
  /** `Object.is`, and the comparison of `Map` keys and `includes`. */
  | ("sameValue" | "sameValueZero")
  /** As in `Math`. */
  | ("min" | "max");

export type UnaryOperator =
  | ("!" | "negate" | "~" | "typeof" | "isNullish")
  /** `Number(x)` and `String(x)`. */
  | ("toNumber" | "toString")
  /** As in `Number`. */
  | ("isInteger" | "isSafeInteger" | "isFinite" | "isNaN")
  /** As in `Math`. */
  | ("abs" | "floor" | "ceil" | "round" | "trunc" | "sign");

/**
 * Reads only locals, has no effect and never throws. Where JavaScript would convert an object to a primitive, the result
 * is arbitrary: a `convert` statement accounts for the code that may run.
 */
export type Expression =
  | { readonly kind: "constant"; readonly value: Constant }
  | { readonly kind: "variable"; readonly variable: Variable }
  | { readonly kind: "unary"; readonly operator: UnaryOperator; readonly operand: Expression }
  | {
      readonly kind: "binary";
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  /** Also `a && b`, as `a ? b : a`, and `a || b`, as `a ? a : b`. The test is by truthiness. */
  | { readonly kind: "conditional"; readonly test: Expression; readonly yes: Expression; readonly no: Expression };
