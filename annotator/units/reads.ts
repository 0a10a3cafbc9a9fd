// The objects whose entries a part may look at, as opposed to those that it only passes on.
import { isAssignment, wrapped } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { unique } from "../support/collections.js";
import type { Part } from "./project-index.js";
import { useOf } from "./uses.js";

export function objectsReadIn(part: Part): ts.Node[] {
  const { names, accesses } = part;
  const named = [...names, ...accesses.map(({ node }) => node)].filter(isLookedInto);
  return unique<ts.Node>([...named, ...accesses.map(({ receiver }) => receiver), ...takenApartIn(part)]);
}

function isLookedInto(node: ts.Node): boolean {
  const { parent } = wrapped(node);
  const isTakenApart = ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name);
  return ["mutate", "inside", "shallow"].includes(useOf(node)) || isTakenApart || ts.isCallExpression(parent);
}

/** What is iterated, spread or assigned to a pattern, whatever kind of expression it is. */
function takenApartIn({ node, members }: Part): ts.Node[] {
  const found: ts.Node[] = [];
  const visit = (each: ts.Node): void => {
    if (members.some((member) => member.node === each)) return;
    if (ts.isForOfStatement(each) || ts.isSpreadElement(each) || ts.isSpreadAssignment(each))
      found.push(each.expression);
    else if (ts.isArrayBindingPattern(each) && !(each.parent as ts.VariableDeclaration).initializer) found.push(each);
    else if (ts.isVariableDeclaration(each) && ts.isArrayBindingPattern(each.name) && each.initializer)
      found.push(each.initializer);
    else if (isAssignment(each) && (ts.isObjectLiteralExpression(each.left) || ts.isArrayLiteralExpression(each.left)))
      found.push(each.right);
    ts.forEachChild(each, visit);
  };
  visit(node);
  return found;
}
