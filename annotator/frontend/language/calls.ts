// Calls and `new`: of checked code, of a function that has a model, or of other foreign code.
import type { Expression } from "../../ir/expression.js";
import type { Arguments, Foreign, OutsideType } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { and, hasType, isNullish, not, or, read, UNDEFINED } from "../emit/terms.js";
import { isDeclaredInert } from "../models/call-sites.js";
import { CONSTRUCTORS, FUNCTIONS, methodModel, OPERATIONS } from "../models/catalogue.js";
import { callForeign, describeForeign, passedAs, resultOf } from "../models/foreign.js";
import { argumentsOf } from "../models/lists.js";
import { type Call, giveAway, hasSpread, type MethodCall, modelIn, receiverOf, someFunction } from "../models/model.js";
import { underSocketContract } from "../models/sockets.js";
import { completing } from "../models/timers.js";
import { addsListener, behaviourOf } from "../semantics/effects.js";
import { ANY_ARRAY, madeUp, NOTHING, objectOf, SOME_OBJECT, union, UNKNOWN } from "../semantics/outside.js";
import { isInert } from "../semantics/purity.js";
import type { ForeignReference } from "../semantics/references.js";
import {
  type AccessNode,
  core,
  type FunctionNode,
  isAccess,
  isModuleClass,
  textOf,
  thisOwner,
  unwrap,
} from "../syntax/nodes.js";
import { constructBase } from "./bases.js";
import { refuseOverriddenStatic } from "./class-values.js";
import { baseCalledBy, classOfFunction, constructedBy } from "./constructor-functions.js";
import { guardEarlyReads } from "./early-reads.js";
import { checkPresent, keyOf, readReference, superMember } from "./places.js";
import { prototypeCall } from "./prototypes.js";

export function callExpression(frame: Frame, node: ts.CallExpression): Expression {
  const { context } = frame;
  const callee = core(node.expression);
  const call = { node, args: node.arguments };
  if (callee.kind === ts.SyntaxKind.SuperKeyword) {
    if (!isModuleClass(thisOwner(node).parent)) return callUnknownBase(frame, call);
    if (!frame.superCall)
      return frame.unsupported("`super()` is called inside a function", "call it in the constructor itself", true);
    frame.superCall(node);
    return frame.self();
  }
  const base = baseCalledBy(context, node);
  if (base) {
    constructBase(
      frame,
      classOfFunction(context, thisOwner(node) as FunctionNode)!,
      base,
      argumentsOf(frame, call.args.slice(1)),
    );
    return UNDEFINED;
  }
  const isRequire =
    context.references.commonJs.isProvided(callee, "require") || context.references.keyOf(callee) === "require";
  if (callee.kind === ts.SyntaxKind.ImportKeyword || isRequire) return loadModule(frame, node);
  const reference = context.references.of(callee);
  if (isAccess(callee) && reference) refuseOverriddenStatic(frame, callee, false);
  const method = reference?.kind === "local" ? frame.methodFor(reference.declaration) : undefined;
  if (method)
    return frame.call(
      { kind: "procedure", procedure: method.procedure },
      argumentsOf(frame, call.args),
      method.receiver,
    );
  if (reference?.kind === "function") {
    guardEarlyReads(frame, callee);
    return frame.call(
      { kind: "procedure", procedure: context.procedureOf(reference.node) },
      argumentsOf(frame, call.args),
    );
  }
  if (reference?.kind === "foreign") return prototypeCall(frame, node) ?? namedForeignCall(frame, reference, call);
  if (!reference && isAccess(callee)) {
    return callee.expression.kind === ts.SyntaxKind.SuperKeyword
      ? superCall(frame, { ...call, access: callee })
      : methodCall(frame, node, callee);
  }
  const value = frame.value(node.expression);
  frame.stopChain(node, value);
  return frame.call({ kind: "value", value, foreign: untraced(frame, call) }, argumentsOf(frame, call.args));
}

function untraced(frame: Frame, call: Call): Foreign {
  const callee = core(call.node.expression);
  return {
    ...someFunction(textOf(call.node.expression)),
    result: resultOf(frame, call),
    passedAs: passedAs(frame, call),
    ...(isDeclaredInert(frame.context, call) && { inert: true }),
    ...(isAccess(callee) && addsListener(frame.context.references.nameOfAccess(callee) ?? "") && { listens: true }),
  };
}

