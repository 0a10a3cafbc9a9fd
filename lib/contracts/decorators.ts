import { attachBinding, Binding, findBinding, type Method } from "../loop/binding.js";
import { decorateMethod, type MethodDecorator } from "./both-kinds.js";
import { contracts, type ClauseKind, type Predicate } from "./contract.js";
import { checkPredicate } from "./usage.js";
import { wrapInPlace } from "./wrapper.js";

export type { MethodDecorator };

// NoInfer wraps the whole function type: around A alone, a predicate couldn't omit arguments.
/** A condition on the object and the method's arguments. */
export type OneState<This, A extends unknown[]> = NoInfer<(self: This, ...args: A) => boolean>;
/** A condition that can also read `old`: the object's own fields as they were at the start. */
export type TwoState<This, A extends unknown[]> = NoInfer<(self: This, old: This, ...args: A) => boolean>;

function bind(object: object, name: string | symbol, found: Method): void {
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
export function handler<This, A extends unknown[]>(
  methodOrHolder: Parameters<MethodDecorator<This, A>>[0],
  contextOrName: Parameters<MethodDecorator<This, A>>[1],
  descriptor?: Parameters<MethodDecorator<This, A>>[2],
): void;
export function handler(...use: unknown[]): unknown {
  if (use.length === 0) throw new TypeError("Write @handler without parentheses.");
  return decorateMethod("handler", use, (method) => {
    const { wrapper, contract } = method;
    const { name } = contract;
    if (!method.isPrivate) method.forEachObject((object, found) => bind(object, name, found));
    else if (method.isStatic) {
      // It can't be replaced by a bound function, but it has only one possible object.
      method.forEachObject((object) =>
        attachBinding(wrapper, new Binding(object, name, wrapper, wrapper, contract.isAsync)),
      );
    }
  });
}

function clause(kind: ClauseKind, [holds, misplacedContext]: unknown[]): (...use: unknown[]) => unknown {
  checkPredicate(`@${kind}`, holds, misplacedContext);
  // Decorators are applied from the bottom up.
  return (...use) => decorateMethod(kind, use, ({ contract }) => contract[kind].unshift(holds as Predicate));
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
