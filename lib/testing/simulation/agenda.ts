import type { SimulatedLoop } from "../../loop/simulated-loop.js";
import type { Task } from "../../loop/task.js";
import type { Step } from "./step.js";
import { TaskAction } from "./task-action.js";

/** When a timer may fire: at any schedule point, after all earlier ones, or when besides nothing else can run. */
export type TimerOrder = "any" | "ordered" | "idle";

/** The steps that wait to run: the loop's tasks, and all others. */
export class Agenda {
  readonly #tasks = new Map<Task, Step>();
  readonly #others: Step[] = [];

  constructor(
    private readonly loop: SimulatedLoop,
    private readonly order: TimerOrder,
  ) {}

  /** Whether some step keeps the schedule from ending. */
  get keptAlive(): boolean {
    return (this.loop.keptAlive && !this.loop.stopped) || this.#others.some((step) => step.keepAlive);
  }

  add(step: Step): void {
    if (step.action instanceof TaskAction) this.#tasks.set(step.action.task, step);
    else this.#others.push(step);
  }

  /** Says whether `step` was waiting. */
  remove(step: Step): boolean {
    if (step.action instanceof TaskAction) return this.#tasks.delete(step.action.task);
    const others = this.#others;
    const index = others.indexOf(step);
    if (index < 0) return false;
    // Several times as fast as `splice`.
    for (let at = index + 1; at < others.length; at++) others[at - 1] = others[at]!;
    others.pop();
    return true;
  }

  stepOf(task: Task): Step | undefined {
    return this.#tasks.get(task);
  }

  all(): Step[] {
    return [...this.#others, ...this.#tasks.values()].sort((a, b) => a.serial - b.serial);
  }

  /** The steps that may run next, oldest first. */
  offered(): Step[] {
    const steps = this.#others.slice();
    for (const task of this.loop.candidates()) {
      const step = this.#tasks.get(task)!;
      step.deadline = task.cause === undefined ? task.timer!.deadline : undefined;
      let place = steps.length;
      for (; place > 0 && steps[place - 1]!.serial > step.serial; place--) steps[place] = steps[place - 1]!;
      steps[place] = step;
    }
    return this.order === "any" ? steps : this.#inOrder(steps);
  }

  #inOrder(steps: readonly Step[]): Step[] {
    const now = this.loop.time;
    let earliest = Infinity;
    for (const { deadline } of steps) earliest = Math.min(earliest, deadline ?? Infinity);
    const busy = this.order === "idle" && earliest > now && steps.some((step) => step.deadline === undefined);
    const served = new Set<Step["queue"]>();
    return steps.filter(({ deadline, queue }) => {
      if (deadline !== undefined && (busy || deadline > earliest)) return false;
      return queue === undefined || served.size < served.add(queue).size;
    });
  }
}
