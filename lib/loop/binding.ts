import type { TaskTable } from "./task-table.js";

/** A `@handler` method read from its object, such as `this.write`. */
export type Handler<A extends unknown[]> = (...args: A) => unknown;

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** One handler of one object: the first two parts of a task's identity. */
export class Binding {
  // What a dispatch reads comes first, to share a cache line.
  readonly object: object;
  /** What a loop with no monitor calls. */
  readonly body: Method;
  /** The function that stands for it. */
  handler: object | undefined = undefined;
  /** Its pending tasks, as a chain with one table for each loop that has any. */
  tables: TaskTable | undefined = undefined;
  inFlight = 0;
  readonly name: string | symbol;
  /** The method with its contract, which a monitored loop calls. */
  readonly method: Method;
  readonly isAsync: boolean;

  constructor(object: object, name: string | symbol, method: Method, body: Method, isAsync: boolean) {
    this.object = object;
    this.body = body;
    this.name = name;
    this.method = method;
    this.isAsync = isAsync;
  }

  get label(): string {
    return methodLabel(this.object, this.name);
  }
}

/** The name of an object's class, or of the class itself for a static member. */
export function className(object: unknown): string {
  const owner: unknown = typeof object === "function" ? object : (object as object | undefined)?.constructor;
  return typeof owner === "function" ? owner.name : "";
}

/** `Server.read`. */
export function methodLabel(object: unknown, name: string | symbol): string {
  const owner = className(object);
  return owner === "" ? String(name) : `${owner}.${String(name)}`;
}

const BINDING = Symbol("relyloop.binding");

interface Bound {
  [BINDING]?: Binding;
}

/** Makes `fn` stand for `binding` in `post`, `del` and the queries. */
export function attachBinding(fn: object, binding: Binding): void {
  (fn as Bound)[BINDING] = binding;
  binding.handler = fn;
}

export function findBinding(value: unknown): Binding | undefined {
  return (value as Bound | null | undefined)?.[BINDING];
}

/** The binding of an argument of the public function `caller`, which must be a handler. */
export function bindingOf(value: unknown, caller: string): Binding {
  // Not through `findBinding`, which sees so many kinds of value that V8 stops specializing it.
  return (value as Bound | null | undefined)?.[BINDING] ?? refuse(value, caller);
}

/** Why a method that has `@handler` could not be bound. */
export const refusals = new WeakMap<object, string>();

function refuse(value: unknown, caller: string): never {
  if (typeof value !== "function") {
    const got = value === null || value === undefined ? String(value) : `a value of type ${typeof value}`;
    throw new TypeError(
      `${caller}() needs a @handler method, but got ${got}. ` +
        "Pass the method and then its arguments, without calling it: this.write, client.",
    );
  }
  if (refusals.has(value)) throw new TypeError(`${caller}() can't take ${value.name}: ${refusals.get(value)}`);
  if (value.name.startsWith("#")) {
    throw new TypeError(
      `${caller}() can't take ${value.name}: JavaScript gives no way to bind a #private method to its object. ` +
        `Declare it as "@handler private ${value.name.slice(1)}".`,
    );
  }
  throw new TypeError(
    `${caller}() needs a @handler method, but got ${value.name === "" ? "an anonymous function" : value.name}. ` +
      "Put @handler on a method and pass it as object.method, with no .bind() and no arrow function around it. " +
      'Under "experimentalDecorators", an override needs a @handler of its own.',
  );
}
