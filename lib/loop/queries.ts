import { bindingOf, type Handler } from "./binding.js";
import { currentLoop } from "./current.js";
import { Past } from "./past.js";
import { sameArguments, trimArguments } from "./task-table.js";

type ArgumentLists = readonly (readonly unknown[])[];

function includes(lists: ArgumentLists, args: readonly unknown[]): boolean {
  return lists.some((list) => sameArguments(list, args));
}

/** The lists are copied: a task's own arguments are its key in the set. */
function copy<A>(lists: ArgumentLists): A[] {
  return lists.map((list) => [...list] as A);
}

function tasksOf(handler: unknown, caller: string): Past {
  return handler instanceof Past ? handler : new Past(bindingOf(handler, caller), currentLoop());
}

/**
 * Whether a task is in the pending set. The running task is not, unless it is persistent or was posted again.
 *
 * @example
 * ```ts
 * @invariant((self) => self.queue.length === 0 || pending(self.drain))
 * ```
 */
export function pending<A extends unknown[]>(handler: Handler<A>, ...args: A): boolean {
  trimArguments(args);
  if (handler instanceof Past) return includes(handler.pending, args);
  return currentLoop().find(bindingOf(handler, "pending"), args) !== undefined;
}

/**
 * Whether a task was posted during the running task and not deleted since.
 *
 * @example
 * ```ts
 * @ensures((self, _old, job) => posted(self.work, job))
 * ```
 */
export function posted<A extends unknown[]>(handler: Handler<A>, ...args: A): boolean {
  trimArguments(args);
  if (handler instanceof Past) return includes(handler.posted, args);
  const loop = currentLoop();
  return loop.find(bindingOf(handler, "posted"), args)?.postedIn === loop.step;
}

/**
 * The argument lists of this object's pending tasks of this handler, in no promised order.
 *
 * @example
 * ```ts
 * @pre((self, id) => allPending(self.write).every(([other]) => other === id))
 * ```
 */
export function allPending<A extends unknown[]>(handler: Handler<A>): readonly A[] {
  return copy(tasksOf(handler, "allPending").pending);
}

/**
 * The argument lists of those tasks of this object's handler that are `posted`, in no promised order.
 *
 * @example
 * ```ts
 * @ensures((self) => allPosted(self.reply).length === 1)
 * ```
 */
export function allPosted<A extends unknown[]>(handler: Handler<A>): readonly A[] {
  return copy(tasksOf(handler, "allPosted").posted);
}

/**
 * The milliseconds that are left until a pending task's deadline, or 0 if that has passed. Undefined if the task is
 * not pending or has no deadline.
 *
 * @example
 * console.log(`expires in ${deadline(this.expire, key)} ms`);
 */
export function deadline<A extends unknown[]>(handler: Handler<A>, ...args: A): number | undefined {
  const loop = currentLoop();
  const timer = loop.find(bindingOf(handler, "deadline"), trimArguments(args))?.timer;
  return timer === undefined ? undefined : Math.max(0, timer.deadline - loop.now());
}
