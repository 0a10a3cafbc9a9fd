// A quick and cautious test for code that changes nothing.
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { contains, core, isAccess, isAssignment, isFunction, isUpdate, isWithin, unwrap } from "../syntax/nodes.js";
import { behaviourOf, isHarmless } from "./effects.js";
import { isBuiltIn } from "./origins.js";

const QUERIES = /^relyloop:(pending|posted|allPending|allPosted|inFlight)$/;
const READERS = /^(Array\.(from|isArray)|Object\.(is|values|entries)|Number|String|Boolean|Map|Set)$/;
const READING_METHODS =
  /^(Readonly|Weak)?(Array|Map|Set)\.(has|get|includes|(lastI|i)ndexOf|at|slice|concat|keys|values|entries)$/;
const CALLING_METHODS = /^(Readonly)?(Array|Map|Set)\.(every|some|filter|map|find|findIndex|forEach|reduce)$/;

/**
 * True if running the code can't write a property or an outer variable, run other checked code, post or delete a task,
 * suspend, or fail a check. `allows` may vouch for a call.
 */
export function onlyReads(context: Context, code: ts.Node, allows?: (call: ts.CallExpression) => boolean): boolean {
  const { references, usage } = context;
  const isOwn = (target: ts.Expression): boolean => {
    const reference = references.of(target);
    return reference?.kind === "local" && isWithin(reference.declaration, code);
  };
  return !contains(code, (node) => {
    if (isAssignment(node)) return !isOwn(node.left);
    if (isUpdate(node)) return !isOwn(node.operand);
    if (ts.isForOfStatement(node) || ts.isForInStatement(node))
      return ts.isExpression(node.initializer) && !isOwn(node.initializer);
    if (ts.isCallExpression(node) && allows?.(node)) return false;
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) return !isReadingCall(context, node);
    if (isAccess(node)) {
      const name = references.nameOfAccess(node);
      return name === undefined
        ? usage.accessorNames.size > 0 && context.types.formHint(node.expression) !== "array"
        : usage.accessorNames.has(name);
    }
    if (ts.isBindingElement(node)) return usage.accessorNames.has((node.propertyName ?? node.name).getText());
    return (
      ts.isDeleteExpression(node) ||
      ts.isAwaitExpression(node) ||
      ts.isNonNullExpression(node) ||
      ts.isTaggedTemplateExpression(node) ||
      ts.isDecorator(node) ||
      ts.isJsxOpeningLikeElement(node)
    );
  });
}

/** Whether evaluating an argument changes nothing. A function is only made. */
export function isInert(context: Context, node: ts.Expression): boolean {
  return isFunction(unwrap(node)) || onlyReads(context, node);
}

function isReadingCall(context: Context, call: ts.CallExpression | ts.NewExpression): boolean {
  const callee = core(call.expression);
  const reference = context.references.of(callee);
  const method =
    !reference && ts.isPropertyAccessExpression(callee) ? context.checker.getSymbolAtLocation(callee.name) : undefined;
  const origin = reference?.kind === "foreign" ? reference.origin : context.origins.ofSymbol(method);
  if (!origin) return false;
  if (QUERIES.test(origin.key) || READING_METHODS.test(origin.key)) return true;
  const takesOnlyLiteralFunctions = (call.arguments ?? []).every(
    (each) => isFunction(unwrap(each)) || !context.types.mayBeCallable(each),
  );
  const isReader = READERS.test(origin.key) || CALLING_METHODS.test(origin.key);
  return takesOnlyLiteralFunctions && (isReader || (isBuiltIn(origin) && isHarmless(behaviourOf(origin))));
}

export function asksAboutTasks(context: Context, code: ts.Node): boolean {
  return contains(
    code,
    (node) => ts.isCallExpression(node) && QUERIES.test(context.references.keyOf(node.expression) ?? ""),
  );
}
