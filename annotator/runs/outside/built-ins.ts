// The functions of JavaScript and Node that run as they are in a test, and so must give their real results in a run.
import { ownKeys } from "../interpreter/objects.js";
import { abort, listenersOf } from "../interpreter/tasks.js";
import { ArrayObject, HeapObject, keyOf, newError, Thrown, typeError, type Value } from "../interpreter/values.js";
import type { CallSite, World } from "../interpreter/world.js";

/** None of them has an effect, and each is given only primitives. */
const ON_PRIMITIVES: Readonly<Record<string, unknown>> = {
  ...Object.fromEntries(Object.getOwnPropertyNames(Math).map((name) => [`Math.${name}`, Math[name as "abs"]])),
  ...{ parseInt, parseFloat, "Number.parseInt": parseInt, "Number.parseFloat": parseFloat, BigInt, Symbol },
  ...{ encodeURIComponent, decodeURIComponent, "JSON.parse": JSON.parse, "JSON.stringify": JSON.stringify },
  "Math.random": undefined,
};

/** They could be asked for a text of any length. */
const UNBOUNDED = /^(repeat|padStart|padEnd)$/;

/** Undefined if the function is not known here. */
export function callBuiltIn(
  world: World,
  site: CallSite,
  receiver: Value,
  args: readonly Value[],
): { value: Value } | undefined {
  const { at, method, foreign } = site;
  if (receiver instanceof HeapObject) return method ? callMethod(world, site, receiver, args) : undefined;
  if (/^(\w*Error|DOMException)$/.test(foreign.name)) return { value: newError(foreign.name, args[0]) };
  if (foreign.name === "Object.keys") return { value: new ArrayObject(ownKeys(world.outside.reveal(args[0]))) };
  if (foreign.name === "AbortController") return { value: newController() };
  if (foreign.name === "join" && args[0] instanceof ArrayObject) return { value: args[0].items.map(String).join() };
  if (args.some((each) => each instanceof HeapObject) || UNBOUNDED.test(method ?? "")) return undefined;
  const real = method
    ? (Object(receiver) as Record<string, unknown>)[method]
    : Object.hasOwn(ON_PRIMITIVES, foreign.name) && ON_PRIMITIVES[foreign.name];
  if (typeof real !== "function") return undefined;
  let value: unknown;
  try {
    value = real.apply(receiver, args);
  } catch {
    throw typeError(at);
  }
  if (Array.isArray(value) && value.every((each) => typeof each !== "object"))
    return { value: new ArrayObject([...(value as Value[])]) };
  return typeof value === "object" && value !== null ? undefined : { value: value as Value };
}

function newController(): HeapObject {
  const [controller, signal] = [new HeapObject(), new HeapObject()];
  [controller.madeBy, signal.madeBy] = ["AbortController", "AbortSignal"];
  controller.fields.set("signal", signal);
  signal.fields.set("aborted", false);
  return controller;
}

function callMethod(
  world: World,
  { at, method }: CallSite,
  receiver: HeapObject,
  args: readonly Value[],
): { value: Value } | undefined {
  if (method === "listenerCount") return { value: listenersOf(world, receiver, args[0]).length };
  if (method === "hasOwnProperty") return { value: ownKeys(receiver).includes(keyOf(args[0]) as string) };
  if (receiver.madeBy === "AbortController" && method === "abort") {
    abort(world, receiver.fields.get("signal") as HeapObject, args[0] ?? newError("DOMException"), at);
    return { value: undefined };
  }
  if (receiver.madeBy === "AbortSignal" && method === "throwIfAborted") {
    if (receiver.fields.get("aborted")) throw new Thrown(receiver.fields.get("reason"), at);
    return { value: undefined };
  }
  return undefined;
}
