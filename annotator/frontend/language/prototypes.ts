// Code that adds to the prototype of a class:
//
//   WebSocket.prototype.addEventListener = addEventListener;
//   Object.assign(Runner.prototype, hooks);
//
// What it adds goes to outside code, and the class counts as having a foreign base, which has those members.
import type { Expression } from "../../ir/expression.js";
import type { ClassDefinition } from "../../ir/program.js";
import { findMember } from "../../ir/walk.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { TRUE, UNDEFINED } from "../emit/terms.js";
import { giveAway, hasSpread } from "../models/model.js";
import { UNKNOWN } from "../semantics/outside.js";
import {
  accessedName,
  type AccessNode,
  isAccess,
  literalProperties,
  locate,
  textOf,
  thisOwner,
  unwrap,
} from "../syntax/nodes.js";
import { familyOf } from "./class-values.js";
import { constructedBy } from "./constructor-functions.js";

/** The class in `Class.prototype`. */
export function classOfPrototype({ context }: Frame, expression: ts.Expression): ClassDefinition | undefined {
  const node = unwrap(expression);
  return isAccess(node) && accessedName(node) === "prototype"
    ? constructedBy(context, context.references.of(node.expression))
    : undefined;
}

/** `Class.prototype.name`, as something to read and to assign. */
export function prototypeMember(
  frame: Frame,
  access: AccessNode,
  definition: ClassDefinition,
): { read(): Expression; write(value: Expression): void } {
  const name = frame.context.references.nameOfAccess(access);
  const method = name === undefined ? undefined : findMember(definition, name)?.method;
  const key = name === undefined ? frame.value((access as ts.ElementAccessExpression).argumentExpression) : UNDEFINED;
  return {
    read: () =>
      method ? frame.produce({ kind: "load", global: frame.context.functionValue(method) }) : frame.havoc(UNKNOWN),
    write: (value) => void add(frame, definition, name === undefined ? undefined : [name], [key, value]),
  };
}

/** `Object.assign`, `defineProperty` or `setPrototypeOf`, where a prototype is concerned. Undefined for other calls. */
export function prototypeCall(frame: Frame, node: ts.CallExpression): Expression | undefined {
  const { references } = frame.context;
  const [target, ...others] = node.arguments;
  const key = references.keyOf(node.expression) ?? "";
  if (!target || !others[0] || hasSpread(node.arguments)) return undefined;
  if (key === "Object.setPrototypeOf" && keepsPrototype(frame, target, others[0])) return frame.value(target);
  const definition = /^Object\.(assign|definePropert(y|ies))$/.test(key) ? classOfPrototype(frame, target) : undefined;
  if (!definition) return undefined;
  const second = others[1] && literalProperties(unwrap(others[1]));
  if (key !== "Object.defineProperty") return add(frame, definition, namesIn(frame, others), frame.values(others));
  const name = references.nameOfKey(others[0]);
  const isOnlyFlags = second && [...second.keys()].every((flag) => flag === "enumerable" || flag === "configurable");
  return add(frame, definition, isOnlyFlags ? [] : name === undefined ? undefined : [name], frame.values(others));
}

/** Those of the members of object literals, methods included. Undefined if there may be others. */
function namesIn({ context }: Frame, sources: readonly ts.Expression[]): string[] | undefined {
  const names = sources
    .map(unwrap)
    .flatMap((each) =>
      ts.isObjectLiteralExpression(each)
        ? each.properties.map(({ name }) => name && context.references.memberName(name))
        : [undefined],
    );
  return names.every((name) => name !== undefined) ? names : undefined;
}

/** A null prototype only takes away what is unknown anyway, and subclasses of Error set the one that they have. */
function keepsPrototype({ context }: Frame, target: ts.Expression, prototype: ts.Expression): boolean {
  if (prototype.kind === ts.SyntaxKind.NullKeyword) return context.types.formHint(target) === "record";
  if (target.kind !== ts.SyntaxKind.ThisKeyword || !isAccess(prototype) || accessedName(prototype) !== "prototype")
    return false;
  const [holder, owner] = [context.references.of(prototype.expression), thisOwner(target)];
  const isOwn =
    holder?.kind === "class" &&
    holder.node === owner.parent &&
    familyOf(context, holder.node).every((each) => each === holder.node || setsOwn(each));
  return ts.isConstructorDeclaration(owner) && (isOwn || ts.isMetaProperty(prototype.expression));
}

/** Whether a subclass sets its own prototype again. */
const setsOwn = (node: ts.ClassLikeDeclaration): boolean =>
  node.getText().includes(`setPrototypeOf(this, ${node.name?.text}.prototype)`);

/** Without `names`, they are known only when the program runs. */
function add(
  frame: Frame,
  definition: ClassDefinition,
  names: readonly string[] | undefined,
  values: readonly Expression[],
): Expression {
  if (
    names?.length !== 0 &&
    (!definition.extendsForeign || names?.some((name) => findMember(definition, name) || name in Object.prototype))
  ) {
    return frame.unsupported(
      `\`${textOf(frame.node, 40)}\` changes the members of ${definition.name}`,
      "use a subclass",
      true,
    );
  }
  if (names === undefined) {
    const text = `what is added to ${definition.name}.prototype replaces none of its members`;
    frame.emit({
      kind: "assume",
      test: TRUE,
      trust: { kind: "assume", text, reason: "the names are computed", at: locate(frame.node) },
    });
  }
  return giveAway(frame, `the prototype of ${definition.name}`, values, UNKNOWN);
}
