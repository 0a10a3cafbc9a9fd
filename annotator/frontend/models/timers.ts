// Node's timers and microtasks: each posts a hidden task.
import type { TimerFamily } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { isNullish, UNDEFINED } from "../emit/terms.js";
import type { Origin } from "../semantics/origins.js";
import { NOTHING } from "../semantics/outside.js";
import { textOf, unwrap, usesThis } from "../syntax/nodes.js";
import { callbackOf, deferred } from "./callbacks.js";
import { mayCallBackAtOnce } from "./foreign.js";
import {
  callHarmless,
  hasSpread,
  type MethodCall,
  type LibraryModel,
  type LibraryModels,
  onReceiver,
  type Operation,
  type Operations,
} from "./model.js";
import { settledPromise } from "./promises.js";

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
    const values = frame.values(rest).slice(family === "timeout" ? 1 : 0);
    const handle = frame.produce({
      kind: "defer",
      ...deferred(frame, callback, { values }),
      when: { kind: "timer", family, repeats },
    });
    return hasHandle ? handle : UNDEFINED;
  };

const CALLS_BACK_ONCE =
  /^(fs\.(?!watch|unwatch|create|\w*Sync$)\w+|dns\.(lookup|resolve|reverse)\w*|crypto\.(pbkdf2|scrypt|randomBytes)|zlib\.(g(un)?zip|unzip|(de|in)flate(Raw)?))$/;

/** A function such as `fs.readFile` runs its last argument once, in a later task. */
export function completing(origin: Origin): LibraryModel | undefined {
  if (origin.kind !== "node" || !CALLS_BACK_ONCE.test(origin.key)) return undefined;
  return (frame, call) => {
    const last = call.args.at(-1);
    if (!last || hasSpread(call.args) || !ts.isArrowFunction(unwrap(last))) return undefined;
    const { types, rest } = frame.context.types.parametersOf(last);
    if (rest || mayCallBackAtOnce(frame.context, call, origin)) return undefined;
    callHarmless(frame, textOf(call.node.expression), frame.values(call.args.slice(0, -1)), NOTHING, {
      effect: "deferring",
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

/** Without options there is no signal, so the promise can't be rejected. */
const sleeping =
  (valueAt: number): LibraryModel =>
  (frame, { args }) =>
    args.length > valueAt + 1 || hasSpread(args)
      ? undefined
      : settledPromise(frame, "resolve", frame.values(args)[valueAt] ?? UNDEFINED);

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
