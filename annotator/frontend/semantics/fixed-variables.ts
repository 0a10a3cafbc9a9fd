// The variables that keep the value that they are declared with.
import { ts } from "../../project/compiler.js";
import { obtain } from "../../support/collections.js";
import {
  contains,
  core,
  hasModifier,
  isAccess,
  isAssignment,
  isConst,
  isUpdate,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";

/** A `const`, or what older code writes in its place: a module's `var` or `let` whose name nothing in the file assigns. */
export function isFixed(declaration: ts.Declaration): boolean {
  if (isConst(declaration)) return true;
  const [root, name] = [rootOf(declaration), ts.getNameOfDeclaration(declaration)];
  const isOfModule =
    ts.isVariableDeclaration(root) &&
    ts.isVariableStatement(root.parent.parent) &&
    ts.isSourceFile(root.parent.parent.parent);
  return isOfModule && name !== undefined && !changingNames(root.getSourceFile()).has(name.getText());
}

/** What such a variable, or a `static readonly` field, is given. */
export function fixedValueOf(declaration: ts.Declaration): ts.Expression | undefined {
  const keeps = ts.isVariableDeclaration(declaration)
    ? isFixed(declaration)
    : ts.isPropertyDeclaration(declaration) && hasModifier(declaration, ts.ModifierFlags.Readonly);
  const { initializer } = declaration as ts.VariableDeclaration;
  return keeps && initializer ? unwrap(initializer) : undefined;
}

const changing = new WeakMap<ts.SourceFile, ReadonlySet<string>>();

/** By spelling alone, whatever the scope: those that are assigned, and those that are declared twice. */
function changingNames(file: ts.SourceFile): ReadonlySet<string> {
  return obtain(changing, file, () => {
    const [names, declared] = [new Set<string>(), new Set<string>()];
    const assign = (target: ts.Node): void => {
      if (ts.isIdentifier(target)) names.add(target.text);
      else if (!isAccess(ts.isExpression(target) ? core(target) : target)) ts.forEachChild(target, assign);
    };
    contains(file, (node) => {
      if (isAssignment(node)) assign(node.left);
      else if (isUpdate(node)) assign(node.operand);
      else if (ts.isForOfStatement(node) || ts.isForInStatement(node)) assign(node.initializer);
      else if (
        (ts.isVariableDeclaration(node) || ts.isBindingElement(node)) &&
        !ts.findAncestor(node, ts.isFunctionLike)
      ) {
        const name = node.name.getText();
        (declared.has(name) ? names : declared).add(name);
      }
      return false;
    });
    return names;
  });
}
