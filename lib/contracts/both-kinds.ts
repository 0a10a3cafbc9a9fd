// TypeScript has two kinds of decorator: standard ones, and the legacy ones of `experimentalDecorators`. Ours are both.
// Each hands its arguments to `decorateMethod` or `decorateClass`, which tell the kinds apart.
import type { Method } from "../loop/binding.js";
import type { Constructor } from "./construction.js";
import { contracts, type Contract } from "./contract.js";
import { legacyMethod } from "./legacy-method.js";
import { copyMetadata } from "./metadata.js";
import { checkUse } from "./usage.js";
import { linkIfHidden, wrap } from "./wrapper.js";

/* eslint-disable @typescript-eslint/no-explicit-any -- contexts and descriptors are invariant, and InstanceType needs it */

// One signature and not two overloads, since TypeScript would infer `This` and `A` from the last overload alone.
/** A decorator of either kind, for a method of `This` with the parameters `A`. */
export type MethodDecorator<This, A extends unknown[]> = (
  methodOrHolder: ((this: This, ...args: A) => unknown) | This,
  contextOrName: ClassMethodDecoratorContext<This, (this: This, ...args: A) => any> | string | symbol,
  descriptor?: TypedPropertyDescriptor<(...args: A) => any>,
) => void;

export type Class = abstract new (...args: any[]) => unknown;

/** A decorator of either kind, for the class `C`. */
export type ClassDecorator<C extends Class> = (target: C, context?: ClassDecoratorContext<C>) => void;

/* eslint-enable @typescript-eslint/no-explicit-any */

/** A method that one of our decorators is being applied to. */
export interface DecoratedMethod {
  /** The function that replaces it. */
  readonly wrapper: Method;
  readonly contract: Contract;
  readonly isPrivate: boolean;
  readonly isStatic: boolean;
  /** Has `initialize` run for each object, before the method is read from it. `method` is what would be read. */
  forEachObject(initialize: (object: object, method: Method) => void): void;
}

/**
 * Applies the decorator `@name`, which was called with `use`, to a method. Returns what the decorator must return.
 *
 * @example
 * function marked(...use: unknown[]): unknown {
 *   return decorateMethod("marked", use, ({ contract }) => marks.add(contract));
 * }
 */
export function decorateMethod(name: string, use: unknown[], apply?: (method: DecoratedMethod) => unknown): unknown {
  checkUse(name, "method", use);
  if (typeof use[1] !== "object") {
    const { method, descriptor } = legacyMethod(...(use as Parameters<typeof legacyMethod>));
    apply?.(method);
    return descriptor;
  }
  const [original, context] = use as [Method, ClassMethodDecoratorContext];
  const wrapper = wrap(original, context.name);
  if (wrapper !== original && !context.private) {
    let linked = false;
    context.addInitializer(function () {
      if (!linked) linkIfHidden(wrapper, this as object, context.name);
      linked = true;
    });
  }
  apply?.({
    wrapper,
    contract: contracts.get(wrapper)!,
    isPrivate: context.private,
    isStatic: context.static,
    forEachObject: (initialize) =>
      context.addInitializer(function () {
        initialize(this as object, context.private ? wrapper : (Reflect.get(this as object, context.name) as Method));
      }),
  });
  return wrapper;
}

/** As `decorateMethod`, for a class. `apply` may return a class to take its place. */
export function decorateClass(
  name: string,
  use: unknown[],
  apply?: (target: Constructor) => Constructor | undefined,
): Constructor {
  checkUse(name, "class", use);
  const target = use[0] as Constructor;
  const replacement = apply?.(target) ?? target;
  if (replacement === target) return target;
  // NestJS files what it knows of a method's parameters under the class, by the method's name.
  copyMetadata(target, replacement, [...Reflect.ownKeys(target), ...Reflect.ownKeys(target.prototype as object)]);
  return replacement;
}
