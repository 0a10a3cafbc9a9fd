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

/** Those that a file names outside its functions. */
export function specifiersIn(file: ts.SourceFile): ts.StringLiteralLike[] {
  const found: ts.StringLiteralLike[] = [];
  const visit = (node: ts.Node): void => {
    const specifier = specifierOf(node);
    if (specifier) found.push(specifier);
    else if (!ts.isFunctionLike(node) && !ts.isClassLike(node)) ts.forEachChild(node, visit);
  };
  visit(file);
  return found;
}
