// relyloop's functions for tasks.
import type { Expression } from "../../ir/expression.js";
import type { StatementOf } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import {
  and,
  between,
  binary,
  conditional,
  constant,
  equals,
  FALSE,
  hasType,
  not,
  TRUE,
  unary,
  UNDEFINED,
  ZERO,
} from "../emit/terms.js";
import { ANY_ARRAY, madeUp, NOTHING, objectOf, primitive, union } from "../semantics/outside.js";
import { literalProperties, textOf, unwrap } from "../syntax/nodes.js";
import { callbackOf, deferred } from "./callbacks.js";
import { resultOf } from "./foreign.js";
import { toArray } from "./iteration.js";
import { argumentsOf, gather, tasksOf } from "./lists.js";
import { callHarmless, hasSpread, type LibraryModel, type LibraryModels } from "./model.js";
import { delayedPromise } from "./promises.js";

interface Task {
  readonly handler: Expression;
  readonly args: readonly Expression[];
}

type Options = Pick<StatementOf<"post">, "persistent" | "waits" | "hasPriority">;

function taskOf(frame: Frame, [written, ...rest]: readonly ts.Expression[]): Task {
  const refuse = (): Expression =>
    frame.unsupported(
      "a task's arguments are spread, and their number is not known",
      "list the handler and its arguments one by one",
      true,
    );
  if (!written || ts.isSpreadElement(written)) return { handler: refuse(), args: [] };
  const handler = frame.value(written);
  const { args, spread } = argumentsOf(frame, rest);
  if (!spread) return { handler, args };
  const length = Math.max(frame.context.types.parametersOf(written).types.length - args.length, 0);
  frame.if(binary(constant(length), "<", frame.get(spread, "length")), refuse);
  return {
    handler,
    args: [...args, ...Array.from({ length }, (_, position) => frame.get(spread, constant(position)))],
  };
}

/** A bad delay throws, and nothing is posted. */
function checkDelay(frame: Frame, delay: Expression): void {
  if (delay.kind === "constant" && typeof delay.value === "number" && delay.value >= 0 && delay.value < Infinity)
    return;
  frame.if(not(and(unary("isFinite", delay), binary(ZERO, "<=", delay))), () =>
    callHarmless(frame, "the check of a delay", [], NOTHING, { throws: true }),
  );
}

const LAST_PRIORITY = 9;

/** So does a bad option. `names` are those of the options, if they are written in the call. */
function checkOptions(frame: Frame, options: Expression, names: readonly string[] | undefined): void {
  if (!names) return frame.mayFailIf(TRUE);
  for (const name of names.filter((each) => each !== "when")) {
    const value = frame.get(options, name);
    const isValid =
      name === "after"
        ? and(unary("isFinite", value), binary(ZERO, "<=", value))
        : name === "priority"
          ? and(unary("isInteger", value), between(ZERO, value, constant(LAST_PRIORITY)))
          : and(constant(/^(persistent|keepAlive|keepContext)$/.test(name)), hasType(value, "boolean"));
    frame.mayFailIf(and(not(equals(value, undefined)), not(isValid)));
  }
}

/** The loop calls the methods of a trigger, which may be the user's own. */
function watch(frame: Frame, written: ts.Expression | undefined, trigger: () => Expression): void {
  const node = written && unwrap(written);
  if (node && ts.isCallExpression(node) && frame.context.references.keyOf(node.expression)?.startsWith("relyloop:"))
    return;
  callHarmless(frame, "a trigger", [trigger()], NOTHING, { effect: "unknown", throws: true });
}

/** `prepare` is given the argument before the handler, and says how the task is posted. */
function posting(prepare: (frame: Frame, first: Expression, written: ts.Expression) => Options): LibraryModel {
  return (frame, { args: [written, ...rest] }) => {
    if (!written || ts.isSpreadElement(written)) return taskOf(frame, []).handler;
    const first = frame.value(written);
    const task = taskOf(frame, rest);
    frame.emit({ kind: "post", ...task, ...prepare(frame, first, written) });
    return UNDEFINED;
  };
}

