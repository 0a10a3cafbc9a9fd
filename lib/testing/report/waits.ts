import { promiseHooks } from "node:v8";
import type { Plan } from "../simulation/decisions.js";
import type { Schedule } from "../simulation/schedule.js";
import { currentSimulation, simulate, type Simulation, type Subject } from "../simulation/simulation.js";
import type { Tracer } from "../simulation/tracer.js";
import { uncontrolled } from "../failure/misuse.js";
import { captureStack, framesOf, type Frame, type Stacked } from "./stack.js";
import type { StuckCall } from "../failure/timeline.js";

/** Finds out what the calls of one schedule wait for. It takes a stack for each `await`, so it is slow. */
export class Waits {
  /** V8 makes a promise for each `await`, whose parent is the one awaited, and settles it when the call goes on. */
  readonly #awaits = new Map<Promise<unknown>, Stacked>();
  #escape: string | undefined;
  readonly #stopPromiseHooks: () => void;

  static async during(subject: Subject, plan: Plan, tracer?: Tracer): Promise<{ schedule: Schedule; waits: Waits }> {
    let watched: Simulation | undefined;
    const test = (simulation: Simulation): unknown => subject.test((watched = simulation));
    const waits = new Waits(() => watched !== undefined && currentSimulation() === watched);
    const schedule = await simulate({ ...subject, test }, plan, tracer).finally(waits.#stopPromiseHooks);
    waits.#escape = schedule.escape;
    return { schedule, waits };
  }

  /** `applies` says whether the running code belongs to the schedule in question. */
  private constructor(applies: () => boolean) {
    const init = (promise: Promise<unknown>, parent: Promise<unknown> | undefined): void => {
      if (parent !== undefined && applies()) this.#awaits.set(promise, captureStack(init));
    };
    const forget = (promise: Promise<unknown>): void => void this.#awaits.delete(promise);
    this.#stopPromiseHooks = promiseHooks.createHook({ init, before: forget, settled: forget }) as () => void;
  }

  /** The program's suspended calls, in the order in which they were suspended. */
  stuckCalls(): StuckCall[] {
    const own = this.#waitingFrames().filter((frame) => frame.own);
    return own.map(({ name, place }) => ({ call: name || "an anonymous function", at: place }));
  }

  /** For `then`, the frame is a built-in's. */
  #waitingFrames(): Frame[] {
    return [...this.#awaits.values()].flatMap(
      (stack) => framesOf(stack).find((frame) => !frame.place.startsWith("node:internal/promise_hooks")) ?? [],
    );
  }

  /** Throws if the schedule started real I/O or a real timer, which may be all that its calls wait for. */
  refuseRealWork(): void {
    // The loader may have started its reading in an earlier schedule.
    if (this.#waitingFrames().some(({ place }) => place.startsWith("node:internal/modules/"))) {
      throw uncontrolled("an import()");
    }
    if (this.#escape !== undefined) throw uncontrolled(this.#escape);
  }
}
