// What the standard functions promise of their results, beyond their declared types.
import type { Expression } from "../../ir/expression.js";
import type { OutsideType } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { and, between, binary, constant, hasType, not, ONE, or, unary, ZERO } from "../emit/terms.js";
import { words } from "../semantics/known/behaviour.js";
import { ERRORS } from "../semantics/known/language.js";
import { isBuiltIn, type Origin } from "../semantics/origins.js";
import { NEVER, primitive, union } from "../semantics/outside.js";
import { BYTES } from "../semantics/types.js";
import { unwrap } from "../syntax/nodes.js";
import { type Call, hasSpread, modelIn } from "./model.js";
import { rangeOf } from "./ranges.js";

const NATURAL =
  /^(Date\.now|Buffer\.(byteLength|readUInt\w*|readUint\w*|copy|write)|DataView\.getUint\d+|Math\.clz32|EventEmitter\.listenerCount)$/;
const INTEGER =
  /^(\w+\.(indexOf|lastIndexOf)|String\.search|Buffer\.(compare|readInt\w*)|DataView\.getInt\d+|Math\.imul|crypto\.randomInt)$/;

export function refinedResult(origin: Origin): OutsideType | undefined {
  if (!isBuiltIn(origin)) return undefined;
  // Of an invalid date, whatever its declaration says.
  if (origin.key === "Date.toJSON") return union([primitive("string"), { ...NEVER, constants: [null] }]);
  return NATURAL.test(origin.key) ? primitive("natural") : INTEGER.test(origin.key) ? primitive("integer") : undefined;
}

interface Outcome {
  readonly call: Call;
  readonly result: Expression;
  readonly receiver?: Expression;
  readonly args: readonly Expression[];
}

type Fact = (frame: Frame, outcome: Outcome & { readonly length: () => Expression }) => Expression | undefined;

const lengthIs = (frame: Frame, value: Expression, length: Expression): Expression =>
  binary(frame.get(value, "length"), "===", length);
const isFound: Fact = (_, { result, length }) => between(constant(-1), result, length());
const isShorter: Fact = (frame, { result, length }) => binary(frame.get(result, "length"), "<=", length());
const isRange: Fact = (frame, { result, length, args }) =>
  lengthIs(frame, result, rangeOf(frame, length(), args).count);
const isContained: Fact = (frame, { result, length, args: [part] }) =>
  part?.kind === "constant" && typeof part.value === "string"
    ? or(not(result), binary(constant(part.value.length), "<=", length()))
    : undefined;
const hasSize: Fact = (frame, { result, args: [size] }) =>
  size && or(not(unary("isInteger", size)), lengthIs(frame, result, size));
const isTime: Fact = (_, { result }) => and(unary("isFinite", result), binary(ZERO, "<=", result));

const OF_STRINGS: Readonly<Record<string, Fact>> = {
  indexOf: isFound,
  lastIndexOf: isFound,
  slice: isRange,
  substring: isShorter,
  trim: isShorter,
  trimStart: isShorter,
  trimEnd: isShorter,
  startsWith: isContained,
  endsWith: isContained,
  includes: isContained,
  split: (frame, { result, args: [separator, limit] }) =>
    separator?.kind === "constant" && separator.value !== "" && !limit
      ? binary(ONE, "<=", frame.get(result, "length"))
      : undefined,
};

const OF_BYTES: Readonly<Record<string, Fact>> = {
  indexOf: isFound,
  lastIndexOf: isFound,
  slice: isRange,
  subarray: isRange,
};

const OF_FUNCTIONS: Readonly<Record<string, Fact>> = {
  "Math.random": (_, { result }) => and(binary(ZERO, "<=", result), binary(result, "<", ONE)),
  "Performance.now": isTime,
  "Process.uptime": isTime,
  "Buffer.alloc": hasSize,
  "Buffer.allocUnsafe": hasSize,
  Uint8Array: hasSize,
  "Buffer.concat": (frame, { call, result, args: [list, total] }) => {
    const written = call.args[0] && unwrap(call.args[0]);
    if (!list || total || !written || !ts.isArrayLiteralExpression(written) || hasSpread(written.elements))
      return undefined;
    const lengths = written.elements.map((_, position) => frame.get(frame.get(list, constant(position)), "length"));
    return lengthIs(
      frame,
      result,
      lengths.reduce((sum, each) => binary(sum, "+", each), ZERO),
    );
  },
};

export function assumeFacts(frame: Frame, origin: Origin, outcome: Outcome): void {
  if (!isBuiltIn(origin)) return;
  const { receiver } = outcome;
  const assume = (fact: Fact | undefined): void => {
    const test = fact?.(frame, { ...outcome, length: () => frame.get(receiver ?? outcome.result, "length") });
    if (test) frame.assume(test);
  };
  if (words(ERRORS).includes(origin.key) || origin.key === "DOMException") {
    for (const foreign of new Set([origin.key, "Error"]))
      frame.assume(frame.produce({ kind: "is", value: outcome.result, of: { foreign } }, ""));
  }
  if (!receiver) return assume(modelIn(OF_FUNCTIONS, origin.key));
  if (origin.owner === "String")
    frame.if(hasType(receiver, "string"), () => assume(modelIn(OF_STRINGS, origin.member)));
  else if (BYTES.test(origin.owner) && !frame.context.isOverridden(origin.member))
    assume(modelIn(OF_BYTES, origin.member));
}
