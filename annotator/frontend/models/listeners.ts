// EventEmitter and EventTarget. A listener is a hidden task that stays pending until it is removed.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { isNullish, UNDEFINED } from "../emit/terms.js";
import { ANY_RECORD, NOTHING, UNKNOWN } from "../semantics/outside.js";
import { literalProperties, unwrap } from "../syntax/nodes.js";
import { callbackOf, deferred, requireCallable, valueCallback } from "./callbacks.js";
import { hasSpread, type LibraryModel, type LibraryModels, type MethodCall, someFunction } from "./model.js";

/** A function may look at more arguments than its type shows. */
const MIN_ARGUMENTS = 4;

function emitterOf(frame: Frame, { access }: MethodCall): Expression {
  const emitter = frame.snapshot(frame.objectOf(access));
  if (access.expression.kind !== ts.SyntaxKind.ThisKeyword) frame.failIf(isNullish(emitter));
  return emitter;
}

/** Runs the listeners that the emitter may have for one of its own events. */
function announce(frame: Frame, emitter: Expression, event: string): void {
  const foreign = { ...someFunction(`the listeners of "${event}"`), throws: false, result: NOTHING };
  frame.call(
    { kind: "foreign", foreign: { ...foreign, effect: "harmless", announces: [event] } },
    { args: [] },
    emitter,
  );
}

const listening =
  (kind: "on" | "once" | "target"): LibraryModel<MethodCall> =>
  (frame, call) => {
    const { types, references } = frame.context;
    const [name, written, options] = call.args;
    if (!name || !written || hasSpread(call.args) || types.formHint(written) !== "function") return undefined;
    const declared = types.parametersOf(written);
    if (declared.rest) return undefined;
    const emitter = emitterOf(frame, call);
    const event = frame.snapshot(frame.value(name));
    const isArrow = ts.isArrowFunction(unwrap(written));
    const value = isArrow ? undefined : frame.snapshot(frame.value(written));
    const callback = value ? valueCallback(frame, written, value) : callbackOf(frame, written);
    if (options) frame.value(options);
    requireCallable(frame, callback);
    announce(frame, emitter, "newListener");
    const settings = options ? literalProperties(unwrap(options)) : new Map<string, ts.Expression>();
    const setting = settings?.get("once");
    const once = kind === "once" || (!!setting && references.constantOf(setting)?.value === true);
    // Nothing can name an arrow function again, and a capturing listener is a registration of its own.
    const listener = value && settings && !settings.has("capture") ? value : frame.record([], ANY_RECORD);
    const hasOptions = !settings || settings.size > (once ? 1 : 0);
    const extra = Array.from({ length: isArrow ? 0 : MIN_ARGUMENTS - declared.types.length }, () => UNKNOWN);
    const task = deferred(frame, callback, { types: [...declared.types, ...extra], receiver: emitter });
    frame.produce({
      kind: "defer",
      ...task,
      when: {
        kind: "listener",
        emitter,
        event,
        listener,
        once,
        distinct: kind === "target",
        ...(hasOptions && { hasOptions }),
      },
    });
    return kind === "target" ? UNDEFINED : emitter;
  };

const removing =
  (count: number, givesEmitter = true): LibraryModel<MethodCall> =>
  (frame, call) => {
    if (hasSpread(call.args) || call.args.length > count || (count === 2 && call.args.length < 2)) return undefined;
    const emitter = emitterOf(frame, call);
    const [event, listener] = frame.values(call.args);
    if (givesEmitter) requireCallable(frame, { value: listener });
    frame.emit({ kind: "unlisten", emitter, ...(event && { event }), ...(listener && { listener }) });
    announce(frame, emitter, "removeListener");
    return givesEmitter ? emitter : UNDEFINED;
  };

export const LISTENER_METHODS: LibraryModels<MethodCall> = {
  on: listening("on"),
  addListener: listening("on"),
  prependListener: listening("on"),
  once: listening("once"),
  prependOnceListener: listening("once"),
  addEventListener: listening("target"),
  off: removing(2),
  removeListener: removing(2),
  removeEventListener: removing(2, false),
  removeAllListeners: removing(1),
};
