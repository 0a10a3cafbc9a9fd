// What follows from the option `shared`. An activity's own variables can't be read, but they are decided by what it
// has seen: the shared value at each of its steps, its choices and its replies. So the state of a schedule is the
// shared value, the stores' contents and one such log for each activity, and a state needs to be searched only once.
import { unusable } from "../failure/misuse.js";
import type { Simulation, Subject } from "../simulation/simulation.js";
import type { Step } from "../simulation/step.js";
import type { Reduction } from "../simulation/watcher.js";
import { Opaque, stateKey } from "../values/snapshot.js";
import { Memory, type Log } from "./memory.js";

/** `subject`, with schedules that can tell whether they have reached a state that an earlier one was in. */
export function rememberingStates(subject: Subject, shared: () => unknown): Subject {
  const memory = new Memory();
  const keepsOrder = (subject.timers ?? "any") !== "any";
  return {
    ...subject,
    test(simulation) {
      simulation.reduction = new SeenStates(simulation, memory, shared, keepsOrder);
      return subject.test(simulation);
    },
  };
}

class SeenStates implements Reduction {
  /** The steps that have no children, each with the log of all that led to it. */
  readonly #leaves = new Map<Step, Log>();
  readonly #parts: (() => string)[] = [];
  #current: Step;
  #log: Log;
  #children: Step[] = [];
  /** The name of the shared value at this schedule point. */
  #shared = "";

  constructor(
    private readonly simulation: Simulation,
    private readonly memory: Memory,
    private readonly shared: () => unknown,
    /** Whether timers fire by their deadlines, which are then part of the state. */
    private readonly keepsOrder: boolean,
  ) {
    this.#current = simulation.running;
    this.#log = memory.empty;
  }

  /** Narrows nothing, but is the first to hear of a schedule point. */
  narrow(offered: readonly Step[]): readonly Step[] {
    if (this.#children.length === 0) this.#leaves.set(this.#current, this.#log);
    for (const [birth, child] of this.#children.entries()) {
      this.#leaves.set(child, this.memory.extend(this.#log, `${birth} ${child.action.name}`));
    }
    this.#children = [];
    this.#shared = this.#nameShared();
    return offered;
  }

  running(step: Step): void {
    this.#current = step;
    this.#log = this.#leaves.get(step)!;
    this.#leaves.delete(step);
    this.observed(step.action.silent ? "" : this.#shared);
  }

  scheduled(step: Step): void {
    this.#children.push(step);
  }

  observed(entry: string | number): void {
    this.#log = this.memory.extend(this.#log, entry);
  }

  observedOpaque(entry: () => string): void {
    this.observed(entry());
  }

  track(part: () => string): void {
    this.#parts.push(part);
  }

  seenBefore(): boolean {
    const { simulation } = this;
    if (simulation.seesOrder) return false;
    const steps = simulation.waiting();
    const waiting = steps.map((step) => `${this.#leaves.get(step)!.id}${this.keepsOrder ? `@${step.deadline}` : ""}`);
    const leaves = Array.from(this.#leaves.values(), ({ id }) => id).sort();
    const timing = this.keepsOrder ? [simulation.now, waiting] : [waiting.sort()];
    const parts = this.#parts.map((part) => part());
    return this.memory.seenBefore([...timing, leaves, ...parts, this.#shared].join("\n"));
  }

  #nameShared(): string {
    try {
      return stateKey(this.shared());
    } catch (error) {
      if (!(error instanceof Opaque)) throw error;
      throw unusable(`The option shared must give plain data, and gave ${error.message}.`);
    }
  }
}
