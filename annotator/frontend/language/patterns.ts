// Declarations and assignments, with their destructuring.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import type { Item } from "../emit/locals.js";
import { binary, constant, equals, isNullish, read } from "../emit/terms.js";
import { materialise, partOf, toArray } from "../models/iteration.js";
import { ANY_ARRAY, ANY_RECORD, UNKNOWN } from "../semantics/outside.js";
import { isOperation, isVar, textOf, unwrap } from "../syntax/nodes.js";
import { keyOfName, placeOf } from "./places.js";

export type Target = ts.BindingName | ts.Expression;

/** One element of either kind of pattern: in a declaration, or on the left of an assignment. */
interface Element {
  readonly node: ts.Node;
  readonly target?: Target;
  readonly key?: ts.PropertyName;
  readonly fallback?: ts.Expression;
  readonly rest?: boolean;
}

function elementOf(node: ts.Node): Element {
  if (ts.isOmittedExpression(node)) return { node };
  if (ts.isBindingElement(node)) {
    const key = node.propertyName ?? (node.name as ts.Identifier);
    return { node, target: node.name, key, fallback: node.initializer, rest: node.dotDotDotToken !== undefined };
  }
  if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) return { node, target: node.expression, rest: true };
  if (ts.isShorthandPropertyAssignment(node))
    return { node, target: node.name, key: node.name, fallback: node.objectAssignmentInitializer };
  if (ts.isPropertyAssignment(node)) return { ...elementOf(node.initializer), node, key: node.name };
  if (ts.isBinaryExpression(node) && isOperation(node, ts.SyntaxKind.EqualsToken))
    return { node, target: node.left, fallback: node.right };
  return { node, target: node as ts.Expression };
}

const isArrayPattern = (node: Target): node is ts.ArrayBindingPattern | ts.ArrayLiteralExpression =>
  ts.isArrayBindingPattern(node) || ts.isArrayLiteralExpression(node);

export function isPattern(node: Target): boolean {
  return isArrayPattern(node) || ts.isObjectBindingPattern(node) || ts.isObjectLiteralExpression(node);
}

/** What to call the parts of an element that goes to this target. */
export function namesOf(target: Target | undefined): string[] {
  if (target && ts.isIdentifier(target)) return [target.text];
  return target && ts.isArrayBindingPattern(target) ? target.elements.map((element) => element.getText()) : [];
}

export function withDefault(frame: Frame, value: Expression, fallback: ts.Expression | undefined): Expression {
  return fallback
    ? frame.select(
        equals(value, undefined),
        () => frame.value(fallback),
        () => value,
      )
    : value;
}

/** Evaluates as much of a target as JavaScript does before it has the value. */
export function prepare(frame: Frame, target: Target): (item: Item) => void {
  if (isArrayPattern(target)) return (item) => bindArray(frame, target, item);
  if (ts.isObjectBindingPattern(target) || ts.isObjectLiteralExpression(target)) {
    return (item) => bindObject(frame, target, frame.snapshot(materialise(frame, item)));
  }
  const { parent } = target;
  const declares =
    (ts.isVariableDeclaration(parent) || ts.isBindingElement(parent) || ts.isParameter(parent)) &&
    parent.name === target;
  if (declares && ts.isIdentifier(target)) return (item) => declare(frame, target, materialise(frame, item));
  const place = placeOf(frame, target);
  return (item) => place.write(materialise(frame, item));
}

export function bind(frame: Frame, target: Target, item: Item): void {
  prepare(frame, target)(item);
}

function declare(frame: Frame, name: ts.Identifier, value: Expression): void {
  const reference = frame.context.references.of(name);
  if (reference?.kind === "global")
    frame.emit({ kind: "store", global: frame.context.globalOf(reference.declaration), value });
  else if (reference?.kind !== "local") return;
  else if (isVar(name.parent)) frame.write(reference.declaration, value);
  else frame.declare(reference.declaration, value);
}

function bindArray(frame: Frame, pattern: ts.ArrayBindingPattern | ts.ArrayLiteralExpression, given: Item): void {
  const elements = pattern.elements.map(elementOf);
  const item =
    given.kind === "tuple" && !elements.at(-1)?.rest
      ? given
      : asArray(frame, pattern, frame.snapshot(materialise(frame, given)));
  elements.forEach(({ node, target, fallback, rest }, position) =>
    frame.at(node, () => {
      if (!target) return;
      const store = prepare(frame, target);
      if (!rest || item.kind === "tuple") return store(withDefault(frame, partOf(frame, item, position), fallback));
      const length = frame.get(item, "length");
      const start = binary(constant(position), "min", length);
      store(frame.produce({ kind: "slice", subject: item, start, count: binary(length, "-", start), type: ANY_ARRAY }));
    }),
  );
}

/** An array pattern iterates, so it also takes a set, a map or a string apart. */
function asArray(
  frame: Frame,
  pattern: ts.ArrayBindingPattern | ts.ArrayLiteralExpression,
  subject: Expression,
): Expression {
  const { types } = frame.context;
  const { parent } = pattern;
  const given =
    ts.isBinaryExpression(parent) && parent.left === pattern
      ? parent.right
      : ts.isVariableDeclaration(parent)
        ? parent.initializer
        : undefined;
  const form = given
    ? types.formHint(given)
    : ts.isArrayBindingPattern(pattern)
      ? types.formHint(pattern as ts.Node as ts.Expression)
      : undefined;
  if (form === "array") return subject;
  const over = form === "map" || form === "set" ? form : "foreign";
  const itemType = given ? types.iterated(given) : UNKNOWN;
  const list = frame.temporary();
  frame.if(
    frame.produce({ kind: "is", value: subject, of: "array" }, ""),
    () => frame.assign(list, subject),
    () =>
      frame.assign(
        list,
        toArray(frame, { over, subject, copied: false, itemType, runsCode: over === "foreign", stages: [] }, ANY_ARRAY),
      ),
  );
  return read(list);
}

function bindObject(
  frame: Frame,
  pattern: ts.ObjectBindingPattern | ts.ObjectLiteralExpression,
  object: Expression,
): void {
  const nodes: readonly ts.Node[] = ts.isObjectBindingPattern(pattern) ? pattern.elements : pattern.properties;
  const { parent } = pattern;
  const given = ts.isVariableDeclaration(parent) && parent.initializer ? unwrap(parent.initializer) : undefined;
  const taken: Expression[] = [];
  if (nodes.every((node) => elementOf(node).rest)) frame.failIf(isNullish(object));
  for (const { node, target, key: name, fallback, rest } of nodes.map(elementOf)) {
    frame.at(node, () => {
      if (!target) return;
      const key = rest || !name ? undefined : frame.snapshot(keyOfName(frame, name));
      const store = prepare(frame, target);
      if (key) {
        taken.push(key);
        const type =
          given && key.kind === "constant" ? frame.context.types.foreignMember(given, String(key.value)) : UNKNOWN;
        return store(withDefault(frame, frame.get(object, key, type, textOf(target)), fallback));
      }
      const others = frame.record([], ANY_RECORD);
      frame.emit({ kind: "copy", object: others, source: object });
      for (const each of taken) frame.emit({ kind: "delete", object: others, key: each });
      store(others);
    });
  }
}
