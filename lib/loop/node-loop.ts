import { AsyncResource } from "node:async_hooks";
import { channel } from "node:diagnostics_channel";
import { activateLoop } from "./current.js";
import { afterMicrotasks, clearTimeout, inMicrotask, monotonicNow, setImmediate, setTimeout } from "./host.js";
import { Loop } from "./loop.js";
import { statsOf } from "./statistics.js";
import type { Task } from "./task.js";

/** How long a turn goes on starting tasks before Node gets to poll for I/O and to run its timers. */
const TURN_MS = 1;
/** The clock is read after 1, 2, 4, ... tasks, and at least this often. */
const MAX_TASKS_PER_READING = 64;
/** Node's timers overflow past this. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

const turns = channel("relyloop:turn");

/** A loop that Node's own drives: it runs its tasks in turns, each from one `setImmediate`. */
export abstract class NodeLoop extends Loop {
  readonly simulated = false;
  /** Tasks run in this async context, rather than in that of whoever happened to ask for the turn. */
  protected scope = new AsyncResource("relyloop.loop");
  /** True from the request for a turn to its end. */
  private turning = false;
  private turnDueAt = 0;
  private turnEndsAt = 0;
  private stepEnding = false;
  /** The one Node timer: it stands for the earliest deadline, and holds the process open. */
  private alarm: NodeJS.Timeout | undefined = undefined;
  private alarmAt = Infinity;

  /** A turn has ended, microtasks have drained, and the loop is stopped or nothing keeps it alive. */
  protected abstract rested(): void;

  now(): number {
    return monotonicNow();
  }

  protected changedFromOutside(): void {
    if (this.turning) return;
    this.turning = true;
    this.turnDueAt = this.now();
    setImmediate(this.beginTurn);
  }

  protected override notePost(task: Task): void {
    super.notePost(task);
    if (this.running !== undefined || this.stepEnding) return;
    // The callback that posted is a step of its own, which is over by the next microtask.
    this.stepEnding = true;
    inMicrotask(this.endStep);
  }

  private readonly endStep = (): void => {
    this.stepEnding = false;
    this.step += 1;
  };

  private readonly ring = (): void => {
    const dueAt = this.alarmAt;
    this.alarm = undefined;
    this.alarmAt = Infinity;
    if (this.turning) return;
    this.turning = true;
    this.turnDueAt = dueAt;
    this.beginTurn();
  };

  private readonly beginTurn = (): void => {
    const now = this.now();
    this.lag = Math.max(0, now - this.turnDueAt);
    this.turnEndsAt = now + TURN_MS;
    this.expireTimers(now);
    this.scope.runInAsyncScope(this.work, this, true);
  };

  private readonly continueTurn = (): void => this.work(this.now() < this.turnEndsAt);

  private work(hasTime: boolean): void {
    const outer = activateLoop(this);
    this.interrupted = false;
    this.observer?.look();
    const ranTasks = hasTime && this.runTasks();
    activateLoop(outer);
    if (ranTasks) afterMicrotasks(this.continueTurn);
    else this.endTurn();
  }

  /** Runs tasks until none is runnable, time is up or microtasks should drain. Returns whether it ran any. */
  private runTasks(): boolean {
    const { observer, dispatched: before } = this;
    let nextReading = before + 2;
    let task = this.nextTask();
    if (task === undefined) return false;
    for (; task !== undefined; task = this.nextTask()) {
      const isPlain = observer === undefined && this.lastTasks === undefined && task.isPlain;
      const pause = isPlain ? this.dispatchPlain(nextReading) : this.dispatch(task);
      if (pause || observer?.looksBetweenTasks === true) break;
      if (this.dispatched < nextReading) continue;
      if (this.now() >= this.turnEndsAt) break;
      nextReading += Math.min(this.dispatched - before, MAX_TASKS_PER_READING);
    }
    return true;
  }

  private nextTask(): Task | undefined {
    if (this.stopped) return undefined;
    if (this.lastTasks === undefined) return this.ready.first();
    const [task] = this.remainingTasks(this.lastTasks);
    return task;
  }

  private endTurn(): void {
    if (turns.hasSubscribers) turns.publish(statsOf(this));
    this.turning = false;
    const runnable = this.nextTask() !== undefined;
    const alive = !this.stopped && this.keptAlive;
    if (runnable && (alive || this.lastTasks !== undefined)) return this.changedFromOutside();
    const wakeAt = runnable ? this.now() : this.waiting.wakeAt;
    // An alarm takes at least a millisecond, which a delay of 0 should not.
    if (alive && wakeAt < Infinity && wakeAt <= this.now()) return this.changedFromOutside();
    this.setAlarm(this.stopped ? Infinity : wakeAt, alive);
    if (!alive) this.rested();
  }

  protected setAlarm(at: number, holdsProcess: boolean): void {
    const needed = holdsProcess || at < Infinity;
    // An alarm that rings too early costs one empty turn, which is cheaper than moving it for every timer.
    if (!needed || at < this.alarmAt) {
      clearTimeout(this.alarm);
      this.alarm = undefined;
      this.alarmAt = Infinity;
    }
    if (!needed) return;
    if (this.alarm === undefined) {
      const now = this.now();
      const delay = Math.min(Math.max(1, Math.ceil(at - now)), MAX_TIMEOUT_MS);
      this.alarm = setTimeout(this.ring, delay);
      this.alarmAt = Math.min(at, now + delay);
    }
    if (holdsProcess) this.alarm.ref();
    else this.alarm.unref();
  }
}
