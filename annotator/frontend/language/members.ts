// What a class has, worked out before any code is translated.
import type { ClassDefinition, Member } from "../../ir/program.js";
import { findMember } from "../../ir/walk.js";
import { ts } from "../../project/compiler.js";
import { constructorOf, type Context } from "../emit/context.js";
import type { DraftClass } from "../emit/locals.js";
import { type Annotation, annotationOf, isOwnDecorator } from "../semantics/decorators.js";
import { hasInlineAnnotation } from "../semantics/inline-annotations.js";
import type { Origin } from "../semantics/origins.js";
import {
  contains,
  hasModifier,
  isAccess,
  isAssignment,
  isFunction,
  isPublic,
  isStatic,
  thisOwner,
} from "../syntax/nodes.js";

export function decoratorsOf(node: ts.Node): readonly ts.Decorator[] {
  return (ts.canHaveDecorators(node) && ts.getDecorators(node)) || [];
}

export function annotationsOf({ references }: Context, node: ts.Node): Annotation[] {
  return decoratorsOf(node).flatMap(({ expression }) => annotationOf(references, expression) ?? []);
}

export function foreignDecoratorsOf({ references }: Context, node: ts.Node): ts.Decorator[] {
  return decoratorsOf(node).filter(({ expression }) => !isOwnDecorator(references, expression));
}

export function parameterProperties(node: ts.ClassLikeDeclaration): ts.ParameterPropertyDeclaration[] {
  const parameters: readonly ts.Node[] = constructorOf(node)?.parameters ?? [];
  return parameters.filter((each): each is ts.ParameterPropertyDeclaration =>
    ts.isParameterPropertyDeclaration(each, each.parent),
  );
}

const declared = new WeakSet<ClassDefinition>();

export function declareClass(context: Context, node: ts.ClassLikeDeclaration): ClassDefinition {
  const definition = context.classOf(node);
  if (declared.has(definition)) return definition;
  declared.add(definition);
  const baseNode = context.references.checkedBaseOf(node);
  const written = context.references.baseOf(node);
  const base = baseNode && declareClass(context, baseNode);
  if (base) definition.base = base;
  definition.extendsForeign = context.usage.extended.has(node) || (base ? base.extendsForeign : written !== undefined);
  definition.annotated =
    (base?.annotated ?? false) ||
    [node, ...node.members].some((each) => annotationsOf(context, each).length > 0) ||
    hasInlineAnnotation(context.references, node);

  definition.checked = definition.annotated || (base?.checked ?? false) || context.selection.asserting.has(node);
  // A foreign base class calls the protected methods that it declares, and writes its fields.
  const originInBase = (name: string): Origin | undefined =>
    definition.extendsForeign && written
      ? context.origins.ofSymbol(context.checker.getTypeAtLocation(written).getProperty(name))
      : undefined;
  for (const member of [...parameterProperties(node), ...node.members]) {
    const name = member.name && !isStatic(member) ? context.references.memberName(member.name) : undefined;
    const parts = name === undefined ? undefined : partsOf(context, member, base && findMember(base, name));
    if (name === undefined || !parts) continue;
    const inherited = originInBase(name);
    if (inherited && inherited.owner !== "Error" && !isFunction(member)) continue;
    const { opened, stubs } = context.selection;
    // A stub is no entry point: the selection's effects have all that it can do.
    const isVisible =
      !stubs.has(member) &&
      (isPublic(member) ||
        opened.has(member) ||
        foreignDecoratorsOf(context, member).length > 0 ||
        (isFunction(member) && inherited !== undefined));
    const earlier = definition.members.get(name);
    definition.members.set(name, { ...earlier, ...parts, public: isVisible || (earlier?.public ?? false) });
  }
  declareAssignedFields(
    context,
    definition,
    node.members.filter((each) => !isStatic(each)),
    (name) => originInBase(name) !== undefined,
  );
  // `then`, `map` and their like construct such a subclass by themselves.
  if (written && /^(Promise|Array)$/.test(context.references.keyOf(written) ?? "")) definition.exported = true;
  return definition;
}

/** JavaScript declares a field by assigning it. Without this, a class with a foreign base would own none. */
export function declareAssignedFields(
  context: Context,
  definition: DraftClass,
  code: readonly ts.Node[],
  isOfBase: (name: string) => boolean,
): void {
  for (const member of code.filter((each) => /\.[cm]?jsx?$/.test(each.getSourceFile().fileName))) {
    contains(member, (node) => {
      const target = isAssignment(node) && isAccess(node.left) ? node.left : undefined;
      const isOwn = target?.expression.kind === ts.SyntaxKind.ThisKeyword && thisOwner(target) === member;
      const name = isOwn ? context.references.nameOfAccess(target) : undefined;
      if (name !== undefined && !findMember(definition, name) && !isOfBase(name))
        definition.members.set(name, { public: true });
      return false;
    });
  }
}

function partsOf(
  context: Context,
  node: ts.NamedDeclaration,
  inherited: Member | undefined,
): Omit<Member, "public"> | undefined {
  if (ts.isPropertyDeclaration(node) || ts.isParameter(node)) {
    const isOnlyAType = hasModifier(node, ts.ModifierFlags.Abstract | ts.ModifierFlags.Ambient);
    return isOnlyAType ? undefined : { readonly: hasModifier(node, ts.ModifierFlags.Readonly) };
  }
  if (!isFunction(node)) return undefined;
  const procedure = context.procedureOf(node);
  if (ts.isAccessor(node)) return ts.isGetAccessor(node) ? { getter: procedure } : { setter: procedure };
  // The base class binds whatever method has its handler's name.
  procedure.handler =
    (inherited?.method?.handler ?? false) || annotationsOf(context, node).some(({ kind }) => kind === "handler");
  if (annotationsOf(context, node).some(({ kind }) => kind === "atomic")) procedure.atomic = true;
  return { method: procedure };
}
