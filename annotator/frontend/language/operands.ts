// When a binary operator throws.
import type { Expression } from "../../ir/expression.js";
import type { Frame } from "../emit/frame.js";
import { all, any, binary, equals, hasType, isNullish, isPrimitive, not, or } from "../emit/terms.js";

export function convertOperands(frame: Frame, left: Expression, operator: string, right: Expression): void {
  const fails = failureOf(left, operator, right);
  const accepted = operator === "==" ? "anything" : "text";
  frame.convert(left, accepted);
  frame.convert(right, accepted, fails && { fails });
}

function failureOf(left: Expression, operator: string, right: Expression): Expression | undefined {
  const differ = (test: (operand: Expression) => Expression): Expression => not(binary(test(left), "===", test(right)));
  // Two objects are compared without being converted.
  if (operator === "==") {
    if (isPrimitive(left) && isPrimitive(right)) return undefined;
    return all([not(isNullish(left)), not(isNullish(right)), differ((operand) => hasType(operand, "object"))]);
  }
  if (/^[<>]=?$/.test(operator)) return undefined;
  const isBig = (operand: Expression): Expression => hasType(operand, "bigint");
  const mixes = differ(isBig);
  switch (operator) {
    case "+":
      return all([mixes, not(hasType(left, "string")), not(hasType(right, "string"))]);
    case "/":
    case "%":
      return or(mixes, equals(right, 0n));
    case "**":
    case "<<":
    case ">>":
      // The result may be too large, or the power negative.
      return right.kind === "constant" && Number(right.value) >= 0 ? mixes : or(isBig(left), isBig(right));
    case ">>>":
      return any([isBig(left), isBig(right)]);
    default:
      return mixes;
  }
}
