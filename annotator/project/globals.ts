// Whether a program lacks a global that its files name. It takes a look at each name, and no type check.
import { obtain } from "../support/collections.js";
import { ts } from "./compiler.js";

const ANY_MEANING = ts.SymbolFlags.Value | ts.SymbolFlags.Type | ts.SymbolFlags.Namespace | ts.SymbolFlags.Alias;

export function lacksGlobal(program: ts.Program, files: readonly ts.SourceFile[]): boolean {
  const checker = program.getTypeChecker();
  const resolves = (name: string, at: ts.Node): boolean =>
    checker.resolveName(name, at, ANY_MEANING, false) !== undefined;
  return files.some((file) => {
    const atTopLevel = new Map([["const", true]]);
    const isUnresolved = (node: ts.Node): boolean => {
      if (!ts.isIdentifier(node)) return ts.forEachChild(node, isUnresolved) ?? false;
      const { text } = node;
      return isLookedUp(node) && !obtain(atTopLevel, text, () => resolves(text, file)) && !resolves(text, node);
    };
    return isUnresolved(file);
  });
}

/** False for the name of a property, a label or a declaration. */
function isLookedUp(name: ts.Identifier): boolean {
  const parent = name.parent as Partial<Record<"name" | "propertyName" | "label" | "qualifier", ts.Node>>;
  if (ts.isQualifiedName(name.parent)) return name.parent.left === name && !ts.isImportTypeNode(name.parent.parent);
  return (
    ts.isShorthandPropertyAssignment(name.parent) ||
    ![parent.name, parent.propertyName, parent.label, parent.qualifier].includes(name)
  );
}
