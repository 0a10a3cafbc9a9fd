import type { Binding } from "./binding.js";
import type { TaskSet } from "./task-set.js";

/** The tasks of one binding at an earlier moment: what the queries answer for `old.handler`. */
export class Past {
  readonly pending: (readonly unknown[])[] = [];
  readonly posted: (readonly unknown[])[] = [];
  readonly inFlight: number;

  constructor(binding: Binding, set: TaskSet) {
    this.inFlight = binding.inFlight;
    for (const { args, postedIn } of set.tasksOf(binding)) {
      this.pending.push(args);
      if (postedIn === set.step) this.posted.push(args);
    }
  }
}
