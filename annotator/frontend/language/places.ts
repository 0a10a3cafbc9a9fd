// Variables and properties, as things to read and to assign.
import type { Expression } from "../../ir/expression.js";
import type { Member } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { constant, isNullish, not, TRUE, UNDEFINED } from "../emit/terms.js";
import { assignForeign, foreignValue } from "../models/foreign-values.js";
import { callHarmless, giveAway } from "../models/model.js";
import { isOnlyInspected } from "../semantics/inspection.js";
import { isBuiltIn } from "../semantics/origins.js";
import { UNKNOWN } from "../semantics/outside.js";
import type { Reference } from "../semantics/references.js";
import { isSymbolName } from "../semantics/symbol-keys.js";
import {
  accessedName,
  type AccessNode,
  core,
  isAccess,
  isConst,
  isModuleClass,
  isStatic,
  isWrapper,
  textOf,
  thisOwner,
  unwrap,
} from "../syntax/nodes.js";
import { recallModuleInvariant } from "./always.js";
import {
  classValue,
  exposeClassOf,
  mayWriteStaticField,
  namespaceValue,
  refuseOverriddenStatic,
} from "./class-values.js";
import { constructedBy } from "./constructor-functions.js";
import { guardEarlyReads } from "./early-reads.js";
import { exportReference, exportValue } from "./exports.js";
import { classOfPrototype, prototypeMember } from "./prototypes.js";

export interface Place {
  read(): Expression;
  write(value: Expression): void;
}

export function readReference(frame: Frame, reference: Reference): Expression {
  const { context } = frame;
  switch (reference.kind) {
    case "constant":
      return constant(reference.value);
    case "local":
      return frame.read(reference.declaration);
    case "global":
      recallModuleInvariant(frame, reference.declaration.getSourceFile());
      return frame.produce({ kind: "load", global: context.globalOf(reference.declaration) });
    case "function":
      // Whoever has a constructor function can make objects with it.
      if (constructedBy(context, reference)) exportReference(context, reference);
      return frame.produce({ kind: "load", global: context.functionValue(context.procedureOf(reference.node)) });
    case "accessor":
      return reference.getter
        ? frame.call({ kind: "procedure", procedure: context.procedureOf(reference.getter) }, { args: [] })
        : UNDEFINED;
    case "class":
      return classValue(frame, reference.node);
    case "namespace":
      return namespaceValue(frame, reference.symbol);
    case "foreign":
      return foreignValue(frame, reference);
  }
}

/** Evaluates the object and the key, once. */
export function placeOf(frame: Frame, expression: ts.Expression): Place {
  if (isWrapper(expression)) return placeOf(frame, expression.expression);
  if (ts.isNonNullExpression(expression)) {
    const inner = placeOf(frame, expression.expression);
    return { ...inner, read: () => checkPresent(frame, expression, inner.read()) };
  }
  const reference = frame.context.references.of(expression);
  if (frame.context.references.commonJs.isExport(expression)) {
    return {
      read: () => (reference ? readReference(frame, reference) : frame.havoc(UNKNOWN)),
      write: (value) => exportValue(frame, value),
    };
  }
  if (reference) return referencePlace(frame, expression, reference);
  if (isAccess(expression)) return propertyPlace(frame, expression);
  if (ts.isIdentifier(expression)) return unresolvedPlace(frame, expression);
  return refused(frame, `\`${textOf(expression)}\` can't be assigned`, "assign a variable or a property");
}

/** A global or an import that the compiler does not know. It holds anything, and a global may not be there at all. */
function unresolvedPlace(frame: Frame, name: ts.Identifier): Place {
  const isSafe =
    ts.isTypeOfExpression(name.parent) ||
    frame.context.references.commonJs.isProvided(name, "module") ||
    frame.context.references.isDeclared(name);
  const mayThrow = (): void => void (isSafe || frame.mayReadEarly());
  return {
    read: () => (mayThrow(), frame.havoc(UNKNOWN)),
    write: (value) => (mayThrow(), void giveAway(frame, `the assignment to ${name.text}`, [value])),
  };
}

