// A class as JavaScript had it before `class`: a constructor function, and statements that fill its prototype.
//
//   function Pool() { EventEmitter.call(this); this.size = 0; }
//   util.inherits(Pool, EventEmitter);
//   Pool.prototype.grow = function () { this.size += 1; };
import { ts } from "../../project/compiler.js";
import {
  accessedName,
  contains,
  type FunctionNode,
  isAccess,
  isAsync,
  isFunction,
  isOperation,
  unwrap,
  usesThis,
} from "../syntax/nodes.js";
import type { References } from "./references.js";
import { evaluates } from "./shared-locals.js";

export interface PrototypeMember {
  readonly name: string;
  readonly role: "method" | "getter" | "setter";
  readonly node: FunctionNode;
}

/** What one statement says about the prototype of `owner`. */
export interface PrototypePart {
  readonly owner: FunctionNode;
  readonly base?: ts.Expression;
  readonly members: readonly PrototypeMember[];
}

export interface Prototype {
  readonly base: ts.Expression | undefined;
  readonly members: readonly PrototypeMember[];
  readonly statements: readonly ts.Statement[];
}

/** Undefined unless the function is a constructor, and plain statements of its file say all about its prototype. */
export function prototypeOf(references: References, node: FunctionNode): Prototype | undefined {
  if (
    !ts.isFunctionDeclaration(node) ||
    !ts.isSourceFile(node.parent) ||
    !node.name ||
    isAsync(node) ||
    node.asteriskToken
  )
    return undefined;
  const file = node.parent;
  const isMeant = /^_?[A-Z]/.test(node.name.text) && usesThis(node);
  if ((!isMeant && !file.text.includes(`${node.name.text}.prototype`)) || returnsAnother(node)) return undefined;
  const parts = new Map(
    file.statements.map((each) => [each, partIn(references, each)] as const).filter(([, part]) => part?.owner === node),
  );
  const isLoose = (each: ts.Node): boolean =>
    ts.isPropertyAccessExpression(each) &&
    ownerOfPrototype(references, each) === node &&
    !isRead(each) &&
    !parts.has(statementOf(each));
  const isBase = (statement: ts.Statement): boolean => partIn(references, statement)?.base !== undefined;
  const bases = [...parts.values()].flatMap((part) => part!.base ?? []);
  // A second prototype would lose the members of the first.
  const replaces = [...parts.keys()].some((each, index) => index > 0 && /^[\w$]+\.prototype\s*=/.test(each.getText()));
  if (bases.length > 1 || replaces || file.statements.some((each) => !isBase(each) && contains(each, isLoose)))
    return undefined;
  return {
    base: bases[0],
    members: [...parts.values()].flatMap((part) => part!.members),
    statements: [...parts.keys()],
  };
}

const statementOf = (node: ts.Node): ts.Statement => ts.findAncestor(node, ts.isStatement)!;

/** As in `Base.prototype.close.call(this)`. */
function isRead({ parent }: ts.Node): boolean {
  return isAccess(parent) && isAccess(parent.parent) && /^(call|apply|bind)$/.test(accessedName(parent.parent) ?? "");
}

/** `if (!(this instanceof Pool)) return new Pool()` does not count. */
function returnsAnother(node: FunctionNode): boolean {
  const isGuarded = (each: ts.Node): boolean => {
    const guard = ts.isBlock(each.parent) ? each.parent.parent : each.parent;
    const test = ts.isIfStatement(guard) && !guard.elseStatement ? guard.expression.getText().replace(/\s+/g, " ") : "";
    return test === `!(this instanceof ${node.name!.getText()})`;
  };
  return evaluates(
    node.body,
    (each) =>
      ts.isReturnStatement(each) && !!each.expression && each.expression.getText() !== "this" && !isGuarded(each),
  );
}

