// Promises. A continuation is an async procedure that awaits, so `await` is the only way to wait that the IR needs.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { constant, FALSE, hasType, isNullish, read, TRUE, UNDEFINED } from "../emit/terms.js";
import { ANY_ARRAY, ANY_RECORD, UNKNOWN } from "../semantics/outside.js";
import { accessedName, contains, isAccess, isAsync, unwrap } from "../syntax/nodes.js";
import { type Callback, callbackOf } from "./callbacks.js";
import { arraySource, collect, iterate, materialise, toArray } from "./iteration.js";
import { NO_STAGES, sourceOf } from "./lists.js";
import {
  callValue,
  giveAway,
  hasSpread,
  type LibraryModel,
  type LibraryModels,
  type MethodCall,
  modelIn,
  type Operations,
  receiverOf,
} from "./model.js";

function newPromise(
  frame: Frame,
  later?: true,
  racers?: Expression,
): Record<"promise" | "resolve" | "reject", Expression> {
  const [resolve, reject] = [frame.temporary("resolve"), frame.temporary("reject")];
  const promise = frame.produce({
    kind: "promise",
    resolve,
    reject,
    ...(later && { later }),
    ...(racers && { racers }),
  });
  return { promise, resolve: read(resolve), reject: read(reject) };
}

function settledPromise(frame: Frame, how: "resolve" | "reject", value: Expression): Expression {
  const made = newPromise(frame);
  callValue(frame, made[how], [value]);
  return made.promise;
}

/** A promise that Node fulfils in a later task, as that of `sleep`, or rejects if `isRefused` holds. */
export function delayedPromise(frame: Frame, value: Expression, isRefused: Expression = FALSE): Expression {
  const { promise, resolve, reject } = newPromise(frame, true);
  if (isRefused !== FALSE) frame.if(isRefused, () => callValue(frame, reject, [frame.havoc(UNKNOWN)]));
  callValue(frame, resolve, [value]);
  return promise;
}

export const constructPromise: LibraryModel = (frame, { args: [written] }) => {
  if (!written || ts.isSpreadElement(written)) return undefined;
  const executor = callbackOf(frame, written);
  const { promise, resolve, reject } = newPromise(frame);
  frame.try(
    () => executor.call(frame, [resolve, reject]),
    (error) => callValue(frame, reject, [error]),
  );
  return promise;
};

export const PROMISE_OPERATIONS: Operations = {
  "Promise.resolve": (frame, [value = UNDEFINED]) => {
    const made = (): Expression => settledPromise(frame, "resolve", value);
    return value.kind === "constant"
      ? made()
      : frame.select(frame.produce({ kind: "is", value, of: "promise" }, ""), () => value, made);
  },
  "Promise.reject": (frame, [reason = UNDEFINED]) => settledPromise(frame, "reject", reason),
  "Promise.withResolvers": (frame) => frame.record(Object.entries(newPromise(frame)), ANY_RECORD),
};

/** Waits for one operand of a combinator, and gives its place in the result. */
type Join = (frame: Frame, operand: Expression) => Expression;

const JOINS: Readonly<Record<string, Join>> = {
  "Promise.all": (frame, value) => frame.produce({ kind: "await", value }),
  "Promise.allSettled": (frame, value) => {
    const outcome = frame.temporary();
    const settle = (status: string, name: string, result: Expression): void =>
      frame.assign(
        outcome,
        frame.record(
          [
            ["status", constant(status)],
            [name, result],
          ],
          ANY_RECORD,
        ),
      );
    frame.try(
      () => settle("fulfilled", "value", frame.produce({ kind: "await", value })),
      (error) => settle("rejected", "reason", error),
    );
    return read(outcome);
  },
};

