// Foreign code that has no model of its own.
import type { Expression } from "../../ir/expression.js";
import type { Foreign, OutsideType } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import { hasType } from "../emit/terms.js";
import { ANYTHING, type Behaviour, behaviourOf, DEFERRING, ERRORS, isHarmless } from "../semantics/effects.js";
import type { Origin } from "../semantics/origins.js";
import { onlyReads } from "../semantics/purity.js";
import type { ForeignReference } from "../semantics/references.js";
import { lazy } from "../semantics/lazy.js";
import { UNKNOWN } from "../semantics/outside.js";
import { contains, core, isAccess, isConst, isFunction, textOf, unwrap } from "../syntax/nodes.js";
import { assumeFacts, refinedResult } from "./facts.js";
import { argumentsOf } from "./lists.js";
import { type Call, callHarmless } from "./model.js";
import { REFLECTIVE } from "./objects.js";
import { underSocketContract } from "./sockets.js";

export function describeForeign(
  name: string,
  origin: Origin | undefined,
  result: () => OutsideType,
  behaviour = behaviourOf(origin),
): Foreign {
  const { effect, throws, fresh } = behaviour;
  return {
    name,
    effect,
    throws,
    fresh,
    result: lazy(() => (origin && refinedResult(origin)) ?? result()),
    ...(origin?.kind === "package" && { library: origin.module }),
    ...(origin?.member === "emit" && { emits: true }),
  };
}

/** The declared result, unless only a cast says what is called. */
export function resultOf({ context: { types, checker } }: Frame, { node }: Call): () => OutsideType {
  return lazy(() => {
    const callee = core(node.expression);
    const parts = isAccess(callee) ? [node.expression, callee.expression] : [node.expression];
    const isCast = parts.some(
      (part) =>
        checker.getNonNullableType(checker.getTypeAtLocation(core(part))) !==
        checker.getNonNullableType(checker.getTypeAtLocation(part)),
    );
    return isCast ? UNKNOWN : types.returned(checker.getResolvedSignature(node));
  });
}

export function passedAs({ context: { types } }: Frame, { node }: Call): Foreign["passedAs"] {
  return lazy(() => types.passedAs(node));
}

export interface Target {
  readonly origin: Origin | undefined;
  readonly receiver?: Expression;
  /** The name to look up in the receiver, which may turn out to be a checked object. */
  readonly method?: string;
}

export function callForeign(frame: Frame, call: Call, { origin, receiver, method }: Target): Expression {
  const given = argumentsOf(frame, call.args);
  const behaviour = behaviourAt(frame, call, origin);
  const throwsInside = call.args.some((each) => isFunction(unwrap(each)) && contains(each, ts.isThrowStatement));
  if (throwsInside && isHarmless(behaviourOf(origin))) {
    frame.unsupported(
      `the callback of \`${textOf(call.node.expression)}\` throws`,
      "test for the fault before the call",
      false,
    );
  }
  if (behaviour.converts) {
    for (const value of [...given.args, ...(given.spread ? [given.spread] : [])])
      frame.convert(value, behaviour.converts === "deep");
  }
  if (origin?.owner === "Console") format(frame, given.args);
  const name = origin && behaviour.effect === "pure" ? origin.key : textOf(call.node.expression);
  const described = {
    ...describeForeign(name, origin, resultOf(frame, call), behaviour),
    passedAs: passedAs(frame, call),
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
  return result;
}

/** A placeholder such as `%s` makes the console convert an object that it would otherwise only inspect. */
function format(frame: Frame, [pattern, ...values]: readonly Expression[]): void {
  if (pattern?.kind === "constant" && !String(pattern.value).includes("%")) return;
  for (const value of values) frame.if(hasType(value, "object"), () => frame.convert(value));
}

/** The functions that are harmless unless they are given a callback, and the first place where one can be. */
const CALLBACK_POSITIONS: readonly (readonly [RegExp, number])[] = [
  [/^(replace|replaceAll|from|parse|stringify|randomBytes|randomInt)$/, 1],
  [/^(forEach|map|filter|every|some|find\w*|reduce\w*|sort|toSorted)$/, 0],
];

/** A stream may run its own code at once, but a socket of Node's emits nothing until a later tick. */
function endsSocket({ types, origins }: Context, { node }: Call, { member }: Origin): boolean {
  const callee = core(node.expression);
  if (!/^(destroy|end|cork|uncork)$/.test(member) || !isAccess(callee)) return false;
  const holder = origins.ofSymbol(types.hint(callee.expression).getSymbol());
  return holder?.kind === "node" && (holder.module === "net" || holder.module === "tls");
}

/** A few of Node's functions call back before they return, if their signal is aborted or they have nothing to do. */
export function mayCallBackAtOnce({ types, references }: Context, { args }: Call, { key }: Origin): boolean {
  if (key === "crypto.randomBytes") return args.length > 1 && !references.constantOf(args[0]!)?.value;
  if (key === "fs.exists" || key === "crypto.randomFill") return true;
  const hasSignal = (each: ts.Expression): boolean => {
    const type = types.hint(each);
    return (type.isUnion() ? type.types : [type]).some((part) => part.getProperty("signal"));
  };
  return /^fs\.(read|write|append)File$/.test(key) && args.some(hasSignal);
}

function behaviourAt({ context }: Frame, call: Call, origin: Origin | undefined): Behaviour {
  const { args } = call;
  if (origin && endsSocket(context, call, origin)) return DEFERRING;
  if (origin && mayCallBackAtOnce(context, call, origin)) return ANYTHING;
  const behaviour = behaviourOf(origin);
  if (!origin || !isHarmless(behaviour)) return behaviour;
  // An error keeps its `cause`.
  if (ERRORS.has(origin.key) && args.length > 1) return DEFERRING;
  const first = CALLBACK_POSITIONS.find(([names]) => names.test(origin.member))?.[1] ?? args.length;
  const callbacks = args.slice(first).filter((each) => context.types.mayBeCallable(each));
  if (callbacks.length === 0) return behaviour;
  const onlyRead = callbacks.every((each) => isFunction(unwrap(each)) && onlyReads(context, each));
  return onlyRead ? { ...behaviour, effect: "harmless", throws: true } : ANYTHING;
}

/** A foreign variable, function or class, as a value. */
export function foreignValue(frame: Frame, { symbol, origin }: ForeignReference): Expression {
  const { checker, types } = frame.context;
  const isCode = (symbol.flags & (ts.SymbolFlags.Function | ts.SymbolFlags.ValueModule)) !== 0;
  if ((isCode && origin.kind === "relyloop") || REFLECTIVE.includes(origin.key) || origin.module.startsWith("assert")) {
    return frame.unsupported(
      `\`${textOf(frame.node)}\` is used as a value`,
      "call it by its name, from an arrow function if need be",
      true,
    );
  }
  const type = origin.key === "globalThis" ? UNKNOWN : types.outside(checker.getTypeOfSymbol(symbol));
  const declaration = symbol.valueDeclaration;
  const isFixed =
    declaration && (isConst(declaration) || origin.owner === "Symbol") && type.objects.length === 0 && !type.unknown;
  if (!isFixed) return frame.havoc(type);
  return callHarmless(
    frame,
    `${origin.member} (${declaration.getSourceFile().fileName}:${declaration.pos})`,
    [],
    type,
    { effect: "pure" },
  );
}
