import { attachBinding, Binding, findBinding, type Method } from "../loop/binding.js";
import { contracts, type ClauseKind, type Predicate } from "./contract.js";
import { checkPredicate, checkUse } from "./usage.js";
import { linkIfHidden, wrap, wrapInPlace } from "./wrapper.js";

/** A standard decorator for a method of `This` with the parameters `A`. */
export type MethodDecorator<This, A extends unknown[]> = (
  method: (this: This, ...args: A) => unknown,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the context is invariant in the return type
  context: ClassMethodDecoratorContext<This, (this: This, ...args: A) => any>,
) => void;

// NoInfer wraps the whole function type: around A alone, a predicate couldn't omit arguments.
/** A condition on the object and the method's arguments. */
export type OneState<This, A extends unknown[]> = NoInfer<(self: This, ...args: A) => boolean>;
/** A condition that can also read `old`: the object's own fields as they were at the start. */
export type TwoState<This, A extends unknown[]> = NoInfer<(self: This, old: This, ...args: A) => boolean>;

function decorate(decorator: string, method: unknown, context: ClassMethodDecoratorContext): Method {
  checkUse(decorator, "method", context);
  const { name } = context;
  const wrapper = wrap(method as Method, name);
  if (wrapper === method || context.private) return wrapper;
  let linked = false;
  context.addInitializer(function () {
    if (!linked) linkIfHidden(wrapper, this as object, name);
    linked = true;
  });
  return wrapper;
}

function bind(object: object, name: string | symbol): void {
  const found = (object as Record<string | symbol, Method>)[name]!;
  // The initializer of a base class has already bound the override.
  if (findBinding(found)?.object === object) return;
  const method = wrapInPlace(found, name);
  const { body, isAsync } = contracts.get(method)!;
  // Not `method.bind`: V8 would keep that function's properties in a dictionary, which each post would have to search.
  const bound = { [name]: (...args: unknown[]): unknown => method.apply(object, args) }[name as string]!;
  attachBinding(bound, new Binding(object, name, method, isAsync ? method : body, isAsync));
  Object.defineProperty(object, name, { value: bound, writable: true, configurable: true, enumerable: false });
}

/**
 * Makes a method postable. `object.method` is then bound to its object and stable under `===`.
 *
 * @example
 * ```ts
 * class Greeter {
 *   @handler greet(name: string): void {}
 * }
 * post(new Greeter().greet, "world");
 * ```
 */
export function handler<This, A extends unknown[]>(...use: Parameters<MethodDecorator<This, A>>): void;
export function handler(method: unknown, context: ClassMethodDecoratorContext): Method {
  if (method === undefined && context === undefined) throw new TypeError("Write @handler without parentheses.");
  const wrapper = decorate("handler", method, context);
  if (!context.private) {
    context.addInitializer(function () {
      bind(this as object, context.name);
    });
  } else if (context.static) {
    // It can't be replaced by a bound function, but it has only one possible object.
    context.addInitializer(function () {
      attachBinding(
        wrapper,
        new Binding(this as object, context.name, wrapper, wrapper, contracts.get(wrapper)!.isAsync),
      );
    });
  }
  return wrapper;
}

function clause(kind: ClauseKind, [holds, misplacedContext]: unknown[]): MethodDecorator<unknown, unknown[]> {
  checkPredicate(`@${kind}`, holds, misplacedContext);
  return (method, context) => {
    const wrapper = decorate(kind, method, context);
    // Decorators are applied from the bottom up.
    contracts.get(wrapper)![kind].unshift(holds as Predicate);
    return wrapper;
  };
}

/**
 * A precondition. It holds at every schedule point while a task of this method is pending, and at a direct call.
 *
 * @example
 * ```ts
 * @handler
 * @pre((_self, client) => client.open)
 * write(client: Client): void {}
 * ```
 */
export function pre<This, A extends unknown[]>(holds: OneState<This, A>): MethodDecorator<This, A>;
export function pre(...use: unknown[]): unknown {
  return clause("pre", use);
}

/**
 * A postcondition. It holds when the method returns.
 *
 * @example
 * ```ts
 * @ensures((self, old, size) => self.sent === old.sent + size)
 * send(size: number): void { this.sent += size; }
 * ```
 */
export function ensures<This, A extends unknown[]>(holds: TwoState<This, A>): MethodDecorator<This, A>;
export function ensures(...use: unknown[]): unknown {
  return clause("ensures", use);
}

/**
 * What the method promises to others. It holds over each run of its code, from entry or an `await` to exit or an `await`.
 *
 * @example
 * ```ts
 * @guarantee((self, old) => self.committed >= old.committed)
 * append(): void { this.committed += 1; }
 * ```
 */
export function guarantee<This, A extends unknown[]>(holds: TwoState<This, A>): MethodDecorator<This, A>;
export function guarantee(...use: unknown[]): unknown {
  return clause("guarantee", use);
}

/**
 * What the method needs of others. It holds over every other task that runs while this one is pending or suspended.
 *
 * @example
 * ```ts
 * @handler
 * @rely((self, old) => self.committed >= old.committed)
 * acknowledge(index: number): void {}
 * ```
 */
export function rely<This, A extends unknown[]>(holds: TwoState<This, A>): MethodDecorator<This, A>;
export function rely(...use: unknown[]): unknown {
  return clause("rely", use);
}
