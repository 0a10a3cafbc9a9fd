// Promises, with JavaScript's queue of microtasks: a run must not need an order that Node never gives.
import type { Location } from "../../ir/location.js";
import { type Outcome, PromiseObject, Resolver, type Value } from "./values.js";
import type { World } from "./world.js";

export function whenSettled(world: World, promise: PromiseObject, reaction: (outcome: Outcome) => void): void {
  const { outcome } = promise;
  promise.isHandled = true;
  if (outcome) world.microtasks.push(() => reaction(outcome));
  else promise.reactions.push(reaction);
}

export function resolve(world: World, promise: PromiseObject, outcome: Outcome): void {
  if (promise.isResolved) return;
  promise.isResolved = true;
  world.changes += 1;
  const { threw, value } = outcome;
  if (threw || !(value instanceof PromiseObject)) return settle(world, promise, outcome);
  world.microtasks.push(() => whenSettled(world, value, (followed) => settle(world, promise, followed)));
}

function settle(world: World, promise: PromiseObject, outcome: Outcome): void {
  promise.outcome = outcome;
  if (outcome.threw) world.rejected.push(promise);
  for (const reaction of promise.reactions) world.microtasks.push(() => reaction(outcome));
}

/** With `laterAt`, it only says how a timer that is set there will settle the promise. */
export function resolverOf(world: World, promise: PromiseObject, threw: boolean, laterAt?: Location): Resolver {
  return new Resolver(promise, ([value]) => {
    if (laterAt === undefined) resolve(world, promise, { threw, value });
    else if (!promise.isResolved) settleLater(world, promise, { threw, value }, "sleep", laterAt);
    return undefined;
  });
}

export function promiseOf(world: World, value: Value): PromiseObject {
  if (value instanceof PromiseObject) return value;
  const promise = new PromiseObject();
  resolve(world, promise, { threw: false, value });
  return promise;
}

/** Has a task of its own settle the promise. */
export function settleLater(
  world: World,
  promise: PromiseObject,
  outcome: Outcome,
  kind: "sleep" | "reply",
  at: Location,
): void {
  promise.isResolved = true;
  world.schedule({ kind, at, promise, repeats: false, run: () => settle(world, promise, outcome) });
}
