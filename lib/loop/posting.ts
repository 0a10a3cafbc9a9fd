import { bindingOf, type Handler } from "./binding.js";
import { currentLoop } from "./current.js";
import { checkDelay, checkOptions, checkTrigger, type PostOptions } from "./post-options.js";
import { isOneObject, TaskTable, trimArguments } from "./task-table.js";
import type { Trigger } from "./trigger.js";

/**
 * Adds the task (object, handler, arguments) to the pending set, runnable at once. If it is pending already, nothing
 * changes: it still waits for its trigger or deadline.
 *
 * @throws TypeError if `handler` is not a `@handler` method.
 * @example
 * post(this.write, client);
 */
export function post<A extends unknown[]>(handler: Handler<A>, ...args: A): void {
  const loop = currentLoop();
  const { running } = loop;
  // The commonest post is of the running task itself, which needs no search.
  if (running !== undefined && args.length < 2 && running.is(handler, args.length === 0 ? undefined : args[0])) {
    return loop.post(running);
  }
  const table = TaskTable.of(bindingOf(handler, "post"), loop);
  // In the two common forms `args` goes nowhere, so V8 doesn't make the array.
  if (args.length === 0) loop.post(table.bareTask());
  else if (isOneObject(args)) loop.post(table.taskOn(args[0]));
  else loop.post(table.taskFor(trimArguments(args)));
}

/**
 * Makes a task pending now and runnable after `ms` milliseconds. If it is pending already, this replaces its deadline.
 *
 * @throws RangeError if `ms` is negative or not finite.
 * @example
 * postAfter(30_000, this.expire, client);
 */
export function postAfter<A extends unknown[]>(ms: number, handler: Handler<A>, ...args: A): void {
  checkDelay(ms, "postAfter");
  currentLoop().postWaiting(bindingOf(handler, "postAfter"), trimArguments(args), undefined, ms);
}

/**
 * Makes a task pending now and runnable when `trigger` fires. If it is pending already, this replaces its trigger and
 * keeps its deadline.
 *
 * @example
 * postWhen(readable(client.socket), this.read, client);
 */
export function postWhen<A extends unknown[]>(trigger: Trigger, handler: Handler<A>, ...args: A): void {
  checkTrigger(trigger, "postWhen");
  currentLoop().postWaiting(bindingOf(handler, "postWhen"), trimArguments(args), trigger);
}

/**
 * Runs a task every `ms` milliseconds, without drift, until it is deleted. It stays pending while it runs.
 *
 * @throws RangeError if `ms` is not finite and above 0.
 * @example
 * postEvery(1000, this.report);
 */
export function postEvery<A extends unknown[]>(ms: number, handler: Handler<A>, ...args: A): void {
  if (ms === 0) throw new RangeError("postEvery() needs a period above 0 ms, but got 0.");
  checkDelay(ms, "postEvery");
  currentLoop().postWith(bindingOf(handler, "postEvery"), trimArguments(args), { after: ms, persistent: true });
}

/**
 * The general form of `post`.
 *
 * @throws RangeError for a bad delay or priority.
 * @example
 * postWith({ when: readable(socket), after: 5000 }, this.read, socket); // I/O with a time-out
 */
export function postWith<A extends unknown[]>(options: PostOptions, handler: Handler<A>, ...args: A): void {
  checkOptions(options);
  currentLoop().postWith(bindingOf(handler, "postWith"), trimArguments(args), options);
}

/**
 * Removes a task from the pending set. It will not run, even if its event has already fired.
 *
 * @returns Whether it was pending.
 * @example
 * del(this.write, client);
 */
export function del<A extends unknown[]>(handler: Handler<A>, ...args: A): boolean {
  return currentLoop().delete(bindingOf(handler, "del"), trimArguments(args));
}

/**
 * Makes a pending task runnable now, whatever it waits for. It never adds a task.
 *
 * @returns Whether it was pending.
 * @example
 * activate(this.flush); // don't wait for the deadline
 */
export function activate<A extends unknown[]>(handler: Handler<A>, ...args: A): boolean {
  return currentLoop().activate(bindingOf(handler, "activate"), trimArguments(args));
}
