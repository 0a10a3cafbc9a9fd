import type { Predicate } from "./contract.js";
import { currentEnforcer } from "./enforcer.js";
import { checkPredicate, checkUse } from "./usage.js";

type Constructor = new (...args: unknown[]) => object;

/** What one class with `@invariant` declares. */
interface Declaration {
  readonly clauses: Predicate[];
  /** Whether the constructor of this class has returned for `object`. */
  isConstructed(object: object): boolean;
}

/** By the prototype of the class that replaces the decorated one. */
const declarations = new WeakMap<object, Declaration>();

/** Marks the prototypes in `declarations`, and so every object that inherits from one. */
const DECLARES = Symbol("relyloop.invariant");

export function hasInvariants(object: object): boolean {
  return DECLARES in object;
}

/** The invariants of an object, those of its base classes first. Empty until it is constructed. */
export function invariantsOf(object: object): Predicate[] {
  const clauses: Predicate[] = [];
  for (let holder = Reflect.getPrototypeOf(object); holder !== null; holder = Reflect.getPrototypeOf(holder)) {
    const declaration = declarations.get(holder);
    if (declaration === undefined) continue;
    if (!declaration.isConstructed(object)) return [];
    clauses.unshift(...declaration.clauses);
  }
  return clauses;
}

/** A decorator can learn that a constructor has returned only by putting a subclass in its place. */
function announceConstruction(target: Constructor): Constructor {
  class Announcing extends target {
    readonly #constructed = true;

    constructor(...args: unknown[]) {
      super(...args);
      currentEnforcer()?.constructed(this);
    }

    static {
      Object.defineProperty(this.prototype, DECLARES, {});
      declarations.set(this.prototype, {
        clauses: [],
        isConstructed: (object) => #constructed in object && object.#constructed,
      });
    }
  }
  return Object.defineProperties(Announcing, { name: { value: target.name }, length: { value: target.length } });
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
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- InstanceType needs it
export function invariant<C extends abstract new (...args: any[]) => unknown>(
  holds: (self: InstanceType<C>) => boolean,
): (target: C, context: ClassDecoratorContext<C>) => void {
  checkPredicate("@invariant", holds);
  return (target, context) => {
    checkUse("invariant", "class", context);
    const original = target as unknown as Constructor;
    const replacement = declarations.has(original.prototype as object) ? original : announceConstruction(original);
    declarations.get(replacement.prototype as object)!.clauses.unshift(holds as Predicate);
    return replacement;
  };
}
