// A constructor function whose prototype is known (semantics/prototypes.ts) is declared as a class.
import type { ClassDefinition } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import type { DraftClass } from "../emit/locals.js";
import { hasAlways, requirementsOf } from "../semantics/inline-annotations.js";
import { partIn, type PrototypePart } from "../semantics/prototypes.js";
import type { Reference } from "../semantics/references.js";
import { accessedName, type FunctionNode, isAccess, thisOwner } from "../syntax/nodes.js";
import { declareAssignedFields } from "./members.js";

/** The class whose objects `new` makes with this name. */
export function constructedBy(context: Context, reference: Reference | undefined): ClassDefinition | undefined {
  if (reference?.kind === "class") return context.classOf(reference.node);
  return reference?.kind === "function" ? classOfFunction(context, reference.node) : undefined;
}

export function classOfFunction(context: Context, node: FunctionNode): DraftClass | undefined {
  const prototype = context.prototypeOf(node);
  if (!prototype) return undefined;
  const { references, selection } = context;
  const initialiser = context.procedureOf(node);
  const isDeclared = initialiser.constructs !== undefined;
  const definition = context.madeUpClass(node, initialiser.name);
  if (isDeclared) return definition;

  Object.assign(initialiser, { owner: definition, constructs: definition });
  const base = prototype.base && constructedBy(context, references.of(prototype.base));
  const code = [node, ...prototype.members.map((each) => each.node)];
  const annotated =
    !!base?.annotated ||
    hasAlways(references, node) ||
    code.some((each) => requirementsOf(references, each).length > 0);
  const checked = annotated || !!base?.checked || selection.asserting.has(node);
  const extendsForeign = base ? base.extendsForeign : prototype.base !== undefined;
  Object.assign(definition, { initialiser, base, extendsForeign, annotated, checked, constructible: true });
  for (const { name, role, node: member } of prototype.members) {
    const procedure = context.procedureOf(member);
    if (!ts.isFunctionDeclaration(member) && !ts.isArrowFunction(member)) {
      Object.assign(procedure, { name: `${definition.name}.${name}`, owner: definition });
    }
    definition.members.set(name, { ...definition.members.get(name), [role]: procedure, public: true });
  }
  const inherited =
    prototype.base && context.checker.getTypeAtLocation(prototype.base).getConstructSignatures()[0]?.getReturnType();
  declareAssignedFields(
    context,
    definition,
    code,
    (name) => context.origins.ofSymbol(inherited?.getProperty(name)) !== undefined,
  );
  return definition;
}

/** The base class, if this is the `Base.call(this, ...)` of a constructor function. */
export function baseCalledBy(context: Context, call: ts.CallExpression): ts.Expression | undefined {
  const {
    expression: callee,
    arguments: [self],
  } = call;
  if (!isAccess(callee) || accessedName(callee) !== "call" || self?.kind !== ts.SyntaxKind.ThisKeyword)
    return undefined;
  const owner = thisOwner(call);
  const base = ts.isFunctionDeclaration(owner) ? context.prototypeOf(owner as FunctionNode)?.base : undefined;
  return base?.getText() === callee.expression.getText() ? base : undefined;
}

/** Such a statement does nothing when it runs, since the class has its members from the start. */
export function prototypePartIn(context: Context, statement: ts.Statement): PrototypePart | undefined {
  const part = ts.isSourceFile(statement.parent) ? partIn(context.references, statement) : undefined;
  return part && classOfFunction(context, part.owner) && part;
}
