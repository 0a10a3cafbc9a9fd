// The ways in which one file names another.
import { ts } from "../../project/compiler.js";

/** The module that an `import`, an `export ... from` or a call of `require` names. */
export function specifierOf(node: ts.Node): ts.StringLiteralLike | undefined {
  let written: ts.Expression | undefined;
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) written = node.moduleSpecifier;
  else if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference)) {
    written = node.moduleReference.expression;
  } else if (ts.isCallExpression(node) && ts.isIdentifier(node.expression) && node.expression.text === "require") {
    written = node.arguments[0];
  }
  return written && ts.isStringLiteralLike(written) ? written : undefined;
}