const delayed = (persistent: Expression): LibraryModel =>
  posting((frame, delay) => {
    checkDelay(frame, delay);
    // A period must be above 0.
    if (persistent === TRUE) frame.mayFailIf(equals(delay, 0));
    return { persistent, waits: "delay" };
  });

const asking =
  (kind: "del" | "pending" | "posted"): LibraryModel =>
  (frame, { args }) =>
    frame.produce({ kind, ...taskOf(frame, args) });

const listing =
  (over: "pending" | "posted"): LibraryModel =>
  (frame, { args: [handler] }) =>
    handler && !ts.isSpreadElement(handler)
      ? toArray(frame, tasksOf(frame, handler, over), ANY_ARRAY)
      : taskOf(frame, []).handler;

const running: LibraryModel = (frame, call) => {
  const [main, ...rest] = call.args;
  if (!main || hasSpread(call.args)) return frame.unsupported("the function to run is spread", "name it", true);
  const reference = frame.context.references.of(main);
  const task =
    reference?.kind === "function" && reference.node.parameters.length === 0
      ? { procedure: frame.context.procedureOf(reference.node), args: [] }
      : deferred(frame, callbackOf(frame, main), { name: `the function given to ${textOf(call.node.expression)}` });
  frame.values(rest);
  frame.produce({ kind: "defer", ...task, when: { kind: "main" } });
  const result = resultOf(frame, call);
  return callHarmless(frame, textOf(call.node.expression), [], result.unknown ? objectOf(madeUp("promise")) : result, {
    fresh: true,
  });
};

export const TASKS: LibraryModels = {
  "relyloop:post": (frame, { args }) => {
    frame.emit({ kind: "post", ...taskOf(frame, args), persistent: FALSE });
    return UNDEFINED;
  },
  "relyloop:postAfter": delayed(FALSE),
  "relyloop:postEvery": delayed(TRUE),
  "relyloop:postWhen": posting((frame, trigger, written) => {
    watch(frame, written, () => trigger);
    return { persistent: FALSE, waits: "trigger" };
  }),
  "relyloop:postWith": posting((frame, options, written) => {
    const listed = literalProperties(unwrap(written));
    checkOptions(frame, options, listed && [...listed.keys()]);
    if (!listed || listed.has("when")) watch(frame, listed?.get("when"), () => frame.get(options, "when"));
    const mayHave = (name: string): boolean => !listed || listed.has(name);
    return {
      persistent: mayHave("persistent") ? frame.get(options, "persistent") : FALSE,
      waits: mayHave("when") ? "trigger" : "delay",
      hasPriority: mayHave("priority"),
    };
  }),
  "relyloop:del": asking("del"),
  "relyloop:pending": asking("pending"),
  "relyloop:posted": asking("posted"),
  // Any pending task may run next in any case.
  "relyloop:activate": asking("pending"),
  "relyloop:deadline": (frame, { args }) =>
    conditional(
      frame.produce({ kind: "pending", ...taskOf(frame, args) }),
      frame.havoc(union([primitive("number"), NOTHING])),
      UNDEFINED,
    ),
  "relyloop:allPending": listing("pending"),
  "relyloop:allPosted": listing("posted"),
  "relyloop:inFlight": (frame, { args }) =>
    frame.produce({ kind: "count", of: "inFlight", handler: taskOf(frame, args).handler }),
  "relyloop:sleep": (frame, { args }) => {
    checkDelay(frame, argumentsOf(frame, args).args[0] ?? UNDEFINED);
    return delayedPromise(frame, UNDEFINED);
  },
  "relyloop:run": running,
  "relyloop:explore": running,
  "relyloop:choose": (frame, { args }) => {
    if (hasSpread(args)) {
      const [list, index] = [gather(frame, args, ANY_ARRAY), frame.havoc(primitive("natural"))];
      const length = frame.get(list, "length");
      frame.failIf(binary(length, "===", constant(0)));
      frame.assume(binary(index, "<", length));
      return frame.get(list, index);
    }
    const [first = UNDEFINED, ...others] = frame.values(args);
    return others.reduce((chosen, value) => frame.copy(conditional(frame.either(), chosen, value)), first);
  },
};
