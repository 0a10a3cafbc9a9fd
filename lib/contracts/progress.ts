// Claims that something must happen in the end. No single run of a live program can refute one, so the monitor leaves
// them alone. The checker proves them, and the explorer tests them.
import { decorateClass, decorateMethod, type Class, type ClassDecorator, type MethodDecorator } from "./both-kinds.js";
import { watchConstruction, type Constructor } from "./construction.js";
import type { Predicate } from "./contract.js";
import { EVENTUALITIES, eventualitiesOf, progress, SETTLES_KINDS, type SettlesKind } from "./progress-observer.js";
import { checkPredicate } from "./usage.js";

/** A natural number, or a tuple of them that is compared from the left. */
export type Rank = number | readonly number[];

/**
 * The method's promise settles: it is fulfilled or rejected in the end. By default that is claimed only if finitely many
 * calls are made, so that a later call can't make up for a lost wake-up.
 *
 * @example
 * ```ts
 * @settles()
 * async run(job: () => Promise<void>): Promise<void> {}
 * ```
 */
export function settles<This, A extends unknown[]>(kind?: SettlesKind): MethodDecorator<This, A>;
export function settles(...given: unknown[]): unknown {
  if (given.length > 1) throw new TypeError("Write @settles() with parentheses.");
  const kind = SETTLES_KINDS.find((each) => each === (given[0] ?? "deadlock-free"));
  if (kind === undefined) {
    throw new TypeError(`@settles takes one of "${SETTLES_KINDS.join('", "')}", but got ${String(given[0])}.`);
  }
  return (...use: unknown[]) => decorateMethod("settles", use, ({ contract }) => contract.settles.push(kind));
}

/**
 * Whenever `whenever` holds of an object at a schedule point, `then` holds at that one or a later one. `rank` tells the
 * checker how much is left to do until then.
 *
 * @example
 * ```ts
 * @eventually((self) => self.stopping, (self) => self.stopped, (self) => self.queue.length)
 * class Writer {}
 * ```
 */
export function eventually<C extends Class>(
  whenever: (self: InstanceType<C>) => boolean,
  then: (self: InstanceType<C>) => boolean,
  rank?: (self: InstanceType<C>) => Rank,
): ClassDecorator<C> {
  if (typeof whenever !== "function" || typeof then !== "function") {
    throw new TypeError(
      "@eventually needs two conditions, as in @eventually((self) => self.asked, (self) => self.done).",
    );
  }
  if (rank !== undefined) checkPredicate("The rank of @eventually", rank);
  const declare = (original: Constructor): Constructor => {
    const prototype = original.prototype as object;
    const isFirst = !Object.hasOwn(prototype, EVENTUALITIES);
    const all = [...eventualitiesOf(prototype), { whenever: whenever as Predicate, goal: then as Predicate }];
    Object.defineProperty(prototype, EVENTUALITIES, { value: all, configurable: true });
    return isFirst ? watchConstruction(original, (object) => progress.observer?.met(object)) : original;
  };
  return (...use) => decorateClass("eventually", use, declare);
}

/**
 * Tells the checker why a loop or a recursion ends: each round lowers the rank. It goes first in the body, and is never
 * evaluated when the program runs.
 *
 * @example
 * while (low < high) {
 *   decreases(() => high - low);
 * }
 */
export function decreases(rank: () => Rank): void {
  checkPredicate("decreases()", rank);
}
