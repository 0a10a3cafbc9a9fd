// Uses of a module's names that may come before their declarations have run.
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { contains, isModuleScope, isVar, scopeOf } from "../syntax/nodes.js";

/** `node` is a name, a path of names, or a constant that is made of them. */
export function guardEarlyReads(frame: Frame, node: ts.Expression): void {
  const { references, initialisation, options } = frame.context;
  contains(node, (name) => {
    const declaration = ts.isIdentifier(name) ? references.declarationOf(name) : undefined;
    if (!declaration || !hasDeadZone(declaration)) return false;
    const reason = initialisation.whyEarly(name, declaration);
    const { impliedNodeFormat = options.module } = declaration.getSourceFile();
    // Where an ES module throws, CommonJS gives `undefined`, which no constant can be folded to.
    if (reason === "cycle" && impliedNodeFormat === ts.ModuleKind.CommonJS) {
      frame.unsupported(
        `\`${name.getText()}\` may still be undefined here, because its module is in a cycle of imports`,
        "move it to a module that is not in the cycle",
        false,
      );
    } else if (reason) frame.mayReadEarly();
    return reason !== undefined;
  });
}

function hasDeadZone(declaration: ts.Declaration): boolean {
  const isVariable = ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration);
  const isLate = isVariable || ts.isClassDeclaration(declaration) || ts.isEnumDeclaration(declaration);
  return isLate && !isVar(declaration) && isModuleScope(scopeOf(declaration));
}
