// Node's timers and microtasks: each posts a hidden task.
import type { TimerFamily } from "../../ir/program.js";
import { isNullish, UNDEFINED } from "../emit/terms.js";
import { callbackOf, deferred } from "./callbacks.js";
import {
  hasSpread,
  type MethodCall,
  type Model,
  type Models,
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
  ({ family, repeats = false, hasHandle = true }: Timer): Model =>
  (frame, { args }) => {
    const [written, ...rest] = args;
    if (!written || hasSpread(args)) return undefined;
    const callback = callbackOf(frame, written);
    const values = frame.values(rest).slice(family === "timeout" ? 1 : 0);
    const handle = frame.produce({
      kind: "defer",
      ...deferred(frame, callback, { values }),
      when: { kind: "timer", family, repeats },
    });
    return hasHandle ? handle : UNDEFINED;
  };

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
  (valueAt: number): Model =>
  (frame, { args }) =>
    args.length > valueAt + 1 || hasSpread(args)
      ? undefined
      : settledPromise(frame, "resolve", frame.values(args)[valueAt] ?? UNDEFINED);

export const TIMERS: Models = {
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

const setting = (kind?: "disarm" | "rearm"): Model<MethodCall> =>
  onReceiver((frame, handle) => {
    frame.if(isNullish(handle), () => frame.get(handle, "ref"));
    if (kind) frame.emit({ kind, handle, family: "timeout" });
    return handle;
  });

export const TIMER_METHODS: Models<MethodCall> = {
  ref: setting(),
  unref: setting(),
  refresh: setting("rearm"),
  close: setting("disarm"),
};