/** `await Promise.all([a, b])` waits in the caller itself, so that each result keeps its place. */
export function awaitJoined(frame: Frame, operand: ts.Expression): Expression | undefined {
  const call = unwrap(operand);
  if (!ts.isCallExpression(call) || call.arguments.length !== 1) return undefined;
  const list = call.arguments[0] && unwrap(call.arguments[0]);
  if (!list || !ts.isArrayLiteralExpression(list) || list.elements.length === 0 || hasSpread(list.elements))
    return undefined;
  const name = frame.context.references.keyOf(call.expression) ?? "";
  const join = modelIn(JOINS, name);
  if (!join) return undefined;
  const operands = frame.values(list.elements).map((each) => frame.snapshot(each));
  if (name === "Promise.all") for (const value of operands.slice(1)) mayRejectFirst(frame, value);
  return frame.array(
    operands.map((each) => join(frame, each)),
    ANY_ARRAY,
  );
}

/** An operand of `Promise.all` may reject while earlier ones still run. If it does not, waiting in turn covers the run. */
function mayRejectFirst(frame: Frame, value: Expression): void {
  frame.if(frame.either(), () => {
    frame.produce({ kind: "await", value });
    frame.emit({ kind: "halt" });
  });
}

/** A combinator never throws: if its operands can't be listed, `ifFailed` does something with the error. */
function combinator(
  combine: (
    frame: Frame,
    operands: Expression,
    ifFailed: (inner: Frame, act: (error: Expression) => unknown) => void,
  ) => Expression,
): LibraryModel {
  return (frame, { args: [written] }) => {
    if (!written || ts.isSpreadElement(written)) return undefined;
    const source = sourceOf(frame, written, NO_STAGES);
    // A spread is evaluated before the call.
    if (source.copied) return combine(frame, toArray(frame, source, ANY_ARRAY), () => {});
    const [operands, failed, error] = [frame.temporary(), frame.temporary(), frame.temporary("the error")];
    const assign = (...values: Expression[]): void =>
      [operands, failed, error].forEach((variable, index) => frame.assign(variable, values[index]!));
    frame.try(
      () => assign(toArray(frame, source, ANY_ARRAY), FALSE, UNDEFINED),
      (thrown) => assign(frame.array([], ANY_ARRAY), TRUE, thrown),
    );
    return combine(frame, read(operands), (inner, act) =>
      inner.if(inner.borrow(frame, read(failed)), () => act(inner.borrow(frame, read(error)))),
    );
  };
}

const joining = (name: string, join: Join): LibraryModel =>
  combinator((frame, operands, ifFailed) =>
    frame.spawn(`${name} in ${frame.home}`, (inner) => {
      ifFailed(inner, (value) => inner.emit({ kind: "throw", value }));
      const list = arraySource(inner.borrow(frame, operands));
      if (name === "Promise.all") iterate(inner, list, {}, (item) => mayRejectFirst(inner, materialise(inner, item)));
      const results = collect(inner, list, ANY_ARRAY, {}, (item) =>
        inner.emit({ kind: "yield", value: join(inner, materialise(inner, item)) }),
      );
      inner.emit({ kind: "assume", test: TRUE, settled: list.subject });
      return results;
    }),
  );

/** The promise follows whichever operand is going to win, so it settles only after that one has. */
const racing = (mayAllFail: boolean): LibraryModel =>
  combinator((frame, operands, ifFailed) => {
    const { promise, resolve, reject } = newPromise(frame, undefined, mayAllFail ? undefined : operands);
    ifFailed(frame, (error) => callValue(frame, reject, [error]));
    iterate(frame, arraySource(operands), {}, (item) =>
      frame.if(frame.either(), () => callValue(frame, resolve, [materialise(frame, item)])),
    );
    // The reasons reach whoever catches the AggregateError.
    if (mayAllFail) giveAway(frame, "Promise.any", [promise]);
    if (mayAllFail) frame.if(frame.either(), () => callValue(frame, reject, [frame.havoc(UNKNOWN)]));
    return promise;
  });

export const COMBINATORS: LibraryModels = {
  ...Object.fromEntries(Object.entries(JOINS).map(([name, join]) => [name, joining(name, join)])),
  "Promise.race": racing(false),
  "Promise.any": racing(true),
};