function functionNamed(references: References, expression: ts.Expression | undefined): FunctionNode | undefined {
  const reference = expression && references.of(expression);
  return reference?.kind === "function" ? reference.node : undefined;
}

/** The `Base` of `Base.prototype`. */
function holderOf(expression: ts.Expression | undefined): ts.Expression | undefined {
  const node = expression && unwrap(expression);
  return node && ts.isPropertyAccessExpression(node) && node.name.text === "prototype" ? node.expression : undefined;
}

const ownerOfPrototype = (references: References, expression: ts.Expression | undefined): FunctionNode | undefined =>
  functionNamed(references, holderOf(expression));

export function partIn(references: References, statement: ts.Statement): PrototypePart | undefined {
  const node = ts.isExpressionStatement(statement) ? statement.expression : undefined;
  if (node && ts.isCallExpression(node)) return partInCall(references, node);
  if (!node || !ts.isBinaryExpression(node) || !isOperation(node, ts.SyntaxKind.EqualsToken) || !isAccess(node.left))
    return undefined;
  const value = unwrap(node.right);
  const whole = ownerOfPrototype(references, node.left);
  if (whole) {
    const isDerived =
      ts.isCallExpression(value) &&
      references.keyOf(value.expression) === "Object.create" &&
      value.arguments.length === 1;
    const base = isDerived ? holderOf(value.arguments[0]) : undefined;
    const members = base ? [] : membersOf(references, whole, value);
    return members && { owner: whole, base, members };
  }
  const [owner, name] = [ownerOfPrototype(references, node.left.expression), references.nameOfAccess(node.left)];
  const members = owner && methodOf(references, owner, name, value);
  return members && { owner, members };
}

function partInCall(references: References, call: ts.CallExpression): PrototypePart | undefined {
  const [first, second, third] = call.arguments;
  const key = references.keyOf(call.expression);
  const owner = key === "util.inherits" ? functionNamed(references, first) : ownerOfPrototype(references, first);
  if (!owner || !second) return undefined;
  const base = key === "util.inherits" ? second : key === "Object.setPrototypeOf" ? holderOf(second) : undefined;
  if (base) return { owner, base, members: [] };
  const [name, descriptor] = [references.nameOfKey(second), third && unwrap(third)];
  if (key !== "Object.defineProperty" || name === undefined || !descriptor || !ts.isObjectLiteralExpression(descriptor))
    return undefined;
  const halves = descriptor.properties.filter(
    (each) => !/^(enumerable|configurable)$/.test(each.name?.getText() ?? ""),
  );
  const members = halves.flatMap((each): PrototypeMember[] => {
    const [half, node] = [each.name?.getText(), ts.isPropertyAssignment(each) ? unwrap(each.initializer) : each];
    return isFunction(node) && (half === "get" || half === "set") ? [{ name, role: `${half}ter`, node }] : [];
  });
  return members.length === halves.length ? { owner, members } : undefined;
}

function methodOf(
  references: References,
  owner: FunctionNode,
  name: string | undefined,
  value: ts.Node,
): PrototypeMember[] | undefined {
  const node = isFunction(value) ? value : functionNamed(references, value as ts.Expression);
  if (name === "constructor") return node === owner ? [] : undefined;
  const role = node && ts.isAccessor(node) ? (ts.isGetAccessor(node) ? "getter" : "setter") : "method";
  return node && name !== undefined ? [{ name, role, node }] : undefined;
}

function membersOf(references: References, owner: FunctionNode, literal: ts.Expression): PrototypeMember[] | undefined {
  if (!ts.isObjectLiteralExpression(literal)) return undefined;
  const members = literal.properties.map((each) => {
    const value = ts.isPropertyAssignment(each)
      ? unwrap(each.initializer)
      : ts.isShorthandPropertyAssignment(each)
        ? each.name
        : each;
    return each.name && methodOf(references, owner, references.memberName(each.name), value);
  });
  return members.every((each) => each !== undefined) ? members.flat() : undefined;
}
