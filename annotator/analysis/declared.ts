// The primitive values of a declared type.
import type { OutsideType, Primitive } from "../ir/program.js";
import * as kinds from "./shape.js";
import { Shape } from "./shape.js";

const PRIMITIVE_KINDS: Readonly<Record<Primitive, number>> = {
  boolean: kinds.BOOLEAN,
  number: kinds.NUMBER,
  integer: kinds.INTEGER,
  natural: kinds.NATURAL,
  string: kinds.STRING,
  bigint: kinds.BIGINT,
  symbol: kinds.SYMBOL,
};

export function primitivesOf(type: OutsideType): Shape {
  const wide = type.primitives.map((primitive) => Shape.of(PRIMITIVE_KINDS[primitive]));
  return Shape.union([...wide, ...type.constants.map((constant) => Shape.constant(constant))]);
}
