// `decreases`, which names what shrinks in each round of a loop or a recursion.
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { TRUE, UNDEFINED } from "../emit/terms.js";
import { soleExpression, textOf, unwrap } from "../syntax/nodes.js";
import { inlinable } from "./lists.js";
import type { LibraryModel, LibraryModels } from "./model.js";

const stating = new WeakSet<Context>();

/** Whether the code that has been translated so far has a `decreases`. */
export function statesRank(context: Context): boolean {
  return stating.has(context);
}

const decreases: LibraryModel = (frame, { args: [given] }) => {
  const arrow = given && inlinable(given);
  const rank = arrow?.parameters.length === 0 ? soleExpression(arrow) : undefined;
  if (!rank)
    return frame.unsupported("decreases is given no plain rank", "write it as in `decreases(() => left)`", true);
  const tuple = unwrap(rank);
  const written = ts.isArrayLiteralExpression(tuple) ? tuple.elements : [rank];
  const parts = written.map(() => frame.temporary());
  const body = frame.block(() => written.forEach((part, index) => frame.assign(parts[index]!, frame.value(part))));
  stating.add(frame.context);
  frame.emit({ kind: "loopInvariant", body, test: TRUE, text: textOf(rank), rank: parts });
  return UNDEFINED;
};

export const RANKS: LibraryModels = { "relyloop:decreases": decreases };
