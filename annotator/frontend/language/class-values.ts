// A class or a namespace as a value.
import type { Expression } from "../../ir/expression.js";
import { lineage } from "../../ir/walk.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import { and, conditional, hasType } from "../emit/terms.js";
import { UNKNOWN } from "../semantics/outside.js";
import { type AccessNode, isModuleClass, isStatic, textOf, thisOwner } from "../syntax/nodes.js";
import { exportMembers, exportReference } from "./exports.js";

/** A function that makes objects. What is read from it is unknown, so its static members count as outside code's. */
export function classValue(frame: Frame, node: ts.ClassLikeDeclaration): Expression {
  const { context } = frame;
  exportMembers(context, node);
  return frame.produce({ kind: "load", global: context.functionValue(context.factoryOf(node)) });
}

/** The class, and the checked classes that extend it. */
export function familyOf(context: Context, node: ts.ClassLikeDeclaration): ts.ClassLikeDeclaration[] {
  const base = context.classOf(node);
  return [...context.classes].flatMap(([each, definition]) => (lineage(definition).includes(base) ? [each] : []));
}

/** What `this` is in a static method, which may have been called on a subclass. */
export function someClassOf(frame: Frame, node: ts.ClassLikeDeclaration): Expression {
  return familyOf(frame.context, node)
    .map((each) => classValue(frame, each))
    .reduce((chosen, other) => frame.copy(conditional(frame.either(), chosen, other)));
}

/** After `object.constructor` or `new.target`, an unknown value may be the class, and be used as outside code would. */
export function exposeClassOf({ context }: Frame, object: ts.Expression): void {
  const isOwn = object.kind === ts.SyntaxKind.ThisKeyword || ts.isMetaProperty(object);
  const known = isOwn ? thisOwner(object).parent : context.types.hint(object).getSymbol()?.valueDeclaration;
  const isChecked = known && isModuleClass(known) && context.origins.isChecked(known);
  for (const node of isChecked ? familyOf(context, known) : []) exportReference(context, { kind: "class", node });
}

/** An assignment to a property of some function may be one to a static field of that name. */
export function mayWriteStaticField(frame: Frame, object: Expression, name: string, value: Expression): void {
  const { context } = frame;
  for (const field of context.usage.staticFields.get(name) ?? []) {
    frame.if(and(hasType(object, "function"), frame.either()), () =>
      frame.emit({ kind: "store", global: context.globalOf(field), value }),
    );
  }
}

/** In a static method `this.name` is taken to mean the member of the class that declares the method. */
export function refuseOverriddenStatic(frame: Frame, access: AccessNode, isWrite: boolean): void {
  const { context } = frame;
  const holder =
    access.expression.kind === ts.SyntaxKind.ThisKeyword ? context.references.of(access.expression) : undefined;
  const member = thisOwner(access);
  if (holder?.kind !== "class" || !ts.isFunctionLike(member)) return;
  const name = context.references.nameOfAccess(access);
  const overrides = ({ members }: ts.ClassLikeDeclaration): boolean =>
    members.some((each) => isStatic(each) && each.name && context.references.memberName(each.name) === name);
  if (!familyOf(context, holder.node).some((each) => each !== holder.node && (isWrite || overrides(each)))) return;
  frame.unsupported(
    `\`${textOf(access)}\` may be a static member of a subclass`,
    "write the class's name in place of `this`",
    true,
  );
}

/** Its members count as exported, and it is read as outside code would read it. */
export function namespaceValue(frame: Frame, symbol: ts.Symbol): Expression {
  const { context } = frame;
  const isVariable = ({ flags, valueDeclaration }: ts.Symbol): boolean =>
    (flags & ts.SymbolFlags.Variable) !== 0 && !(ts.getCombinedNodeFlags(valueDeclaration!) & ts.NodeFlags.Const);
  if (!symbol.declarations?.some(ts.isSourceFile) && context.checker.getExportsOfModule(symbol).some(isVariable)) {
    const message = `the namespace \`${textOf(frame.node)}\` is used as a value, through which its variables could be assigned`;
    return frame.unsupported(message, "name the members that you need, as in `{ start: jobs.start }`", true);
  }
  exportReference(context, { kind: "namespace", symbol });
  return frame.havoc(UNKNOWN);
}
