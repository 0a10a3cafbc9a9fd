// The primitive values of a declared type.
import type { OutsideType, Primitive } from "../ir/program.js";
import * as kinds from "./value-set.js";
import { ValueSet } from "./value-set.js";

const PRIMITIVE_KINDS: Readonly<Record<Primitive, number>> = {
  boolean: kinds.BOOLEAN,
  number: kinds.NUMBER,
  integer: kinds.INTEGER,
  natural: kinds.NATURAL,
  string: kinds.STRING,
  bigint: kinds.BIGINT,
  symbol: kinds.SYMBOL,
};

export function primitivesOf(type: OutsideType): ValueSet {
  const wide = type.primitives.map((primitive) => ValueSet.of(PRIMITIVE_KINDS[primitive]));
  return ValueSet.union([...wide, ...type.constants.map((constant) => ValueSet.constant(constant))]);
}
