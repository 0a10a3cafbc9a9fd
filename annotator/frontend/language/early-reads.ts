// Uses of a module's names that may come before their declarations have run.
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { contains, hasModifier, isModuleScope, isVar, scopeOf } from "../syntax/nodes.js";

/**
 * `node` is a name, a path of names, or a constant that is made of them. Where an ES module throws, CommonJS gives
 * `undefined`, and the result says whether it may.
 */
export function guardEarlyReads(frame: Frame, node: ts.Expression): boolean {
  const { references, initialisation, options } = frame.context;
  let mayBeUndefined = false;
  contains(node, (name) => {
    const declaration = ts.isIdentifier(name) ? references.declarationOf(name) : undefined;
    const reason = declaration && hasDeadZone(declaration) && initialisation.whyEarly(name, declaration);
    if (!reason) return false;
    const home = declaration.getSourceFile();
    const isThroughExports =
      home !== name.getSourceFile() || (reason === "cycle" && hasModifier(declaration, ts.ModifierFlags.Export));
    mayBeUndefined = isThroughExports && (home.impliedNodeFormat ?? options.module) === ts.ModuleKind.CommonJS;
    frame.mayReadEarly();
    return true;
  });
  return mayBeUndefined;
}

function hasDeadZone(declaration: ts.Declaration): boolean {
  const isVariable = ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration);
  const isLate = isVariable || ts.isClassDeclaration(declaration) || ts.isEnumDeclaration(declaration);
  return isLate && !isVar(declaration) && isModuleScope(scopeOf(declaration));
}
