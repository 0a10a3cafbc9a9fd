// Handlers, timers and listeners.
import type { Location } from "../../ir/location.js";
import type { Procedure, StatementOf, TimerFamily } from "../../ir/program.js";
import { Abandoned, Closure, HeapObject, sameValueZero, typeError, type Value } from "./values.js";
import type { Listener, Task, World } from "./world.js";

function handlerIn(value: Value, at: Location): Closure {
  if (value instanceof Closure && value.receiver) return value;
  throw typeError(at);
}

export function tasksOf(world: World, handler: Value, of: "pending" | "posted"): Task[] {
  return world.tasks.filter((task) => task.handler === handler && (of === "pending" || world.posted.has(task)));
}

export function findTask(world: World, handler: Value, args: readonly Value[], at: Location): Task | undefined {
  const isSame = (own: readonly Value[]): boolean =>
    (own.length > args.length ? own : args).every((_, index) => sameValueZero(own[index], args[index]));
  return tasksOf(world, handlerIn(handler, at), "pending").find((task) => isSame(task.args!));
}

export function post(world: World, value: Value, args: readonly Value[], repeats: boolean, at: Location): void {
  const handler = handlerIn(value, at);
  const pending = findTask(world, handler, args, at);
  if (pending) {
    pending.repeats ||= repeats;
    world.posted.add(pending);
    return;
  }
  const run = (): void => void world.invoke(world, handler, handler.receiver, args);
  world.schedule({ kind: "handler", at, handler, args, repeats, run });
}

export function countInFlight(world: World, value: Value, at: Location): number {
  const handler = handlerIn(value, at);
  let count = 0;
  for (const { procedure, self } of world.inFlight) {
    if (procedure === handler.procedure && self === handler.receiver) count += 1;
  }
  return count;
}

/** To a proof these are timers like any other. A temporary is named after the expression that it holds. */
const MICROTASK = /^(queueMicrotask|process\.nextTick)\b/;

export function startTimer(world: World, statement: StatementOf<"defer">, args: readonly Value[]): Value {
  const { at, procedure, target, when } = statement;
  const run = (): void => void world.invoke(world, new Closure(procedure), undefined, args);
  if (when.kind === "main") return void world.schedule({ kind: "main", at, repeats: false, run });
  if (when.kind !== "timer") throw new Abandoned(`a trigger of the kind ${when.kind}`);
  if (MICROTASK.test(target.name)) return void world.microtasks.push(run);
  const handle = new HeapObject();
  handle.madeBy = "Timeout";
  const task = world.schedule({ kind: "timer", at, repeats: when.repeats, run });
  world.timers.set(handle, { task, family: when.family });
  return handle;
}

export function disarm(world: World, handle: Value, family: TimerFamily): void {
  const timer = world.timers.get(handle);
  if (timer?.family !== family) return;
  world.cancel(timer.task);
  world.timers.delete(handle);
}

export function rearm(world: World, handle: Value): void {
  const task = world.timers.get(handle)?.task;
  if (task && !world.tasks.includes(task)) world.add(task);
}

export function listen(world: World, added: Listener, distinct: boolean): void {
  const isSame = ({ emitter, event, listener }: Listener): boolean =>
    emitter === added.emitter && event === added.event && listener === added.listener;
  world.changes += 1;
  if (!distinct || !world.listeners.some(isSame)) world.listeners.push(added);
}

/** `wanted` has the event and the listener, as far as the call gives them. */
export function unlisten(world: World, emitter: Value, wanted: readonly Value[]): void {
  const matching = world.listeners.filter(
    (each) =>
      each.emitter === emitter && wanted.every((value, index) => value === (index ? each.listener : each.event)),
  );
  const removed = wanted.length === 2 ? matching.slice(-1) : matching;
  world.changes += 1;
  world.listeners = world.listeners.filter((each) => !removed.includes(each));
}

export function listenersOf(world: World, emitter: Value, event: Value): Listener[] {
  return world.listeners.filter((each) => each.emitter === emitter && each.event === event);
}

export function emit(world: World, emitter: Value, event: Value, args: readonly Value[]): boolean {
  const listeners = listenersOf(world, emitter, event);
  for (const each of listeners) {
    if (each.once) world.listeners = world.listeners.filter((other) => other !== each);
    world.invoke(world, new Closure(each.procedure), undefined, [...each.args, ...args]);
  }
  return listeners.length > 0;
}

export function abort(world: World, signal: HeapObject, reason: Value, at: Location): void {
  if (signal.fields.get("aborted")) return;
  signal.fields.set("aborted", true).set("reason", reason);
  world.wrote(signal, "aborted", "signal", true, at);
  emit(world, signal, "abort", [new HeapObject()]);
}

/** The parameters of a listener's procedure that get what is emitted. */
export function emittedTypes({ procedure, args }: Listener): Procedure["parameterTypes"] {
  return procedure.parameterTypes.slice(args.length);
}
