// The code of a class: its methods, its construction, and what runs where it is declared.
import type { Arguments } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { constructorOf, type Context } from "../emit/context.js";
import { defineOutermost, type Frame, type Grammar } from "../emit/frame.js";
import { read, temporary, UNDEFINED } from "../emit/terms.js";
import { describeForeign } from "../models/foreign.js";
import { argumentsOf } from "../models/lists.js";
import { annotationOf } from "../semantics/decorators.js";
import { isHarmless } from "../semantics/effects.js";
import { ANY_ARRAY, NOTHING } from "../semantics/outside.js";
import {
  contains,
  hasModifier,
  isAccess,
  isFunction,
  isStatic,
  parametersOf,
  textOf,
  usesThis,
} from "../syntax/nodes.js";
import { clausesOf, contractOf, predicateOf } from "./contracts.js";
import { defineStub } from "./environment.js";
import { defineFunction, receiveParameters, runBody } from "./functions.js";
import { decoratorsOf, parameterProperties } from "./members.js";
import { hoistVars } from "./scopes.js";

export function defineClass(context: Context, grammar: Grammar, node: ts.ClassDeclaration): void {
  const definition = context.classOf(node);
  definition.invariants = clausesOf(context, grammar, node, "invariant", definition.name);
  for (const member of node.members) {
    if (!isFunction(member) || ts.isConstructorDeclaration(member)) continue;
    const procedure = context.procedureOf(member);
    if (!isStatic(member)) procedure.contract = contractOf(context, grammar, member, procedure.name);
    defineOutermost(context, grammar, procedure, member, (frame) => {
      if (context.selection.stubs.has(member)) return defineStub(frame, member);
      if (isStatic(member)) refuseInheritedThis(frame, node, member);
      else frame.self();
      defineFunction(frame, member);
    });
  }
  defineOutermost(context, grammar, definition.initialiser, constructorOf(node) ?? node, (frame) =>
    construct(frame, node),
  );
}

/** In a static method, `this` is taken to be the class that declares it. */
function refuseInheritedThis(frame: Frame, node: ts.ClassDeclaration, member: ts.Node): void {
  const base = frame.context.classOf(node);
  if (![...frame.context.classes.values()].some((each) => each.base === base)) return;
  if (!usesThis(member)) return;
  frame.unsupported(
    "a static method uses `this`, which may be a subclass",
    `write \`${base.name}\` in its place`,
    true,
  );
}

function construct(frame: Frame, node: ts.ClassDeclaration): void {
  const written = constructorOf(node);
  const afterBase = (given: Arguments): void => {
    constructBase(frame, node, given);
    initialiseFields(frame, node);
  };
  frame.self();
  if (!written) return afterBase(inheritParameters(frame, node));
  const isDerived = frame.context.references.baseOf(node) !== undefined;
  // A class with no base has its fields before its parameters get their defaults.
  const fieldsFirst = !isDerived && definesFields(frame.context);
  if (fieldsFirst) declaredFields(frame, node);
  receiveParameters(frame, written);
  if (isDerived) frame.superCall = (call) => afterBase(argumentsOf(frame, call.arguments));
  else if (fieldsFirst) parameterFields(frame, node);
  else initialiseFields(frame, node);
  runBody(frame, written);
}

/** The nearest class that has a constructor, or else the topmost. */
function constructingClass(context: Context, node: ts.ClassDeclaration): ts.ClassDeclaration {
  const base = constructorOf(node) ? undefined : context.references.checkedBaseOf(node);
  return base ? constructingClass(context, base) : node;
}

export function defineFactories(context: Context, grammar: Grammar): void {
  for (const [node, procedure] of context.factories) {
    defineOutermost(context, grammar, procedure, node, (frame) =>
      frame.return(frame.produce({ kind: "new", class: context.classOf(node), ...inheritParameters(frame, node) })),
    );
  }
}

/** Takes the arguments of the constructor that the class has or inherits. */
function inheritParameters(frame: Frame, node: ts.ClassDeclaration): Arguments {
  const { context, procedure } = frame;
  const root = constructingClass(context, node);
  const written = constructorOf(root);
  const parameters = written ? parametersOf(written) : [];
  const rest = parameters.find((each) => each.dotDotDotToken);
  procedure.parameters = parameters.filter((each) => each !== rest).map(({ name }) => temporary(name.getText()));
  if (written) procedure.parameterTypes = () => context.classOf(root).initialiser.parameterTypes();
  if (rest || (!written && context.references.baseOf(root))) {
    procedure.rest = {
      variable: temporary("the arguments"),
      type: rest ? context.types.restParameter(rest) : ANY_ARRAY,
    };
  }
  return { args: procedure.parameters.map(read), spread: procedure.rest && read(procedure.rest.variable) };
}

function constructBase(frame: Frame, node: ts.ClassDeclaration, given: Arguments): void {
  const { context } = frame;
  const { base } = context.classOf(node);
  if (base) return void frame.call({ kind: "procedure", procedure: base.initialiser }, given, frame.self());
  const written = context.references.baseOf(node);
  if (!written) return;
  const reference = context.references.of(written);
  const origin = reference?.kind === "foreign" ? reference.origin : undefined;
  const foreign = { ...describeForeign(textOf(written), origin, () => NOTHING), fresh: false };
  // Any other base class may keep the object, and call its methods.
  const args = isHarmless(foreign) ? given.args : [frame.self(), ...given.args];
  frame.call({ kind: "foreign", foreign }, { ...given, args });
}

function definesFields({ options }: Context): boolean {
  return options.useDefineForClassFields ?? (options.target ?? ts.ScriptTarget.ESNext) >= ts.ScriptTarget.ES2022;
}

