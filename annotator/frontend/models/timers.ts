// Node's timers and microtasks: each posts a hidden task.
import type { TimerFamily } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { hasType, isNullish, not, or, UNDEFINED } from "../emit/terms.js";
import { behaviourOf } from "../semantics/effects.js";
import type { Origin } from "../semantics/origins.js";
import { NOTHING } from "../semantics/outside.js";
import { textOf, unwrap, usesThis } from "../syntax/nodes.js";
import { behaviourAt } from "./call-sites.js";
import { callbackOf, deferred, requireCallable } from "./callbacks.js";
import {
  callHarmless,
  hasSpread,
  type LibraryModel,
  type LibraryModels,
  type MethodCall,
  onReceiver,
  type Operation,
  type Operations,
} from "./model.js";
import { delayedPromise } from "./promises.js";

interface Timer {
  readonly family: TimerFamily;
  readonly repeats?: boolean;
  readonly hasHandle?: boolean;
}

const arming =
  ({ family, repeats = false, hasHandle = true }: Timer): LibraryModel =>
  (frame, { args }) => {
    const [written, ...rest] = args;
    if (!written || hasSpread(args)) return undefined;
    const node = unwrap(written);
    if (ts.isFunctionExpression(node) && usesThis(node)) {
      frame.unsupported("a timer's callback uses `this`, which is the timer", "use an arrow function", true);
    }
    const callback = callbackOf(frame, written);
    const values = frame.values(rest);
    requireCallable(frame, callback);
    if (family === "timeout") frame.convert(values.shift() ?? UNDEFINED);
    const handle = frame.produce({
      kind: "defer",
      ...deferred(frame, callback, { values, ...(hasHandle && { receiver: "unknown" }) }),
      when: { kind: "timer", family, repeats, ...(!hasHandle && { isMicrotask: true }) },
    });
    return hasHandle ? handle : UNDEFINED;
  };

/** A function such as `fs.readFile` runs its last argument once, in a later task. */
export function completing(origin: Origin): LibraryModel | undefined {
  const isRandom = origin.key === "crypto.randomBytes";
  if (!behaviourOf(origin).completes && !isRandom) return undefined;
  return (frame, call) => {
    const { context } = frame;
    const last = call.args.at(-1);
    if (!last || hasSpread(call.args) || !ts.isArrowFunction(unwrap(last))) return undefined;
    const { types, rest } = context.types.parametersOf(last);
    // For no bytes at all, `randomBytes` calls back at once.
    const waits = isRandom
      ? Number(context.references.constantOf(call.args[0]!)?.value) >= 1
      : behaviourAt(context, call, origin).completes;
    if (rest || !waits) return undefined;
    callHarmless(frame, textOf(call.node.expression), frame.values(call.args.slice(0, -1)), NOTHING, {
      effect: "deferring",
      library: "node",
      throws: true,
    });
    const task = deferred(frame, callbackOf(frame, last), { results: types });
    frame.produce({ kind: "defer", ...task, when: { kind: "timer", family: "immediate", repeats: false } });
    return UNDEFINED;
  };
}

const clearing =
  (family: TimerFamily): Operation =>
  (frame, [handle = UNDEFINED]) => {
    frame.emit({ kind: "disarm", handle, family });
    return UNDEFINED;
  };

/** The globals are also exported by node:timers. */
function alsoInModule<T>(models: Readonly<Record<string, T>>): Record<string, T> {
  return Object.fromEntries(
    Object.entries(models).flatMap(([name, model]) => [
      [name, model],
      [`timers.${name}`, model],
    ]),
  );
}

/** Without options there is no signal, so the promise is rejected only for a delay that is not a number. */
const sleeping =
  (valueAt: number): LibraryModel =>
  (frame, { args }) => {
    if (args.length > valueAt + 1 || hasSpread(args)) return undefined;
    const values = frame.values(args);
    const delay = (valueAt > 0 && values[0]) || UNDEFINED;
    const isRefused = not(or(hasType(delay, "number"), hasType(delay, "undefined")));
    return delayedPromise(frame, values[valueAt] ?? UNDEFINED, isRefused);
  };

export const TIMERS: LibraryModels = {
  ...alsoInModule({
    setTimeout: arming({ family: "timeout" }),
    setInterval: arming({ family: "timeout", repeats: true }),
    setImmediate: arming({ family: "immediate" }),
  }),
  queueMicrotask: arming({ family: "immediate", hasHandle: false }),
  "Process.nextTick": arming({ family: "immediate", hasHandle: false }),
  "timers/promises.setTimeout": sleeping(1),
  "timers/promises.setImmediate": sleeping(0),
};

export const TIMER_OPERATIONS: Operations = alsoInModule({
  clearTimeout: clearing("timeout"),
  clearInterval: clearing("timeout"),
  clearImmediate: clearing("immediate"),
});

const setting = (kind?: "disarm" | "rearm"): LibraryModel<MethodCall> =>
  onReceiver((frame, handle) => {
    frame.failIf(isNullish(handle));
    if (kind) frame.emit({ kind, handle, family: "timeout" });
    return handle;
  });

export const TIMER_METHODS: LibraryModels<MethodCall> = {
  ref: setting(),
  unref: setting(),
  refresh: setting("rearm"),
  close: setting("disarm"),
};
