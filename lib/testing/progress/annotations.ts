// Under `explore`, `@settles` and `@eventually` are held against each schedule.
import {
  eventualitiesOf,
  progress,
  type ProgressObserver,
  type SettlesKind,
} from "../../contracts/progress-observer.js";
import { stateOf } from "../../contracts/promise-events.js";
import { LeadsTo } from "../leads-to.js";
import type { Ending, Fault } from "../simulation/schedule.js";
import { currentSimulation, type Simulation } from "../simulation/simulation.js";
import type { Watcher } from "../simulation/watcher.js";
import { counted } from "../support/show.js";

const watched = new WeakMap<Simulation, Annotations>();

const observer: ProgressObserver = {
  met: (object) => watched.get(currentSimulation()!)?.met(object),
  returned: (...call) => watched.get(currentSimulation()!)?.returned(...call),
};

/** Other searches hold calls back for good, or stop early, so only `explore` asks for this. */
export function watchProgress(simulation: Simulation): void {
  progress.observer = observer;
  watched.set(simulation, new Annotations(simulation));
}

function classNameOf(object: unknown): string {
  return typeof object === "function" ? object.name : ((object as object | undefined)?.constructor?.name ?? "");
}

class Annotations implements ProgressObserver {
  readonly #objects = new Set<unknown>();

  constructor(private readonly simulation: Simulation) {}

  met(object: unknown): void {
    const claims = eventualitiesOf(object);
    if (claims.length === 0 || this.#objects.has(object)) return;
    this.#objects.add(object);
    for (const { whenever, goal } of claims) {
      const claim = { name: `@eventually of ${classNameOf(object)}`, p: String(whenever), q: String(goal) };
      const [p, q] = [() => whenever(object as object), () => goal(object as object)];
      this.simulation.watch(new LeadsTo(this.simulation, p, q, claim));
    }
  }

  returned(object: unknown, method: string | symbol, kinds: readonly SettlesKind[], result: unknown): void {
    if (!(result instanceof Promise)) return;
    this.simulation.watch(new Settles(this.simulation, `${classNameOf(object)}.${String(method)}`, kinds, result));
  }
}

/** It only asks the promise for its state. A `then` would keep a rejection from being reported as unhandled. */
class Settles implements Watcher {
  readonly #calledAt: number;
  #isSettled = false;

  constructor(
    private readonly simulation: Simulation,
    private readonly name: string,
    private readonly kinds: readonly SettlesKind[],
    private readonly promise: Promise<unknown>,
  ) {
    this.#calledAt = simulation.record.steps.length;
  }

  /** The weaker kinds promise nothing of one call in a schedule that never ends. */
  get waitingSince(): number | undefined {
    const isOwed = this.kinds.includes("starvation-free") || this.kinds.includes("wait-free");
    return isOwed && this.#isPending() ? this.#calledAt : undefined;
  }

  verdict(ending: Ending, overdue: boolean): Fault | undefined {
    if (!(overdue || ending === "finished") || !this.#isPending()) return undefined;
    const { steps, overtimeFrom = 0 } = this.simulation.record;
    const outcome = overdue
      ? `did not settle in ${counted(steps.length - overtimeFrom, "step")} of a fair schedule`
      : "had not settled when no task was left to run";
    const summary = `The call of ${this.name} in step ${this.#calledAt} ${outcome}`;
    return { rule: "progress", summary, clause: `@settles("${this.kinds[0]}")` };
  }

  #isPending(): boolean {
    this.#isSettled ||= stateOf(this.promise) !== "pending";
    return !this.#isSettled;
  }
}