export function checkPresent(frame: Frame, node: ts.NonNullExpression, value: Expression): Expression {
  if (!frame.context.settings.nonNull) return value;
  const help = `test \`${textOf(node.expression)}\` before this line, or state in a @pre or an @invariant why it is there`;
  frame.at(node, () =>
    frame.emit({
      kind: "check",
      rule: "assert",
      test: not(isNullish(value)),
      subject: `the non-null assertion \`${textOf(node)}\``,
      help,
      silent: true,
    }),
  );
  return value;
}

function refused(frame: Frame, message: string, help: string): Place {
  return {
    read: () => frame.unsupported(message, help, true),
    write: () => void frame.unsupported(message, help, true),
  };
}

function referencePlace(frame: Frame, node: ts.Expression, reference: Reference): Place {
  const { context } = frame;
  const write = (value: Expression): unknown => {
    const variable = ts.isIdentifier(node) ? context.references.declarationOf(node) : undefined;
    if (variable && isConst(variable)) return frame.failIf(TRUE);
    guardEarlyReads(frame, node);
    if (isAccess(node)) refuseOverriddenStatic(frame, node, true);
    if (reference.kind === "local") return frame.write(reference.declaration, value);
    if (reference.kind === "global" && !isInherited(frame, node, reference.declaration)) {
      return frame.emit({ kind: "store", global: context.globalOf(reference.declaration), value });
    }
    if (reference.kind === "accessor" && reference.setter) {
      return frame.call({ kind: "procedure", procedure: context.procedureOf(reference.setter) }, { args: [value] });
    }
    if (reference.kind === "foreign" && !(isBuiltIn(reference.origin) && context.types.formHint(node) === "function")) {
      return assignForeign(frame, reference, `the assignment to ${textOf(node)}`, value);
    }
    const help =
      reference.kind === "global"
        ? "assign it through the class that declares it"
        : "keep the value that changes in a `let` or a field";
    return frame.unsupported(`\`${textOf(node)}\` is replaced`, help, true);
  };
  const read = (): Expression => {
    if (isAccess(node)) refuseOverriddenStatic(frame, node, false);
    return readReference(frame, reference);
  };
  return { read: () => frame.at(node, read), write };
}

/** Assigning a static field through a subclass makes a second field. */
function isInherited(frame: Frame, node: ts.Expression, declaration: ts.Declaration): boolean {
  const holder = isAccess(node) && isStatic(declaration) ? frame.context.references.of(node.expression) : undefined;
  return holder?.kind === "class" && holder.node !== declaration.parent;
}

export function keyOf(frame: Frame, access: AccessNode): Expression {
  if (ts.isPropertyAccessExpression(access)) return constant(frame.context.references.nameOfAccess(access));
  return computedKey(frame, access.argumentExpression);
}

function computedKey(frame: Frame, node: ts.Expression): Expression {
  const name = frame.context.references.nameOfKey(node);
  return name !== undefined && isSymbolName(name) ? constant(name) : frame.convert(frame.value(node), "key");
}

export function keyOfName(frame: Frame, name: ts.PropertyName): Expression {
  const known = frame.context.references.memberName(name);
  return known === undefined && ts.isComputedPropertyName(name) ? computedKey(frame, name.expression) : constant(known);
}

/** The member that `super.name` means, or "foreign" if no checked base class has it, or "unknown" outside a module's class. */
export function superMember(frame: Frame, access: AccessNode): Member | "foreign" | "unknown" | undefined {
  const { parent } = thisOwner(access);
  const name = frame.context.references.nameOfAccess(access);
  if (!parent || !isModuleClass(parent)) return "unknown";
  if (name === undefined) return undefined;
  const own = frame.context.classOf(parent);
  for (let { base } = own; base; base = base.base) {
    const member = base.members.get(name);
    if (member) return member;
  }
  return own.extendsForeign ? "foreign" : undefined;
}

