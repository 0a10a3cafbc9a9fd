// The code that stands in for what a unit leaves out of its project.
import { basename } from "node:path";
import type { Expression } from "../../ir/expression.js";
import { ITEM, KEY, type ObjectType, OTHER, type OutsideType, type Procedure, VALUE } from "../../ir/program.js";
import type { Foreign } from "../../ir/statement.js";
import { ts } from "../../project/compiler.js";
import { Context, declaredName } from "../emit/context.js";
import { defineOutermost, Frame, type Grammar } from "../emit/frame.js";
import { read, temporary, UNDEFINED } from "../emit/terms.js";
import { giveAway, someFunction } from "../models/model.js";
import { type EnvironmentEffect, isLeftOut } from "../selection.js";
import { requiredNames } from "../semantics/kinship.js";
import { ANY_ARRAY, NOTHING, primitive, union, withAnyPrimitive } from "../semantics/outside.js";
import {
  classNameOf,
  type FunctionNode,
  isAccess,
  isAsync,
  isFunction,
  isStatic,
  parametersOf,
  textOf,
  thisOwner,
} from "../syntax/nodes.js";

/** Project code that is not lowered may do whatever outside code may, and may call the unit at once. */
function environmentCall(name: string, result: OutsideType): Foreign {
  return { ...someFunction(name), effect: "reentrant", inProject: true, result };
}

/** The body of a member that is left out: it gives its object and arguments to the environment. */
export function defineStub(frame: Frame, node: FunctionNode): void {
  const { procedure, context } = frame;
  const declared = parametersOf(node);
  const rest = declared.find((each) => each.dotDotDotToken);
  procedure.parameters = declared.filter((each) => each !== rest).map(({ name }) => temporary(name.getText()));
  if (rest) procedure.rest = { variable: temporary("the other arguments"), type: ANY_ARRAY };
  // The foreign call gives the promise, if there is one.
  procedure.async = false;
  const given = [...(isStatic(node) ? [] : [frame.self()]), ...procedure.parameters.map(read)];
  const type = context.types.returned(context.checker.getSignatureFromDeclaration(node));
  const foreign = environmentCall(procedure.name, isAsync(node) ? type : withAnyPrimitive(type));
  const call = { args: given, spread: procedure.rest && read(procedure.rest.variable) };
  frame.at(node.name ?? node, () => frame.return(frame.call({ kind: "foreign", foreign }, call)));
}

/** A top-level statement that is left out, between two that are not. It may call the unit, or let other tasks run. */
export function skipStatement(frame: Frame, node: ts.Statement): void {
  frame.at(node, () => {
    const foreign = environmentCall(textOf(node, 30), NOTHING);
    frame.call({ kind: "foreign", foreign }, { args: [] });
    if (!runsOnLoad(node, (each) => ts.isAwaitExpression(each) || each.kind === ts.SyntaxKind.AwaitKeyword)) return;
    frame.procedure.async = true;
    frame.await(UNDEFINED);
  });
}

/** Whether the statement has such a node outside its functions, so that it is evaluated as the module loads. */
export function runsOnLoad(node: ts.Node, test: (node: ts.Node) => boolean): boolean {
  const isDeferred = isFunction(node) || ts.isDecorator(node) || (ts.isPropertyDeclaration(node) && !isStatic(node));
  return !isDeferred && (test(node) || (ts.forEachChild(node, (child) => runsOnLoad(child, test)) ?? false));
}

