// What an expression's place in the code lets it do to the value that it names. It goes by syntax alone.
import { isBuiltIn } from "../frontend/semantics/origins.js";
import {
  accessedName,
  type AccessNode,
  core,
  isAccess,
  isAssignment,
  isOperation,
  isUpdate,
  wrapped,
} from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import type { ProjectIndex } from "./project-index.js";

/**
 * `write`: it is assigned or deleted. `mutate`: its entries are changed, as by `x.push(1)` or `x[k] = 1`. `shallow`:
 * only primitives come out, as with `x.length` or `!x`. `inside`: what it holds comes out, as with `x.get(k)` or
 * `for (const y of x)`. `converted`: it is an operand of arithmetic. `leak`: the value itself goes somewhere else.
 */
export type Use = "write" | "mutate" | "shallow" | "inside" | "converted" | "leak";

const words = (text: string): ReadonlySet<string> => new Set(text.split(" "));
export const MUTATORS = words(
  "push pop shift unshift splice sort reverse fill copyWithin set add delete clear refresh",
);
const RETURN_RECEIVER = words("sort reverse fill copyWithin set add refresh");
const SHALLOW = words("length size has includes indexOf lastIndexOf");
const TRAVERSALS = words(
  "forEach map flatMap filter some every find findIndex findLast findLastIndex reduce reduceRight",
);
const COMPARISONS = words("=== !== == != instanceof in");
const CONVERTING = /^([-+*/%^]|\*\*|[&|]|[<>]+)=?$/;
const CANCELS_TIMER = /^clear(Timeout|Interval|Immediate)$/;
/** Functions that write into their first argument whatever they are told to. */
const REFLECTIVE_WRITERS =
  /^(Object\.(assign|definePropert(y|ies)|setPrototypeOf|freeze|seal|preventExtensions)|Reflect\.(set|deleteProperty|defineProperty|setPrototypeOf))$/;
const MAKES_NEW = words(
  "map filter slice concat split flat flatMap from of keys values entries toSorted toReversed create",
);

export function useOf(node: ts.Node): Use {
  if (ts.isBindingElement(node)) return "leak";
  const outer = wrapped(node);
  const { parent } = outer;
  if (isWriteTarget(outer)) return "write";
  if (isAccess(parent) && parent.expression === outer) return useAsReceiver(parent);
  if (ts.isCallExpression(parent) && parent.arguments[0] === outer && isReflectiveWrite(parent)) return "mutate";
  if (ts.isSpreadElement(parent) || ts.isSpreadAssignment(parent) || ts.isForOfStatement(parent)) return "inside";
  if (ts.isCallExpression(parent) && CANCELS_TIMER.test(parent.expression.getText())) return "shallow";
  if (isOnlyTested(outer)) return "shallow";
  const isOperand = ts.isBinaryExpression(parent) && CONVERTING.test(ts.tokenToString(parent.operatorToken.kind) ?? "");
  return isOperand || ts.isTemplateSpan(parent) ? "converted" : "leak";
}

function useAsReceiver(access: AccessNode): Use {
  const name = accessedName(access);
  if (isWriteTarget(wrapped(access))) return name === undefined || name === "length" ? "mutate" : "inside";
  if (name !== undefined && MUTATORS.has(name)) return "mutate";
  if (givesItselfToCallback(access)) return "leak";
  return name !== undefined && SHALLOW.has(name) ? "shallow" : "inside";
}

/** As in `xs.forEach((x, i, all) => ...)`. A callback that is written elsewhere may have that parameter too. */
function givesItselfToCallback(access: AccessNode): boolean {
  const [given] = ts.isCallExpression(access.parent) ? access.parent.arguments : [];
  if (!given) return false;
  const [name, callback] = [accessedName(access) ?? "", core(given)];
  if (!ts.isFunctionLike(callback)) return TRAVERSALS.has(name);
  const position = name.startsWith("reduce") ? 3 : 2;
  return callback.parameters.length > position || callback.parameters.some((each) => each.dotDotDotToken);
}

function isReflectiveWrite({ expression }: ts.CallExpression): boolean {
  return ts.isPropertyAccessExpression(expression) && REFLECTIVE_WRITERS.test(expression.getText());
}

function isOnlyTested(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isBinaryExpression(parent)) {
    const operator = ts.tokenToString(parent.operatorToken.kind) ?? "";
    if (operator === "&&" && parent.left === node) return true;
    return COMPARISONS.has(operator) || (["&&", "||", "??"].includes(operator) && isOnlyTested(wrapped(parent)));
  }
  if (ts.isConditionalExpression(parent)) return parent.condition === node;
  return (
    ts.isIfStatement(parent) ||
    ts.isWhileStatement(parent) ||
    ts.isPrefixUnaryExpression(parent) ||
    ts.isTypeOfExpression(parent) ||
    ts.isForInStatement(parent)
  );
}

/** Also inside a pattern, as in `[a.x] = pair`. */
export function isWriteTarget(node: ts.Node): boolean {
  const { parent } = node;
  if (isAssignment(parent)) return parent.left === node;
  if (isUpdate(parent) || ts.isDeleteExpression(parent)) return true;
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) return parent.initializer === node;
  if (ts.isArrayLiteralExpression(parent) || ts.isSpreadElement(parent)) return isWriteTarget(wrapped(parent));
  const isValue =
    (ts.isPropertyAssignment(parent) && parent.initializer === node) ||
    (ts.isShorthandPropertyAssignment(parent) && parent.name === node) ||
    ts.isSpreadAssignment(parent);
  return isValue && isWriteTarget(wrapped(parent.parent));
}

/** Whether no other name can come to hold the value by way of this use. */
export function keepsToItself(node: ts.Node, index: ProjectIndex): boolean {
  const use = useOf(node);
  const { parent } = wrapped(node);
  if (use === "write")
    return isOperation(parent, ts.SyntaxKind.EqualsToken) && isFreshlyAssigned(parent as ts.BinaryExpression, index);
  if (use !== "mutate") return use !== "leak";
  // `xs.sort()` and `Object.assign(x, y)` give the object itself.
  const givesItself = !isAccess(parent) || RETURN_RECEIVER.has(accessedName(parent) ?? "");
  return !givesItself || ts.isExpressionStatement((isAccess(parent) ? parent.parent : parent).parent);
}

function isFreshlyAssigned({ right, parent }: ts.BinaryExpression, index: ProjectIndex): boolean {
  return ts.isExpressionStatement(parent) && isFresh(right, index);
}

/** Whether the expression makes a new array, collection or record. */
export function isFresh(written: ts.Expression, index: ProjectIndex): boolean {
  const node = core(written);
  if (ts.isArrayLiteralExpression(node) || ts.isObjectLiteralExpression(node)) return true;
  if (ts.isConditionalExpression(node)) return isFresh(node.whenTrue, index) && isFresh(node.whenFalse, index);
  if (ts.isNewExpression(node)) return /^(Array|(Weak)?(Map|Set))$/.test(node.expression.getText());
  if (!ts.isCallExpression(node) || !isAccess(node.expression)) return false;
  // Somebody's own `pool.create()` may well give an object that others have.
  const isJavaScripts = (each: ts.Declaration): boolean => isBuiltIn(index.origins.of(each));
  return (
    MAKES_NEW.has(accessedName(node.expression) ?? "") && index.declarationsOf(node.expression).every(isJavaScripts)
  );
}
