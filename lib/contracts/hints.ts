import type { Predicate } from "./contract.js";
import { currentEnforcer } from "./enforcer.js";
import { checkPredicate } from "./usage.js";

function checkReason(caller: string, reason: unknown): void {
  if (typeof reason === "string" && reason !== "") return;
  throw new TypeError(`${caller} needs a reason: a string that says why this can be taken on trust.`);
}

/**
 * Tells the checker what holds at the start of every iteration. It goes first in the loop's body. The checker proves
 * it, and the monitor asserts it.
 *
 * @example
 * for (const size of sizes) {
 *   loopInvariant(() => total >= 0);
 *   total += Math.abs(size);
 * }
 */
export function loopInvariant(holds: () => boolean): void {
  checkPredicate("loopInvariant()", holds);
  currentEnforcer()?.hint("loopInvariant", holds, []);
}

/**
 * Tells the checker to take a fact on trust. Every report lists it with its reason, and the monitor asserts it.
 *
 * @example
 * assume(() => port > 0, "the configuration was validated at start-up");
 */
export function assume(holds: () => boolean, reason: string): void {
  checkPredicate("assume()", holds);
  checkReason("assume()", reason);
  currentEnforcer()?.hint("assume", holds, [], reason);
}

/** What `trusted` says of a function with the parameters `A` and the result `R`. */
export interface TrustedContract<A extends unknown[], R> {
  /** Why the contract can be taken on trust. */
  readonly reason: string;
  /** Says that a call neither throws nor runs any of your checked code before it returns, as with a logger. */
  readonly inert?: boolean;
  /** What callers must establish. */
  readonly pre?: (...args: A) => boolean;
  /** What callers may assume when the function returns. */
  readonly ensures?: (result: R, ...args: A) => boolean;
}

/**
 * Gives a contract to a function that the checker can't see into, and returns a function that calls it. Every report
 * lists the contract with its reason, and the monitor asserts it.
 *
 * @example
 * const cores = trusted(os.availableParallelism, { reason: "documented by Node", ensures: (count) => count >= 1 });
 */
export function trusted<A extends unknown[], R>(
  fn: (...args: A) => R,
  contract: NoInfer<TrustedContract<A, R>>,
): (...args: A) => R {
  if (typeof fn !== "function") throw new TypeError("trusted() needs the function first, and then its contract.");
  checkReason("trusted()", (contract as typeof contract | undefined)?.reason);
  const { reason, pre, ensures, inert, ...rest } = contract;
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined)
    throw new TypeError(`trusted() has no clause "${unknown}". It has pre, ensures and inert.`);
  if (inert !== undefined && typeof inert !== "boolean")
    throw new TypeError("trusted() takes true or false for inert.");
  for (const holds of [pre, ensures]) if (holds !== undefined) checkPredicate("trusted()", holds);
  return function (this: unknown, ...args: A): R {
    const enforcer = currentEnforcer();
    if (pre !== undefined) enforcer?.hint("trusted pre", pre as Predicate, args, reason);
    const result = fn.apply(this, args);
    if (ensures !== undefined) enforcer?.hint("trusted ensures", ensures as Predicate, [result, ...args], reason);
    return result;
  };
}