function initialiseFields(frame: Frame, node: ts.ClassDeclaration): void {
  const steps = definesFields(frame.context) ? [declaredFields, parameterFields] : [parameterFields, declaredFields];
  for (const step of steps) step(frame, node);
}

function parameterFields(frame: Frame, node: ts.ClassDeclaration): void {
  for (const parameter of parameterProperties(node)) {
    frame.at(parameter, () =>
      frame.set(frame.self(), parameter.name.text, frame.read(parameter), definesFields(frame.context)),
    );
  }
}

function declaredFields(frame: Frame, node: ts.ClassDeclaration): void {
  for (const field of node.members.filter(ts.isPropertyDeclaration)) {
    const name = frame.context.references.memberName(field.name);
    if (
      name === undefined ||
      hasModifier(field, ts.ModifierFlags.Static | ts.ModifierFlags.Abstract | ts.ModifierFlags.Ambient)
    )
      continue;
    const defines = definesFields(frame.context) || ts.isPrivateIdentifier(field.name);
    const { initializer } = field;
    if (!initializer && !defines) continue;
    frame.at(field, () => frame.set(frame.self(), name, initializer ? frame.value(initializer) : UNDEFINED, defines));
  }
}

/** What the declaration does when its module runs. */
export function classStatement(frame: Frame, node: ts.ClassDeclaration): void {
  const { references } = frame.context;
  const base = references.baseOf(node);
  if (base && !["class", "foreign"].includes(references.of(base)?.kind ?? "")) {
    frame.at(base, () =>
      frame.unsupported(`the base class \`${textOf(base)}\` is computed`, "extend a class by its name", true),
    );
  }
  for (const holder of [node, ...node.members]) {
    for (const decorator of decoratorsOf(holder)) frame.at(decorator, () => checkDecorator(frame, holder, decorator));
  }
  for (const field of staticsReadEarly(frame.context, node)) {
    frame.emit({ kind: "store", global: frame.context.globalOf(field), value: UNDEFINED });
  }
  for (const member of node.members) frame.at(member, () => staticPart(frame, member));
}

/** The static fields that code which runs during the declaration may find still undefined. */
function staticsReadEarly({ references, checker }: Context, node: ts.ClassDeclaration): ts.PropertyDeclaration[] {
  const read = new Set<ts.Node>();
  const visited = new Set<ts.Node>();
  const visit = (code: ts.Node): void => {
    if (visited.has(code)) return;
    visited.add(code);
    contains(code, (each) => {
      const reference = ts.isIdentifier(each) || isAccess(each) ? references.of(each) : undefined;
      const target = ts.isCallExpression(each) ? checker.getResolvedSignature(each)?.declaration : undefined;
      const made = ts.isNewExpression(each) ? references.of(each.expression) : undefined;
      if (reference?.kind === "global") read.add(reference.declaration);
      else if (reference?.kind === "function") visit(reference.node);
      else if (reference?.kind === "accessor" && reference.getter) visit(reference.getter);
      if (target && isFunction(target)) visit(target);
      for (let built = made?.kind === "class" ? made.node : undefined; built; built = references.checkedBaseOf(built)) {
        built.members.filter((member) => !ts.isMethodDeclaration(member) && !runsAtDeclaration(member)).forEach(visit);
      }
      return false;
    });
  };
  return node.members.filter(runsAtDeclaration).flatMap((member) => {
    if (!ts.isPropertyDeclaration(member) || !member.initializer || !isFunction(member.initializer)) visit(member);
    return ts.isPropertyDeclaration(member) && read.has(member) ? [member] : [];
  });
}

const runsAtDeclaration = (member: ts.ClassElement): boolean =>
  ts.isClassStaticBlockDeclaration(member) || (ts.isPropertyDeclaration(member) && isStatic(member));

function checkDecorator(frame: Frame, holder: ts.NamedDeclaration, { expression }: ts.Decorator): unknown {
  const annotation = annotationOf(frame.context.references, expression);
  const refuse = (message: string, help: string): unknown => frame.unsupported(message, help, true);
  if (!annotation)
    return refuse(
      `the decorator \`@${textOf(expression, 40)}\` may replace what it decorates`,
      "call a plain function from the method instead",
    );
  if (isStatic(holder)) return refuse(`@${annotation.kind} is on a static member`, "make it a method of an object");
  if (annotation.kind === "invariant" ? !ts.isClassDeclaration(holder) : !ts.isMethodDeclaration(holder)) {
    return refuse(
      `@${annotation.kind} is misplaced`,
      annotation.kind === "invariant" ? "put it on the class" : "put it on a method",
    );
  }
  if (annotation.kind === "handler") {
    return (
      holder.name &&
      ts.isPrivateIdentifier(holder.name) &&
      refuse("a #private method can't be a handler", "declare it `private` instead")
    );
  }
  if (predicateOf(frame.context, annotation.predicate)) return;
  return refuse(
    `the predicate \`${textOf(annotation.predicate, 40)}\` is computed`,
    "write an arrow function here, which may call helpers",
  );
}

function staticPart(frame: Frame, member: ts.ClassElement): void {
  const { context } = frame;
  if (member.name && context.references.memberName(member.name) === undefined) {
    frame.unsupported(
      `the name of the member \`${textOf(member.name)}\` is computed`,
      "give it a plain or a #private name",
      true,
    );
  } else if (ts.isClassStaticBlockDeclaration(member)) {
    hoistVars(frame, member);
    frame.statement(member.body);
  } else if (ts.isPropertyDeclaration(member) && isStatic(member) && !hasModifier(member, ts.ModifierFlags.Ambient)) {
    const value = member.initializer ? frame.value(member.initializer) : UNDEFINED;
    frame.emit({ kind: "store", global: context.globalOf(member), value });
  }
}
