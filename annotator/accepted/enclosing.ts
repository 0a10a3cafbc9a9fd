import { ts } from "../project/compiler.js";
import type { Location } from "../report/report.js";

/** The classes and functions around a place, as in "Stock.take". It is empty at the top level. */
export function enclosingName(file: ts.SourceFile, { line, column }: Location): string {
  const position = file.getLineStarts()[line - 1]! + column - 1;
  const childAt = (node: ts.Node): ts.Node | undefined =>
    node.forEachChild((child) => (child.pos <= position && position < child.end ? child : undefined));
  const names: string[] = [];
  for (let node = childAt(file); node !== undefined; node = childAt(node)) {
    const name = ts.isClassLike(node) || ts.isFunctionLike(node) ? ts.getNameOfDeclaration(node) : undefined;
    if (ts.isConstructorDeclaration(node)) names.push("constructor");
    else if (name !== undefined) names.push(name.getText(file));
  }
  return names.join(".");
}