function loadModule(frame: Frame, node: ts.CallExpression): Expression {
  const known = frame.context.references.of(node);
  if (known) return readReference(frame, known);
  const { args } = argumentsOf(frame, node.arguments);
  const [name] = args;
  if (name?.kind === "constant" && /^(relyloop|(node:)?assert)($|\/)/.test(String(name.value))) {
    return frame.unsupported(`${String(name.value)} is loaded by a call`, "use an `import` statement", true);
  }
  const isImport = node.expression.kind === ts.SyntaxKind.ImportKeyword;
  return giveAway(
    frame,
    textOf(node.expression),
    args,
    isImport ? resultOf(frame, { node, args: node.arguments }) : UNKNOWN,
  );
}

function namedForeignCall(frame: Frame, { origin }: ForeignReference, call: Call): Expression {
  const operation = modelIn(OPERATIONS, origin.key);
  if (operation && !hasSpread(call.args)) return operation(frame, frame.values(call.args));
  const model = modelIn(FUNCTIONS, origin.key) ?? completing(origin);
  return model?.(frame, call) ?? callForeign(frame, call, { origin });
}

export function applyForeign(frame: Frame, { origin, symbol }: ForeignReference, given: Arguments): Expression {
  const { checker, types } = frame.context;
  const operation = modelIn(OPERATIONS, origin.key);
  if (operation && !given.spread) return operation(frame, given.args);
  if (modelIn(FUNCTIONS, origin.key)) {
    return frame.unsupported(`\`${origin.member}\` is passed as a callback`, "call it from an arrow function", true);
  }
  const [signature, overload] = checker.getTypeOfSymbol(symbol).getCallSignatures();
  const foreign = describeForeign(origin.key, origin, types.returned(overload ? undefined : signature));
  const { looks, callsFrom = Infinity } = behaviourOf(origin);
  if (looks) for (const value of given.args) frame.convert(value, "anything", { looks });
  const isGivenCallback = given.spread !== undefined && callsFrom !== Infinity;
  const invoke = (
    changes: Partial<Foreign> = isGivenCallback ? { effect: "unknown", domain: undefined } : {},
  ): Expression => frame.call({ kind: "foreign", foreign: { ...foreign, ...changes } }, given);
  return origin.kind === "relyloop"
    ? underSocketContract(frame, origin, { value: given.args[0], text: "socket" }, invoke)
    : invoke();
}

function methodCall(frame: Frame, node: ts.CallExpression, access: AccessNode): Expression {
  const { context } = frame;
  const call = { node, args: node.arguments, access };
  const key = context.references.nameOfAccess(access);
  // An item of an array is no method: the arguments may move another into its place.
  const name = key !== undefined && /^\d+$/.test(key) ? undefined : key;
  const asserted = unwrap(node.expression);
  const symbol = name === undefined ? undefined : context.types.method(access.expression, name);
  const origin = context.origins.ofSymbol(symbol);
  const isAlwaysThere = origin?.kind === "relyloop" || (origin?.kind === "node" && origin.owner === "Timeout");
  const mayBeMissing = (node.questionDotToken !== undefined || asserted !== access) && !isAlwaysThere;
  if (name === undefined || mayBeMissing || (!origin && mayBeReplaced(frame, name, call))) {
    const receiver = frame.objectOf(access);
    const value = frame.get(receiver, keyOf(frame, access), union([objectOf(SOME_FUNCTION), NOTHING]), textOf(access));
    if (ts.isNonNullExpression(asserted)) checkPresent(frame, asserted, value);
    frame.stopChain(node, value);
    return frame.call(
      { kind: "value", value, foreign: untraced(frame, call) },
      argumentsOf(frame, call.args),
      receiver,
    );
  }
  if (!origin && (name === "call" || name === "apply") && !hasSpread(call.args)) return untypedCall(frame, call, name);
  if (!origin) {
    const receiver = receiverOf(frame, call);
    return frame.call(
      { kind: "method", name, foreign: untraced(frame, call) },
      argumentsOf(frame, call.args),
      receiver,
    );
  }
  return (
    methodModel(frame, call, origin)?.(frame, call) ??
    callForeign(frame, call, { origin, method: name, receiver: receiverOf(frame, call) })
  );
}

/** `f.call(self, x)` or `f.apply(self, list)`, where no type says that `f` is a function. */
function untypedCall(frame: Frame, call: MethodCall, name: "call" | "apply"): Expression {
  const value = frame.snapshot(receiverOf(frame, call));
  const args = frame.values(call.args).map((each) => frame.snapshot(each));
  const [self, list = UNDEFINED] = args;
  const foreign = untraced(frame, call);
  const direct = (given: Arguments): Expression =>
    frame.call({ kind: "value", value, foreign: someFunction(foreign.name) }, given, self);
  const asMethod = (): Expression => frame.call({ kind: "method", name, foreign }, { args }, value);
  const isFunction = hasType(value, "function");
  if (name === "call") return frame.select(isFunction, () => direct({ args: args.slice(1) }), asMethod);
  const isList = frame.produce({ kind: "is", value: list, of: "array" }, "");
  return frame.select(and(isFunction, isList), () => direct({ args: [], spread: list }), asMethod);
}

