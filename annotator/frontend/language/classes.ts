// The code of a class: its methods, its construction, and what runs where it is declared.
import type { Expression } from "../../ir/expression.js";
import type { Arguments } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { constructorOf, type Context } from "../emit/context.js";
import { defineOutermost, type Frame, type Grammar } from "../emit/frame.js";
import { conditional, FALSE, not, read, temporary, TRUE, UNDEFINED } from "../emit/terms.js";
import { argumentsOf } from "../models/lists.js";
import { annotationOf, isOwnDecorator } from "../semantics/decorators.js";
import { ANY_ARRAY } from "../semantics/outside.js";
import {
  contains,
  type FunctionNode,
  hasModifier,
  isAccess,
  isFunction,
  isStatic,
  parametersOf,
  textOf,
} from "../syntax/nodes.js";
import { openConstructor } from "./always.js";
import { connectAdapter, defineAdapterMethod, faultIn, specificationOf, trustOf } from "./atomicity.js";
import { constructBase, handOverBase } from "./bases.js";
import { clausesOf, contractOf, predicateOf } from "./contracts.js";
import { defineStub } from "./environment.js";
import { applyForeignDecorators } from "./foreign-decorators.js";
import { defineFunction, runBody } from "./functions.js";
import { declareClass, decoratorsOf, foreignDecoratorsOf, parameterProperties } from "./members.js";
import { receiveParameters } from "./parameters.js";
import { progressFault } from "./progress.js";
import { addPreconditions } from "./requires.js";
import { hoistVars } from "./scopes.js";

export function defineClass(context: Context, grammar: Grammar, node: ts.ClassLikeDeclaration): void {
  const definition = context.classOf(node);
  definition.invariants = clausesOf(context, grammar, node, "invariant", definition.name);
  definition.linearizable = specificationOf(context, node, () =>
    clausesOf(context, grammar, node, "linearizable", definition.name),
  );
  for (const member of node.members) {
    if (!isFunction(member) || ts.isConstructorDeclaration(member)) continue;
    const procedure = context.procedureOf(member);
    if (!isStatic(member)) procedure.contract = contractOf(context, grammar, member, procedure.name);
    defineOutermost(context, grammar, procedure, member, (frame) => {
      if (defineAdapterMethod(frame, node, member)) return;
      if (context.selection.stubs.has(member)) return defineStub(frame, member);
      defineFunction(frame, member);
    });
  }
  defineOutermost(context, grammar, definition.initialiser, constructorOf(node) ?? node, (frame) =>
    construct(frame, node),
  );
}

/** For a class that an expression of the top level makes. */
export function defineClassExpression(frame: Frame, node: ts.ClassLikeDeclaration): void {
  declareClass(frame.context, node);
  defineClass(frame.context, frame.grammar, node);
  classStatement(frame, node);
}

function construct(frame: Frame, node: ts.ClassLikeDeclaration): void {
  connectAdapter(frame, node);
  const written = constructorOf(node);
  const afterBase = (given: Arguments): void => {
    constructBase(frame, frame.context.classOf(node), frame.context.references.baseOf(node), given);
    initialiseFields(frame, node);
  };
  frame.self();
  if (!written) return afterBase(inheritParameters(frame, node));
  addPreconditions(frame, written);
  openConstructor(frame, written, frame.context.classOf(node));
  const isDerived = frame.context.references.baseOf(node) !== undefined;
  // A class with no base has its fields before its parameters get their defaults.
  const fieldsFirst = !isDerived && definesFields(frame.context);
  if (fieldsFirst) declaredFields(frame, node);
  receiveParameters(frame, written);
  if (isDerived) return runDerivedBody(frame, written, afterBase);
  if (fieldsFirst) parameterFields(frame, node);
  else initialiseFields(frame, node);
  runBody(frame, written);
}

/** To end without having called `super` throws. */
function runDerivedBody(frame: Frame, written: FunctionNode, afterBase: (given: Arguments) => void): void {
  const hasCalled = frame.temporary("super has been called");
  frame.assign(hasCalled, FALSE);
  frame.superCall = (call) => {
    afterBase(argumentsOf(frame, call.arguments));
    frame.assign(hasCalled, TRUE);
  };
  frame.returning(frame.procedure.result, () => runBody(frame, written));
  frame.failIf(not(read(hasCalled)));
}

