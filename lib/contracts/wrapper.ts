import { findBinding, type Binding, type Method } from "../loop/binding.js";
import { Contract, contracts } from "./contract.js";
import { currentEnforcer } from "./enforcer.js";
import { AsyncCall } from "./in-flight.js";
import { copyMetadata } from "./metadata.js";
import { progress } from "./progress-observer.js";

/** Wrappers of methods that carry none of our decorators outermost, such as a plain override of a handler. */
const implicitWrappers = new WeakMap<Method, Method>();

/** The function that stands for `method` and holds its contract. All our decorators on a method share one. */
export function wrap(method: Method, name: string | symbol): Method {
  if (contracts.has(method)) return method;
  const isAsync = (method as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === "AsyncFunction";
  const contract = new Contract(name, method, isAsync);

  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const enforcer = currentEnforcer();
    const counted = contract.isAsync ? handlerThatRuns(wrapper, this, name) : undefined;
    if (enforcer !== undefined) return reported(contract, this, enforcer.call(contract, this, args, counted));
    return counted === undefined ? method.apply(this, args) : new AsyncCall(counted).start(method, this, args);
  }

  Object.defineProperties(wrapper, { name: { value: String(name) }, length: { value: method.length } });
  copyMetadata(method, wrapper);
  contracts.set(wrapper, contract);
  return wrapper;
}

/** Tells the explorer of a call. A class that can't be replaced has no other way to make its objects known. */
function reported({ name, settles }: Contract, object: unknown, result: unknown): unknown {
  progress.observer?.met(object);
  if (settles.length > 0) progress.observer?.returned(object, name, settles, result);
  return result;
}

/** As `wrap`, for a method that is already in its class and so can't be replaced. */
export function wrapInPlace(method: Method, name: string | symbol): Method {
  if (contracts.has(method)) return method;
  let wrapper = implicitWrappers.get(method);
  if (wrapper === undefined) implicitWrappers.set(method, (wrapper = wrap(method, name)));
  return wrapper;
}

/** Undefined for a call through `super`, which is part of the override's call. */
function handlerThatRuns(wrapper: Method, object: unknown, name: string | symbol): Binding | undefined {
  const binding = findBinding(wrapper) ?? findBinding((object as Record<string | symbol, unknown> | undefined)?.[name]);
  return binding?.method === wrapper ? binding : undefined;
}

/** If another library's decorator has hidden `wrapper`, tells the method that `object` really has about its contract. */
export function linkIfHidden(wrapper: Method, object: object, name: string | symbol): void {
  const definitions: unknown[] = [];
  for (let holder: object | null = object; holder !== null; holder = Reflect.getPrototypeOf(holder)) {
    const value: unknown = Reflect.getOwnPropertyDescriptor(holder, name)?.value;
    const method = findBinding(value)?.method ?? value;
    if (method === wrapper) return;
    if (method !== undefined && (method === value || typeof object === "function")) definitions.push(method);
  }
  // With overrides as well, there is no telling which of them hides it.
  const [outermost] = definitions;
  if (definitions.length === 1 && typeof outermost === "function") linkHidden(wrapper, outermost as Method, name);
}

/** Makes the contract of `wrapper` bind the pending tasks of `outermost`, which has taken its place. */
export function linkHidden(wrapper: Method, outermost: Method, name: string | symbol): void {
  const outer = contracts.get(wrapInPlace(outermost, name))!;
  const hidden = contracts.get(wrapper)!;
  outer.inner.push(hidden);
  outer.isAsync ||= hidden.isAsync;
}