function superPlace(frame: Frame, access: AccessNode): Place {
  const member = superMember(frame, access);
  if (typeof member === "string") {
    // It may be an accessor of the base class's.
    const run = (...args: Expression[]): Expression =>
      callHarmless(frame, textOf(access), [frame.self(), ...args], UNKNOWN, { effect: "unknown", throws: true });
    return { read: run, write: run };
  }
  const { getter, setter, method } = member ?? {};
  if (method && !method.handler) {
    const load = (): Expression => frame.produce({ kind: "load", global: frame.context.functionValue(method) });
    return { read: load, write: (value) => frame.set(frame.self(), keyOf(frame, access), value) };
  }
  const otherwise = refused(
    frame,
    `\`${textOf(access)}\` is neither a call nor an accessor of a checked base class`,
    "use `this` in place of `super`",
  );
  return {
    read: () =>
      getter ? frame.call({ kind: "procedure", procedure: getter }, { args: [] }, frame.self()) : otherwise.read(),
    write: (value) =>
      setter
        ? void frame.call({ kind: "procedure", procedure: setter }, { args: [value] }, frame.self())
        : otherwise.write(value),
  };
}

/** Only the objects of the class that declares a `#private` name have it. */
function requireBrand(frame: Frame, access: AccessNode, value: Expression, name: string): void {
  const { classes } = frame.context;
  const node = ts.findAncestor(access, ts.isClassLike);
  const of = node && classes.get(node);
  if (of?.members.has(name)) frame.failIf(not(frame.produce({ kind: "is", value, of }, "")));
}

function propertyPlace(frame: Frame, access: AccessNode): Place {
  const { references, types, checker, origins } = frame.context;
  const name = references.nameOfAccess(access);
  if (access.expression.kind === ts.SyntaxKind.SuperKeyword) return superPlace(frame, access);
  const extended = classOfPrototype(frame, access.expression);
  if (extended) return prototypeMember(frame, access, extended);
  const isOfClass = classOfPrototype(frame, access) !== undefined;
  if ((isOfClass || name === "__proto__") && !isOnlyInspected(frame.context, access)) {
    return refused(frame, `\`${textOf(access)}\` reaches a prototype`, "use a subclass, or `instanceof`");
  }
  if (isOfClass)
    return { ...refused(frame, "a prototype is replaced", "use a subclass"), read: () => frame.havoc(UNKNOWN) };
  if (name === "constructor" && !isOnlyInspected(frame.context, access)) exposeClassOf(frame, access.expression);
  // `Thing.name` and `thing.constructor.name` only make text.
  const holder = unwrap(access.expression);
  if (
    name === "name" &&
    (references.of(holder)?.kind === "class" || (isAccess(holder) && accessedName(holder) === "constructor"))
  ) {
    if (isAccess(holder) && !references.of(holder)) frame.objectOf(holder);
    return {
      ...refused(frame, "a class is renamed", "leave its name alone"),
      read: () => frame.havoc(types.outside(checker.getStringType())),
    };
  }
  const object = frame.objectOf(access);
  const key = keyOf(frame, access);
  if (name?.startsWith("#") && holder.kind !== ts.SyntaxKind.ThisKeyword) requireBrand(frame, access, object, name);
  const type = types.foreignMember(access.expression, name);
  // An ajv validator is modelled as a checked function, but ajv writes its properties.
  const isAjvs =
    name === "errors" && origins.ofSymbol(types.hint(core(access.expression)).getProperty(name))?.module === "ajv";
  return {
    read: () => frame.at(access, () => (isAjvs ? frame.havoc(type) : frame.get(object, key, type, textOf(access)))),
    write: (value) => {
      frame.set(object, key, value);
      if (name !== undefined) mayWriteStaticField(frame, object, name, value);
    },
  };
}
