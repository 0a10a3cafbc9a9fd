// Foreign variables, functions and classes as values, and assignments to them.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { libraryOf } from "../semantics/effects.js";
import { NOTHING, UNKNOWN } from "../semantics/outside.js";
import type { ForeignReference } from "../semantics/references.js";
import { isConst, textOf } from "../syntax/nodes.js";
import { callHarmless } from "./model.js";
import { REFLECTIVE } from "./objects.js";

/** It may be a setter, as `EventEmitter.defaultMaxListeners` is. Only a package's own runs callbacks. */
export function assignForeign(frame: Frame, { origin }: ForeignReference, name: string, value: Expression): void {
  const effect = origin.kind === "package" ? "unknown" : "deferring";
  callHarmless(frame, name, [value], NOTHING, { effect, library: libraryOf(origin), throws: true });
}

/** A foreign variable, function or class, as a value. */
export function foreignValue(frame: Frame, { symbol, origin }: ForeignReference): Expression {
  const { checker, types } = frame.context;
  const isCode = (symbol.flags & (ts.SymbolFlags.Function | ts.SymbolFlags.ValueModule)) !== 0;
  if ((isCode && origin.kind === "relyloop") || REFLECTIVE.includes(origin.key) || origin.module.startsWith("assert")) {
    return frame.unsupported(
      `\`${textOf(frame.node)}\` is used as a value`,
      "call it by its name, from an arrow function if need be",
      true,
    );
  }
  const type = origin.key === "globalThis" ? UNKNOWN : types.outside(checker.getTypeOfSymbol(symbol));
  const declaration = symbol.valueDeclaration;
  const isFixed =
    declaration && (isConst(declaration) || origin.owner === "Symbol") && type.objects.length === 0 && !type.unknown;
  if (origin.kind === "package" && symbol.flags & ts.SymbolFlags.GetAccessor)
    return callHarmless(frame, textOf(frame.node), [], type, {
      effect: "unknown",
      library: origin.module,
      throws: true,
    });
  if (!isFixed) return frame.havoc(type);
  return callHarmless(
    frame,
    `${origin.member} (${declaration.getSourceFile().fileName}:${declaration.pos})`,
    [],
    type,
    { effect: "pure" },
  );
}
