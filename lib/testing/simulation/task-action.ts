import { describeTask } from "../../loop/describe.js";
import type { SimulatedLoop } from "../../loop/simulated-loop.js";
import type { Task } from "../../loop/task.js";
import type { Action } from "./step.js";

/** Runs one of the loop's pending tasks. */
export class TaskAction implements Action {
  readonly name: string;

  constructor(
    private readonly loop: SimulatedLoop,
    readonly task: Task,
  ) {
    this.name = task.binding.label;
  }

  get repeats(): boolean {
    return this.task.persistent;
  }

  describe(): string {
    return describeTask(this.task);
  }

  run(): void {
    this.loop.runTask(this.task);
  }
}
