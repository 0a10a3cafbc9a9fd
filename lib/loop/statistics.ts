import { currentLoop } from "./current.js";
import { describeTask } from "./describe.js";
import type { Loop } from "./loop.js";
import { postedAt } from "./place.js";
import { DEFAULT_PRIORITY, type Task } from "./task.js";

/** A loop's counts at one moment. It is also the message of the `relyloop:turn` diagnostics channel. */
export interface LoopStats {
  /** The tasks in the pending set, each `sleep` among them. */
  readonly pending: number;
  /** Those of them that could run now: the depth of the queue. */
  readonly runnable: number;
  /** Those of them whose deadline is still to come. */
  readonly timers: number;
  /** The async handlers that the loop has started and that have not finished. */
  readonly suspended: number;
  /** How many tasks the loop has started, in all. */
  readonly dispatched: number;
  /** How late the latest turn began, in milliseconds. */
  readonly lag: number;
}

/** @internal */
export function statsOf({ size, ready, waiting, suspended, dispatched, lag }: Loop): LoopStats {
  return { pending: size, runnable: ready.size, timers: waiting.timed, suspended, dispatched, lag };
}

/**
 * The counts of the current loop. It takes constant time.
 *
 * @example
 * if (loopStats().runnable > 10_000) listener.pause();
 */
export function loopStats(): LoopStats {
  return statsOf(currentLoop());
}

/**
 * The pending tasks of the current loop as text, one to a line: the runnable ones in the order in which they will
 * run, and then those that wait.
 *
 * @example
 * process.on("SIGUSR2", () => console.error(dumpPending()));
 */
export function dumpPending(): string {
  const loop = currentLoop();
  const now = loop.now();
  const lines = loop.tasks().map((task) => `${describeTask(task)}: ${notesOn(task, now).join(", ")}`);
  return lines.join("\n");
}

function notesOn(task: Task, now: number): string[] {
  const { cause, trigger, timer, priority, persistent, keepAlive } = task;
  const place = postedAt(task);
  return [
    cause !== undefined && "runnable",
    cause === undefined && trigger !== undefined && `waits for ${trigger.name ?? "a trigger"}`,
    cause === undefined && timer !== undefined && `due in ${Math.max(0, Math.round(timer.deadline - now))} ms`,
    persistent && "persistent",
    priority !== DEFAULT_PRIORITY && `priority ${priority}`,
    !keepAlive && "does not keep the loop alive",
    place !== undefined && `posted at ${place}`,
  ].filter((note) => note !== false);
}
