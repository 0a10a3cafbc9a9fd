import type { Schedule } from "../simulation/schedule.js";
import type { Scheduler } from "../simulation/scheduler.js";
import type { Step } from "../simulation/step.js";
import { OldestFirst } from "../strategies/oldest-first.js";

/** A step as it can be looked for in a slightly different schedule, with the values chosen while it ran. */
export interface Move {
  readonly id: number;
  readonly name: string;
  readonly client: number;
  readonly values: readonly number[];
}

/** The steps that the scheduler picked. The first is the test itself. */
export function outlineOf({ steps, picks, overtimeFrom }: Schedule): Move[] {
  const picked = steps.slice(0, overtimeFrom);
  return picked.map(({ id, action, client, firstDecision }, i) => {
    const next = picked[i + 1];
    return { id, name: action.name, client, values: picks.slice(firstDecision, next && next.firstDecision - 1) };
  });
}

/** Follows an outline as far as it can, skipping the moves that are not on offer. Then the oldest step runs. */
export class OutlineFollower implements Scheduler {
  readonly #afterwards = new OldestFirst();
  #move = 0;
  #value = 0;

  constructor(private readonly outline: readonly Move[]) {}

  pickStep(offered: readonly Step[]): number {
    this.#value = 0;
    while (++this.#move < this.outline.length) {
      const { id, name, client } = this.outline[this.#move]!;
      const same = offered.findIndex((step) => step.id === id);
      // Leaving out one round of a loop changes the ancestry of all later rounds.
      const like = same >= 0 ? same : offered.findIndex((step) => step.action.name === name && step.client === client);
      if (like >= 0) return like;
    }
    return this.#afterwards.pickStep();
  }

  pickValue(count: number): number {
    return (this.outline[this.#move]?.values[this.#value++] ?? this.#afterwards.pickValue(count)) % count;
  }
}
