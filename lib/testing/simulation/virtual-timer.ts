import { AsyncResource } from "node:async_hooks";
import type { Simulation } from "./simulation.js";
import type { Action, Step } from "./step.js";

export type TimerKind = "setTimeout" | "setInterval" | "setImmediate";

const MAX_DELAY = 2 ** 31 - 1;
/** Far above the ids of real timers, so that a number says which kind it stands for. */
let lastId = 2 ** 40;
const byId = new WeakMap<Simulation, Map<string, VirtualTimer>>();

/** The milliseconds that Node makes of a timer's argument. */
export function delayOf(delay: unknown): number {
  // Not `Number(delay)`, which would take a bigint.
  const ms = (delay as number) * 1;
  return ms >= 1 && ms <= MAX_DELAY ? Math.trunc(ms) : 1;
}

/** What Node's timer functions return in a simulation: a `Timeout` or an `Immediate` whose callback is a step. */
export class VirtualTimer implements Action {
  /** Makes the real `clearImmediate` ignore a handle that has outlived its simulation. */
  readonly _destroyed = true;
  readonly #simulation: Simulation;
  readonly #callback: () => void;
  readonly #delay: number;
  // The callback sees the AsyncLocalStorage context in which the timer was set, as it does with a real one.
  readonly #context = new AsyncResource("relyloop.timer", { requireManualDestroy: true });
  #step: Step | undefined;
  #keepAlive = true;
  #closed = false;
  #id: number | undefined;

  constructor(
    simulation: Simulation,
    readonly name: TimerKind,
    callback: () => void,
    delay?: unknown,
  ) {
    this.#simulation = simulation;
    this.#callback = callback;
    this.#delay = delayOf(delay);
    this.refresh();
  }

  /** The virtual timer that an argument of `clearTimeout` stands for, if any. */
  static of(handle: unknown, simulation: Simulation | undefined): VirtualTimer | undefined {
    if (handle instanceof VirtualTimer) return handle;
    if (!simulation || (typeof handle !== "number" && typeof handle !== "string")) return undefined;
    return byId.get(simulation)?.get(String(handle));
  }

  get repeats(): boolean {
    return this.name === "setInterval";
  }

  describe(): string {
    return this.name === "setImmediate" ? "setImmediate()" : `${this.name}(${this.#delay} ms)`;
  }

  run(): void {
    this.#step = undefined;
    this.#context.runInAsyncScope(this.#callback);
    if (this.name === "setInterval") this.refresh();
    // Node forgets the number of a timer that is over, even if it is refreshed later.
    if (this.#step === undefined && this.#id !== undefined) byId.get(this.#simulation)!.delete(String(this.#id));
  }

  refresh(): this {
    if (this.#closed) return this;
    if (this.#step) this.#simulation.cancel(this.#step);
    const step = (this.#step = this.#simulation.schedule(this));
    step.keepAlive = this.#keepAlive;
    step.queue = this.name === "setImmediate" ? "immediates" : "timers";
    if (step.queue === "timers") step.deadline = this.#simulation.now + this.#delay;
    return this;
  }

  close(): this {
    if (this.#step) this.#simulation.cancel(this.#step);
    this.#step = undefined;
    this.#closed = true;
    return this;
  }

  ref(): this {
    return this.#setKeepAlive(true);
  }

  unref(): this {
    return this.#setKeepAlive(false);
  }

  hasRef(): boolean {
    return this.#keepAlive && (this.name !== "setImmediate" || this.#step !== undefined);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.toPrimitive](): number {
    if (this.#id !== undefined) return this.#id;
    this.#id = ++lastId;
    const timers = byId.get(this.#simulation) ?? new Map<string, VirtualTimer>();
    byId.set(this.#simulation, timers.set(String(this.#id), this));
    return this.#id;
  }

  #setKeepAlive(keepAlive: boolean): this {
    this.#keepAlive = keepAlive;
    if (this.#step) this.#step.keepAlive = keepAlive;
    return this;
  }
}

/** Whether the running test has put a `setTimeout` in place that doesn't lead to ours, as a spy would. */
export function areTimersFaked(): boolean {
  const timer: unknown = setTimeout(() => {}, 1);
  clearTimeout(timer as NodeJS.Timeout);
  return !(timer instanceof VirtualTimer);
}
