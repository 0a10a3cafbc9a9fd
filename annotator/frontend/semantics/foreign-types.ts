// What the IR is told of a type that foreign code declares.
import type { ForeignAccessor, ForeignType } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { libraryOf } from "./effects.js";
import { PLAIN_PROPERTIES, READABLE_PROPERTIES } from "./known/properties.js";
import type { Origins } from "./origins.js";

export function foreignTypeOf(origins: Origins, type: ts.Type): ForeignType | undefined {
  const [first = type] = type.isIntersection() ? type.types : [];
  const origin = origins.ofSymbol(first.getSymbol());
  return origin && { library: libraryOf(origin), ...(origin.kind !== "package" && { builtIn: origin.member }) };
}

export function accessorOf(origins: Origins, type: ts.Type, name: string): ForeignAccessor | undefined {
  const symbol = type.getProperty(name);
  const origin = origins.ofSymbol(symbol);
  // An interface of the user's says `get` or `set` only where it means it.
  if (
    symbol &&
    !origin &&
    symbol.flags & ts.SymbolFlags.Accessor &&
    !ts.isClassLike(symbol.valueDeclaration?.parent ?? symbol.declarations![0]!)
  )
    return { library: "unchecked files", isDeclaredAsOne: true, readThrows: true, isAnyCode: true };
  if (!symbol || !origin || origin.kind === "relyloop") return undefined;
  if (symbol.flags & ts.SymbolFlags.Method) return undefined;
  const isDeclaredAsOne = (symbol.flags & ts.SymbolFlags.Accessor) !== 0;
  if (origin.kind === "package") return { library: origin.module, isDeclaredAsOne, readThrows: true };
  if (PLAIN_PROPERTIES.has(origin.key)) return undefined;
  return { isDeclaredAsOne, readThrows: !READABLE_PROPERTIES.has(origin.key) };
}
