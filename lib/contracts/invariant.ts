import { decorateClass } from "./both-kinds.js";
import { isConstructing, watchConstruction, watchMethods, type Constructor } from "./construction.js";
import type { Predicate } from "./contract.js";
import { currentEnforcer } from "./enforcer.js";
import { checkPredicate } from "./usage.js";

const INVARIANTS = Symbol("relyloop.invariants");
const NONE: readonly Predicate[] = [];

/** The prototype of a class with `@invariant`, and so each object that inherits from it. */
interface Declaring {
  readonly [INVARIANTS]?: readonly Predicate[];
}

const ownInvariants = new WeakMap<Declaring, readonly Predicate[]>();

/** The invariants of an object, those of its base classes first. */
export function invariantsOf(object: Declaring): readonly Predicate[] {
  return object[INVARIANTS] ?? NONE;
}

/** Whether an object that is in use has invariants which are due. One that is being made is announced later. */
export function hasInvariants(object: Declaring): boolean {
  return object[INVARIANTS] !== undefined && !isConstructing();
}

/**
 * A class invariant. It holds for every constructed object at every schedule point, and may demand that a task is
 * pending.
 *
 * @example
 * ```ts
 * @invariant((self) => self.balance >= 0)
 * class Account {
 *   balance = 0;
 * }
 * ```
 */
export function invariant<C extends { readonly prototype: unknown }>(
  // By its prototype, since a class with a private constructor has no InstanceType.
  holds: (self: C["prototype"]) => boolean,
): (target: C, context?: { readonly kind: "class" }) => void {
  checkPredicate("@invariant", holds);
  return (...use) => decorateClass("invariant", use, (original) => declareInvariant(original, holds));
}

function declareInvariant(original: Constructor, holds: Predicate): Constructor {
  const prototype = original.prototype as Declaring;
  const own = ownInvariants.get(prototype);
  // Decorators are applied from the bottom up.
  ownInvariants.set(prototype, [holds, ...(own ?? [])]);
  const all = [...invariantsOf(Reflect.getPrototypeOf(prototype) ?? {}), ...ownInvariants.get(prototype)!];
  Object.defineProperty(prototype, INVARIANTS, { value: all, configurable: true });
  if (own !== undefined) return original;
  // So that a violation can name a method that has no decorator. With the monitor off, such a method costs nothing.
  if (currentEnforcer()?.explains === true) watchMethods(original);
  return watchConstruction(original, (object) => {
    // A subclass with invariants of its own is not finished yet, and will say when it is.
    if (invariantsOf(object) === prototype[INVARIANTS]) currentEnforcer()?.constructed(object);
  });
}