/** The nearest class that has a constructor, or else the topmost. */
function constructingClass(context: Context, node: ts.ClassLikeDeclaration): ts.ClassLikeDeclaration {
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
function inheritParameters(frame: Frame, node: ts.ClassLikeDeclaration): Arguments {
  const { context, procedure } = frame;
  const root = constructingClass(context, node);
  const written = constructorOf(root);
  const parameters = written ? parametersOf(written) : [];
  const rest = parameters.find((each) => each.dotDotDotToken);
  procedure.parameters = parameters.filter((each) => each !== rest).map(({ name }) => temporary(name.getText()));
  if (written) procedure.parameterTypes = context.classOf(root).initialiser.parameterTypes;
  if (rest || (!written && context.references.baseOf(root))) {
    procedure.rest = {
      variable: temporary("the arguments"),
      type: rest ? context.types.restParameter(rest) : ANY_ARRAY,
    };
  }
  return { args: procedure.parameters.map(read), spread: procedure.rest && read(procedure.rest.variable) };
}

function definesFields({ options }: Context): boolean {
  return options.useDefineForClassFields ?? (options.target ?? ts.ScriptTarget.ESNext) >= ts.ScriptTarget.ES2022;
}

function initialiseFields(frame: Frame, node: ts.ClassLikeDeclaration): void {
  const steps = definesFields(frame.context) ? [declaredFields, parameterFields] : [parameterFields, declaredFields];
  for (const step of steps) step(frame, node);
}

function parameterFields(frame: Frame, node: ts.ClassLikeDeclaration): void {
  for (const parameter of parameterProperties(node)) {
    frame.at(parameter, () =>
      frame.set(frame.self(), parameter.name.text, frame.read(parameter), definesFields(frame.context)),
    );
  }
}

function declaredFields(frame: Frame, node: ts.ClassLikeDeclaration): void {
  for (const field of node.members.filter(ts.isPropertyDeclaration)) {
    const name = frame.context.references.memberName(field.name);
    if (
      name === undefined ||
      hasModifier(field, ts.ModifierFlags.Static | ts.ModifierFlags.Abstract | ts.ModifierFlags.Ambient)
    )
      continue;
    const defines = definesFields(frame.context) || ts.isPrivateIdentifier(field.name);
    const { initializer } = field;
    const isInjected = foreignDecoratorsOf(frame.context, field).length > 0;
    if (!initializer && !defines && !isInjected) continue;
    frame.at(field, () => {
      const value = initializer ? frame.value(initializer) : UNDEFINED;
      frame.set(
        frame.self(),
        name,
        isInjected ? conditional(frame.either(), value, injected(frame, field)) : value,
        defines,
      );
    });
  }
}

/** What another library's decorator may put in a field. */
function injected(frame: Frame, field: ts.PropertyDeclaration): Expression {
  const { types, checker } = frame.context;
  return frame.havoc(types.declared(checker.getTypeAtLocation(field), field));
}

/** What the declaration does when its module runs. */
export function classStatement(frame: Frame, node: ts.ClassLikeDeclaration): void {
  handOverBase(frame, node);
  applyForeignDecorators(frame, node);
  for (const holder of [node, ...node.members]) {
    for (const decorator of decoratorsOf(holder)) frame.at(decorator, () => checkDecorator(frame, holder, decorator));
  }
  for (const field of staticsReadEarly(frame.context, node)) {
    frame.emit({ kind: "store", global: frame.context.globalOf(field), value: UNDEFINED });
  }
  for (const member of node.members) frame.at(member, () => staticPart(frame, member));
}

/** The static fields that code which runs during the declaration may find still undefined. */
function staticsReadEarly({ references, checker }: Context, node: ts.ClassLikeDeclaration): ts.PropertyDeclaration[] {
  const read = new Set<ts.Node>();
  const visited = new Set<ts.Node>();
  const visit = (code: ts.Node): void => {
    if (visited.has(code)) return;
    visited.add(code);
    contains(code, (each) => {
      const isOwnName = ts.isPropertyDeclaration(each.parent) && each.parent.name === each;
      const reference = (ts.isIdentifier(each) && !isOwnName) || isAccess(each) ? references.of(each) : undefined;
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
  if (!isOwnDecorator(frame.context.references, expression)) return;
  if (!annotation)
    return refuse(`the checker can't read \`@${textOf(expression, 40)}\``, "write its arguments out one by one");
  if (isStatic(holder)) return refuse(`@${annotation.kind} is on a static member`, "make it a method of an object");
  if (annotation.kind === "settles" || annotation.kind === "eventually") {
    const fault = progressFault(frame.context, holder, annotation);
    return fault && refuse(...fault);
  }
  const isForClass = annotation.kind === "invariant" || annotation.kind === "linearizable";
  if (isForClass ? !ts.isClassLike(holder) : !ts.isMethodDeclaration(holder)) {
    return refuse(`@${annotation.kind} is misplaced`, isForClass ? "put it on the class" : "put it on a method");
  }
  if (annotation.kind === "handler") {
    return (
      holder.name &&
      ts.isPrivateIdentifier(holder.name) &&
      refuse("a #private method can't be a handler", "declare it `private` instead")
    );
  }
  if (annotation.kind === "atomic") return;
  if (annotation.kind === "linearizable") {
    const fault = faultIn(frame.context, holder as ts.ClassLikeDeclaration, annotation);
    if (fault || trustOf(frame.context, annotation) !== undefined) return fault && refuse(...fault);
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