/** An entry point that does what the effect says. */
export function defineEffect(context: Context, grammar: Grammar, effect: EnvironmentEffect): Procedure {
  const { at, kind, holder, name } = effect;
  const procedure = context.draft(nameOfCodeAround(at), at);
  defineOutermost(context, grammar, procedure, at, (frame) => {
    const anyValue = (): Expression => frame.havoc(withAnyPrimitive(context.types.outside(effect.type)));
    let value: Expression;
    if ("kind" in holder) {
      const global = context.globalOf(holder);
      if (kind === "write") return frame.emit({ kind: "store", global, value: anyValue() });
      value = frame.produce({ kind: "load", global });
    } else {
      const type = union(holder.map((each) => context.types.outside(each)));
      value = frame.produce({
        kind: "havoc",
        type,
        unchecked: isOnOtherClass(context, at) || !holder.some((each) => fitsChecked(context, each)),
      });
      if (kind === "write") return frame.set(value, name!, anyValue());
      if (name !== undefined) value = frame.get(value, name);
    }
    if (kind === "mutateDeeply") giveAway(frame, textOf(at), [value]);
    if (kind === "mutate")
      for (const type of context.types.outside(effect.type).objects) changeAnEntry(frame, value, type);
    if (kind !== "expose")
      frame.if(frame.either(), () => frame.emit({ kind: "rearm", handle: value, family: "timeout" }));
    // What an entry point returns has escaped.
    frame.return(value);
  });
  return procedure;
}

/** Whether an object of a checked class can have the type without a cast, going by the names of their members. */
function fitsChecked({ classes, madeUpClasses, checker }: Context, type: ts.Type): boolean {
  const isRecord = !((type.getSymbol()?.flags ?? 0) & (ts.SymbolFlags.Class | ts.SymbolFlags.Function));
  if (!isRecord || !(type.flags & ts.TypeFlags.Object) || madeUpClasses.size > 0) return true;
  const names = type.getProperties().map(({ name }) => name);
  return [...classes].some(([node, { checked }]) => {
    if (!checked || !ts.isClassDeclaration(node)) return checked;
    const has = (name: string): boolean => checker.getTypeAtLocation(node).getProperty(name) !== undefined;
    return requiredNames(type).every(has) && (names.length === 0 || names.some(has) || !!type.getStringIndexType());
  });
}

/** As with `this.closed = true` in a class that is left out. The bases and subclasses of a checked class never are. */
function isOnOtherClass({ selection }: Context, access: ts.Node): boolean {
  const isOnThis = isAccess(access) && access.expression.kind === ts.SyntaxKind.ThisKeyword;
  const owner = isOnThis ? thisOwner(access.expression)?.parent : undefined;
  return !!owner && ts.isClassDeclaration(owner) && ts.isSourceFile(owner.parent) && isLeftOut(selection, owner);
}

/** One step is enough, since an entry point can run any number of times. */
function changeAnEntry(frame: Frame, subject: Expression, type: ObjectType): void {
  const { form } = type;
  const any = (member: string): Expression => frame.havoc(withAnyPrimitive(type.member(member)));
  const oneOf = (first: () => unknown, second: () => unknown): void => frame.if(frame.either(), first, second);
  if (form !== "array" && form !== "map" && form !== "set") {
    const members = union([OTHER, ...type.required()].map((name) => type.member(name)));
    return frame.if(frame.either(), () =>
      frame.set(subject, frame.havoc(primitive("string")), frame.havoc(withAnyPrimitive(members))),
    );
  }
  frame.if(frame.produce({ kind: "is", value: subject, of: form }, ""), () => {
    if (form === "array") {
      const index = frame.havoc(primitive("natural"));
      return oneOf(
        () => frame.set(subject, index, any(ITEM)),
        () => frame.set(subject, "length", index),
      );
    }
    const key = any(KEY);
    oneOf(
      () => frame.emit({ kind: "insert", subject, key, ...(form === "map" && { value: any(VALUE) }) }),
      () => frame.emit({ kind: "erase", subject, key }),
    );
  });
}

function nameOfCodeAround(node: ts.Node): string {
  const functions: string[] = [];
  for (let each = node; !ts.isSourceFile(each); each = each.parent) {
    if (isFunction(each))
      functions.unshift(ts.isConstructorDeclaration(each) ? "constructor" : (declaredName(each)?.getText() ?? ""));
    else if (ts.isClassLike(each)) functions.unshift(classNameOf(each));
  }
  return (
    functions.filter(Boolean).slice(0, 2).join(".") || `the top level of ${basename(node.getSourceFile().fileName)}`
  );
}