type Reaction = (frame: Frame, args: readonly Expression[], otherwise: () => Expression) => Expression;

/** A reaction that is not a function is passed over. */
function reactionOf(owner: Frame, callback: Callback): Reaction {
  return (frame, args, otherwise) => {
    // The promise of `then` waits for what a reaction returns, so a function that is only known as a value can be followed.
    const call = (): Expression => {
      const value = callback.call(frame, args);
      return frame.callBehind(value)?.callee.kind === "value" ? frame.await(value) : value;
    };
    return callback.value
      ? frame.select(hasType(frame.borrow(owner, callback.value), "function"), call, otherwise)
      : call();
  };
}

function callsCheckedMethod({ context: { types, origins } }: Frame, written: ts.Expression): boolean {
  const node = unwrap(written);
  const callee = ts.isCallExpression(node) && unwrap(node.expression);
  const method = callee && isAccess(callee) && types.method(callee.expression, accessedName(callee) ?? "");
  return !!method && !origins.ofSymbol(method);
}

function continuing(
  build: (frame: Frame, wait: () => Expression, reactions: readonly Reaction[], call: MethodCall) => Expression,
): LibraryModel<MethodCall> {
  return (frame, call) => {
    if (hasSpread(call.args)) return undefined;
    const promise = frame.snapshot(receiverOf(frame, call));
    const reactions = call.args.map((each) => reactionOf(frame, callbackOf(frame, each)));
    // An async call throws nothing, so it can move into the continuation, where it is followed through its awaits.
    const behind = frame.asyncCallBehind(promise);
    const moved =
      behind?.callee.kind === "procedure" || callsCheckedMethod(frame, call.access.expression) ? behind : undefined;
    if (moved) frame.retract();
    if (moved?.callee.kind === "method" && moved.receiver) frame.failIf(isNullish(moved.receiver));
    return frame.spawn(`the callback in ${frame.home}`, (inner) => {
      const borrow = (value: Expression): Expression => inner.borrow(frame, value);
      const wait = (): Expression => {
        if (!moved) return inner.produce({ kind: "await", value: borrow(promise) });
        const { args, spread, receiver } = moved;
        inner.append([
          {
            ...moved,
            args: args.map(borrow),
            spread: spread && borrow(spread),
            receiver: receiver && borrow(receiver),
            awaited: true,
          },
        ]);
        return read(moved.target);
      };
      return inner.adopt(build(inner, wait, reactions, call));
    });
  };
}

function react(
  frame: Frame,
  wait: () => Expression,
  fulfilled: Reaction | undefined,
  rejected: Reaction | undefined,
): Expression {
  let value = UNDEFINED;
  const rethrow = (error: Expression): Expression => {
    frame.emit({ kind: "throw", value: error });
    return UNDEFINED;
  };
  if (!rejected) value = wait();
  else
    frame.try(
      () => (value = wait()),
      (error) => frame.return(frame.adopt(rejected(frame, [error], () => rethrow(error)))),
    );
  return fulfilled ? fulfilled(frame, [value], () => value) : value;
}

function returnsNothing(written: ts.Expression | undefined): boolean {
  const node = written && unwrap(written);
  return (
    !!node &&
    ts.isArrowFunction(node) &&
    !isAsync(node) &&
    ts.isBlock(node.body) &&
    !contains(node, ts.isReturnStatement)
  );
}

export const PROMISE_METHODS: LibraryModels<MethodCall> = {
  then: continuing((frame, wait, [fulfilled, rejected]) => react(frame, wait, fulfilled, rejected)),
  catch: continuing((frame, wait, [rejected]) => react(frame, wait, undefined, rejected)),
  finally: continuing((frame, wait, [finaliser], { args }) => {
    frame.finally(
      () => frame.return(wait()),
      () => {
        const value = finaliser?.(frame, [], () => UNDEFINED) ?? UNDEFINED;
        if (!returnsNothing(args[0])) frame.await(value);
      },
    );
    return UNDEFINED;
  }),
};