const SOME_FUNCTION = madeUp("function");

/** Whether the arguments could change which function the property holds. */
function mayBeReplaced({ context }: Frame, name: string, { args }: MethodCall): boolean {
  const { writtenNames, accessorNames } = context.usage;
  return (writtenNames.has(name) || accessorNames.has(name)) && !args.every((each) => isInert(context, each));
}

function superCall(frame: Frame, call: MethodCall): Expression {
  const { context } = frame;
  const member = superMember(frame, call.access);
  if (member === "unknown") return callUnknownBase(frame, call);
  if (member === "foreign") {
    const origin = context.origins.ofSymbol(
      context.types.method(call.access.expression, context.references.nameOfAccess(call.access) ?? ""),
    );
    return callForeign(frame, call, { origin, receiver: frame.self() });
  }
  if (!member?.method)
    return frame.unsupported(
      `\`${textOf(call.access)}\` is not a method of a base class`,
      "use `this` in place of `super`",
      true,
    );
  return frame.call({ kind: "procedure", procedure: member.method }, argumentsOf(frame, call.args), frame.self());
}

/** The base of a class inside a function, or an object literal's prototype. */
function callUnknownBase(frame: Frame, call: Call): Expression {
  const { args, spread } = argumentsOf(frame, call.args);
  return frame.call(
    { kind: "foreign", foreign: { ...someFunction("super"), effect: "reentrant" } },
    { args: [frame.self(), ...args], spread },
  );
}

export function newExpression(frame: Frame, node: ts.NewExpression): Expression {
  const { context } = frame;
  const call = { node, args: node.arguments ?? [] };
  const reference = context.references.of(core(node.expression));
  const made =
    reference && core(node.expression).kind !== ts.SyntaxKind.ThisKeyword
      ? constructedBy(context, reference)
      : undefined;
  if (made) {
    guardEarlyReads(frame, node.expression);
    return frame.produce({ kind: "new", class: made, ...argumentsOf(frame, call.args) });
  }
  if (reference?.kind === "foreign") {
    const { origin } = reference;
    return modelIn(CONSTRUCTORS, origin.key)?.(frame, call) ?? callForeign(frame, call, { origin });
  }
  const callee = { kind: "value", value: frame.value(node.expression), foreign: untraced(frame, call) } as const;
  const given = argumentsOf(frame, call.args);
  if (!context.usage.hasConstructorFunctions) return objectOr(frame, frame.call(callee, given));
  // A plain function fills in an object whose prototype may hold anything, so that object is one from outside.
  const self = frame.havoc(SOME_OBJECT);
  return objectOr(frame, frame.call(callee, given, self), self);
}

/** What `new` gives: the function's result if that is an object, and otherwise the object that it was called on. */
function objectOr(frame: Frame, result: Expression, self?: Expression): Expression {
  const isObject = or(hasType(result, "function"), and(hasType(result, "object"), not(isNullish(result))));
  const made = frame.temporary();
  frame.if(
    isObject,
    () => frame.assign(made, result),
    () => frame.assign(made, self ?? frame.havoc(SOME_OBJECT)),
  );
  return read(made);
}

export function taggedTemplate(frame: Frame, { tag, template }: ts.TaggedTemplateExpression): Expression {
  const callee = core(tag);
  const reference = frame.context.references.of(callee);
  const given = (): Arguments => {
    const spans = ts.isTemplateExpression(template) ? template.templateSpans : [];
    return { args: [frame.havoc(TEMPLATE_STRINGS), ...spans.map((span) => frame.value(span.expression))] };
  };
  if (reference?.kind === "foreign") return applyForeign(frame, reference, given());
  const foreign = someFunction(textOf(tag));
  const receiver = !reference && isAccess(callee) ? frame.objectOf(callee) : undefined;
  const value = receiver && isAccess(callee) ? frame.get(receiver, keyOf(frame, callee)) : frame.value(tag);
  return frame.call({ kind: "value", value, foreign }, given(), receiver ?? UNDEFINED);
}

const TEMPLATE_STRINGS: OutsideType = objectOf(ANY_ARRAY);
