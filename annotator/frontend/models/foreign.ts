// Foreign code that has no model of its own.
import type { Expression } from "../../ir/expression.js";
import type { Foreign, OutsideType } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { and, any, conditional, hasType, UNDEFINED } from "../emit/terms.js";
import { addsListener, behaviourOf, isHarmless, libraryOf } from "../semantics/effects.js";
import { isMerging, type Origin } from "../semantics/origins.js";
import { madeUp, NOTHING, objectOf, primitive, union, UNKNOWN, withAnyPrimitive } from "../semantics/outside.js";
import { contains, core, isAccess, isFunction, textOf, unwrap } from "../syntax/nodes.js";
import { behaviourAt, isDeclaredInert, mayHaveGroups } from "./call-sites.js";
import { assumeFacts, refinedResult } from "./facts.js";
import { argumentsOf } from "./lists.js";
import type { Call } from "./model.js";
import { underSocketContract } from "./sockets.js";

export function describeForeign(
  name: string,
  origin: Origin | undefined,
  result: OutsideType,
  behaviour = behaviourOf(origin),
): Foreign {
  const { effect, domain, fresh, announces } = behaviour;
  const throws = !domain || [...domain.args, domain.rest].some((accepted) => accepted !== "anything");
  return {
    name,
    effect,
    throws,
    fresh,
    result: origin?.inProject ? withAnyPrimitive(result) : ((origin && refinedResult(origin)) ?? result),
    ...(origin?.inProject && { inProject: true }),
    ...(throws && domain && { domain }),
    ...(origin && !behaviour.keepsFrom && { library: libraryOf(origin) }),
    ...(origin?.member === "emit" && { emits: true }),
    ...(origin?.key === "AbortController" && result.objects.length === 1 && { makesController: true }),
    ...(announces && { announces }),
    ...(addsListener(origin?.member ?? "") && { listens: true }),
  };
}

/** The declared result, unless only a cast says what is called. */
export function resultOf({ context: { types, checker } }: Frame, { node }: Call): OutsideType {
  const callee = core(node.expression);
  const parts = isAccess(callee) ? [node.expression, callee.expression] : [node.expression];
  const isCast = parts.some(
    (part) =>
      checker.getNonNullableType(checker.getTypeAtLocation(core(part))) !==
      checker.getNonNullableType(checker.getTypeAtLocation(part)),
  );
  return isCast ? UNKNOWN : types.returned(checker.getResolvedSignature(node));
}

export function passedAs({ context: { types } }: Frame, { node }: Call): Foreign["passedAs"] {
  return types.passedAs(node);
}

/** `split` also gives what each group of its pattern has matched, or undefined. */
const PARTS_AND_GROUPS = objectOf(madeUp("array", union([primitive("string"), NOTHING])));

export interface Target {
  readonly origin: Origin | undefined;
  readonly receiver?: Expression;
  /** The name to look up in the receiver, which may turn out to be a checked object. */
  readonly method?: string;
}

export function callForeign(frame: Frame, call: Call, { origin, receiver, method }: Target): Expression {
  const given = argumentsOf(frame, call.args);
  const behaviour = behaviourAt(frame.context, call, origin);
  const throwsInside = call.args.some((each) => isFunction(unwrap(each)) && contains(each, ts.isThrowStatement));
  if (throwsInside && isHarmless(behaviourOf(origin))) {
    frame.unsupported(
      `the callback of \`${textOf(call.node.expression)}\` throws`,
      "test for the fault before the call",
      false,
    );
  }
  const isInert = isDeclaredInert(frame.context, call, origin);
  const { looks } = behaviour;
  if (looks && !isInert) {
    for (const value of given.args) frame.convert(value, "anything", { looks });
    if (given.spread) frame.convert(given.spread, "anything", { looks: "deep" });
  }
  if (origin?.kind === "package" && !origin.inProject && isMerging(core(call.node.expression)))
    mergeIntoInstance(frame, call, given.args);
  const name = origin && behaviour.effect === "pure" ? origin.key : textOf(call.node.expression);
  const described = {
    ...describeForeign(name, origin, resultOf(frame, call), behaviour),
    passedAs: passedAs(frame, call),
    ...(isInert && { inert: true }),
    ...(origin?.key === "String.split" && mayHaveGroups(frame.context, call) && { result: PARTS_AND_GROUPS }),
  };
  const invoke = (changes: Partial<Foreign> = {}): Expression => {
    const foreign = { ...described, ...(ts.isNewExpression(call.node) && { fresh: true }), ...changes };
    return frame.call(
      method === undefined ? { kind: "foreign", foreign } : { kind: "method", name: method, foreign },
      given,
      receiver,
    );
  };
  if (origin?.kind === "relyloop") {
    const callee = core(call.node.expression);
    const written = receiver && isAccess(callee) ? callee.expression : call.args[0];
    return underSocketContract(
      frame,
      origin,
      { value: receiver ?? given.args[0], text: written ? textOf(written) : "" },
      invoke,
    );
  }
  const result = invoke();
  if (origin && !given.spread) assumeFacts(frame, origin, { call, result, receiver, args: given.args });
  return origin?.key === "JSON.stringify" ? jsonText(frame, call, given.args[0] ?? UNDEFINED, result) : result;
}

/** Any call may change plain data. That outside code writes no checked object is not to be believed of `merge(this, options)`. */
function mergeIntoInstance(frame: Frame, { args: [written] }: Call, [object, ...sources]: readonly Expression[]): void {
  const declaration = written && frame.context.types.hint(written).getSymbol()?.valueDeclaration;
  if (!object || !declaration || !ts.isClassLike(declaration)) return;
  for (const source of sources) frame.if(frame.either(), () => frame.emit({ kind: "copy", object, source }));
}

/** `JSON.stringify` gives undefined for a value that JSON has no form for, although its declared type is string. */
function jsonText(frame: Frame, { args: [written, replacer] }: Call, value: Expression, text: Expression): Expression {
  const { types, references } = frame.context;
  const hint = written && types.hint(written);
  const toJSON = hint && (hint.isUnion() ? hint.types : [hint]).some((part) => part.getProperty("toJSON"));
  const mayReplace = replacer && (references.constantOf(replacer) ?? { value: true }).value;
  const isOpen = toJSON || (written && types.mayBeCallable(written));
  const hasNoForm = ["undefined", "function", "symbol"].map((name) => hasType(value, name));
  if (mayReplace) hasNoForm.push(frame.either());
  else if (isOpen) hasNoForm.push(and(hasType(value, "object"), frame.either()));
  return frame.snapshot(conditional(any(hasNoForm), UNDEFINED, text));
}
