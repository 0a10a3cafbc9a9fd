// Claims that calls act as one step. No single run of a live program can refute one, so the monitor leaves them alone.
// The checker proves them, and the explorer tests them.
import type { Method } from "../loop/binding.js";
import { type Class, type ClassDecorator, decorateClass, decorateMethod, type MethodDecorator } from "./both-kinds.js";
import { copyMetadata } from "./metadata.js";

/** What `@linearizable` says of a class. */
export interface Specification {
  readonly model: new () => object;
  /** Whether it is an adapter, which the model stands in for. */
  readonly isTrusted: boolean;
}

export interface AtomicityObserver {
  /** Makes a call of a method that the model has. `call` runs the method's own code. */
  call(specification: Specification, object: object, method: string, args: unknown[], call: () => unknown): unknown;
  modelOf(specification: Specification): object | undefined;
}

/** Empty until `relyloop/testing` is loaded. */
export const atomicity: { observer?: AtomicityObserver } = {};

const SPECIFICATION = Symbol("relyloop.specification");

export function specificationOf(object: unknown): Specification | undefined {
  return (object as { [SPECIFICATION]?: Specification } | undefined)?.[SPECIFICATION];
}

/**
 * The method acts as one step: calls that overlap give results that they could have given one at a time. The method run
 * alone is its own specification.
 *
 * @example
 * ```ts
 * @atomic
 * async book(): Promise<boolean> {}
 * ```
 */
export function atomic<This, A extends unknown[]>(
  methodOrHolder: Parameters<MethodDecorator<This, A>>[0],
  contextOrName: Parameters<MethodDecorator<This, A>>[1],
  descriptor?: Parameters<MethodDecorator<This, A>>[2],
): void;
export function atomic(...use: unknown[]): unknown {
  if (use.length === 0) throw new TypeError("Write @atomic without parentheses.");
  return decorateMethod("atomic", use);
}

/**
 * Each method that `model` has acts like one call of it. `related` says how an object's state stands for the model's. An
 * adapter for a real database is `{ trusted: reason }` instead, and its callers are proved against the model.
 *
 * @example
 * ```ts
 * @linearizable(PlainTally, (self, model) => model.total === self.buffered + self.stored)
 * class Tally {}
 * ```
 */
export function linearizable<C extends Class, Model>(
  model: new () => Model,
  related: ((self: InstanceType<C>, model: Model) => boolean) | { trusted: string },
): ClassDecorator<C> {
  if (typeof model !== "function" || model.prototype === undefined) {
    throw new TypeError(
      "@linearizable needs a class as its model, as in @linearizable(PlainStack, (self, model) => ...).",
    );
  }
  const reason = (related as { trusted?: unknown } | undefined)?.trusted;
  if (typeof related !== "function" && (typeof reason !== "string" || reason.trim() === "")) {
    throw new TypeError('@linearizable needs a relation, (self, model) => ..., or a reason, { trusted: "..." }.');
  }
  const specification = { model: model as new () => object, isTrusted: typeof related !== "function" };
  return (...use) =>
    decorateClass("linearizable", use, ({ prototype }) => void declare(prototype as Methods, specification));
}

type Methods = Record<string, unknown>;

function declare(prototype: Methods, specification: Specification): void {
  Object.defineProperty(prototype, SPECIFICATION, { value: specification, configurable: true });
  for (const name of methodNamesOf(specification.model.prototype as object)) {
    const method = prototype[name] as Method;
    if (typeof method !== "function") continue;
    function observed(this: object, ...args: unknown[]): unknown {
      const { observer } = atomicity;
      return observer
        ? observer.call(specification, this, name, args, () => method.apply(this, args))
        : method.apply(this, args);
    }
    Object.defineProperties(observed, { name: { value: name }, length: { value: method.length } });
    copyMetadata(method, observed);
    Object.defineProperty(prototype, name, { value: observed, writable: true, configurable: true });
  }
}

function methodNamesOf(prototype: object | null): string[] {
  if (prototype === null || Reflect.getPrototypeOf(prototype) === null) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => name !== "constructor" && typeof value === "function")
    .map(([name]) => name);
  return [...new Set([...own, ...methodNamesOf(Reflect.getPrototypeOf(prototype))])];
}

/**
 * In an annotation: the model that a trusted adapter stands for, and so the state of its database. Only the checker and
 * the explorer know that.
 *
 * @example
 * ```ts
 * @invariant((self) => modelOf(self.table, PlainTable).get("left") >= 0)
 * ```
 */
export function modelOf<Model>(adapter: object, model: new () => Model): Model {
  const specification = specificationOf(adapter);
  if (!specification?.isTrusted || specification.model !== (model as unknown)) {
    throw new TypeError(`modelOf() needs an object of a class with @linearizable(${model?.name}, { trusted }).`);
  }
  const found = atomicity.observer?.modelOf(specification);
  if (found === undefined) throw new Error("modelOf() works only under the explorer: a real database shows no model.");
  return found as Model;
}
