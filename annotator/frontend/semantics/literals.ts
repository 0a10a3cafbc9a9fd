// The value of data that is written out in the source.
import type { Constant } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { literalProperties } from "../syntax/nodes.js";

export type Literal = Constant | readonly Literal[] | LiteralObject;
export type LiteralObject = ReadonlyMap<string, Literal>;

/** Constants can name each other, so a short source could spell a huge value. */
const MAX_PARTS = 5000;
const MAX_DEPTH = 40;

export const isLiteralObject = (value: Literal): value is LiteralObject => value instanceof Map;
export const isLiteralList = (value: Literal): value is readonly Literal[] => Array.isArray(value);

/** Undefined if a part of it is computed, or is assigned to somewhere. */
export function literalOf(
  { references, usage }: Context,
  root: ts.Expression,
): { readonly value: Literal } | undefined {
  let [parts, isKnown] = [0, true];
  const read = (written: ts.Expression, depth: number): Literal => {
    const node = references.initialiserOf(written);
    const known = references.constantOf(node);
    if (known) return known.value;
    const reference = references.of(written);
    const isChanged = reference && "declaration" in reference && usage.writtenThrough.has(reference.declaration);
    isKnown &&= !isChanged && ++parts <= MAX_PARTS && depth <= MAX_DEPTH;
    if (!isKnown) return undefined;
    if (ts.isArrayLiteralExpression(node)) return node.elements.map((each) => read(each, depth + 1));
    const properties = literalProperties(node);
    isKnown &&= properties !== undefined;
    return new Map([...(properties ?? [])].map(([name, value]) => [name, read(value, depth + 1)]));
  };
  const value = read(root, 0);
  return isKnown ? { value } : undefined;
}
