import { currentEnforcer } from "./enforcer.js";
import { keepIfOfModule } from "./module-invariants.js";
import { checkPredicate } from "./usage.js";

/**
 * An invariant, with no decorator. It goes in a constructor, a factory function or a module's top level, and holds at
 * every schedule point once that has returned. It can read locals and `#private` fields.
 *
 * @example
 * function createAccount(balance = 0) {
 *   always(() => balance >= 0);
 *   return { deposit: (amount: number) => (balance += Math.abs(amount)) };
 * }
 */
export function always(holds: () => boolean): void {
  checkPredicate("always()", holds);
  keepIfOfModule(holds, always);
  currentEnforcer()?.always(holds);
}

/**
 * A precondition, with no decorator. It goes first in a function or method, and means what `@pre` does.
 *
 * @example
 * function deposit(amount: number): void {
 *   requires(() => amount > 0);
 *   balance += amount;
 * }
 */
export function requires(holds: () => boolean): void {
  checkPredicate("requires()", holds);
  currentEnforcer()?.hint("requires", holds, []);
}
