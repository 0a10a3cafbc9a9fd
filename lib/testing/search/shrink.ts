// Shrinks a failing schedule in two stages. First it leaves out steps and resets choices for as long as the failure
// stays, which is quick and gets near. Then it searches all shorter schedules, which can show that there is none.
import type { Fault, Schedule } from "../simulation/schedule.js";
import { simulate, type Subject } from "../simulation/simulation.js";
import { ExhaustiveStrategy } from "../strategies/exhaustive.js";
import { Prng } from "../support/prng.js";
import { OutlineFollower, outlineOf, type Move } from "./outline.js";
import { Search } from "./search.js";

/** How many steps each stage may run in all, where starting a schedule counts as some more. */
const STEPS_PER_STAGE = 60_000;
const STEPS_PER_START = 10;

export interface Shrunk {
  readonly schedule: Schedule;
  /** Whether it is certain that no shorter schedule fails in the same way. */
  readonly shortest: boolean;
}

export async function shrink(subject: Subject, failed: Schedule, patience: number): Promise<Shrunk> {
  const simple = await new Simplifier(subject, failed, patience).simplify();
  // What fails in overtime is as long as the patience, wherever it starts.
  if (simple.overtimeFrom !== undefined) return { schedule: simple, shortest: false };
  const { schedule, shortest } = await searchShorter(subject, simple);
  return {
    schedule: schedule === simple ? simple : await new Simplifier(subject, schedule, patience).simplify(),
    shortest,
  };
}

function failsAlike(schedule: Schedule, fault: Fault): boolean {
  return schedule.fault?.rule === fault.rule && schedule.fault.clause === fault.clause;
}

async function searchShorter(subject: Subject, failed: Schedule): Promise<Shrunk> {
  let best = failed;
  let budget = STEPS_PER_STAGE;
  while (best.steps.length > 1) {
    const search = new Search(subject, new ExhaustiveStrategy(new Prng(0)), best.steps.length - 1, 0);
    let found: Schedule | undefined;
    while (found === undefined && !search.exhausted && cost(search) < budget) {
      const schedule = await search.run(1);
      if (schedule && schedule.overtimeFrom === undefined && failsAlike(schedule, failed.fault!)) found = schedule;
    }
    if (found === undefined) return { schedule: best, shortest: search.exhausted };
    budget -= cost(search);
    best = found;
  }
  return { schedule: best, shortest: true };
}

function cost({ steps, schedules }: Search): number {
  return steps + STEPS_PER_START * schedules;
}

class Simplifier {
  #outline: Move[];
  #budget: number;

  constructor(
    private readonly subject: Subject,
    private best: Schedule,
    private readonly patience: number,
  ) {
    this.#outline = outlineOf(best);
    // However long the schedule, there is time to halve it a few dozen times.
    this.#budget = Math.max(STEPS_PER_STAGE, 40 * best.steps.length);
  }

  async simplify(): Promise<Schedule> {
    for (let before: Schedule | undefined; before !== this.best;) {
      before = this.best;
      for (let size = this.#outline.length - 1; size >= 1; size = size > 4 ? size >> 1 : size - 1)
        await this.#dropRuns(size);
      await this.#resetValues();
    }
    return this.best;
  }

  async #dropRuns(size: number): Promise<void> {
    for (let from = this.#outline.length - size; from >= 1 && this.#budget > 0; from -= size > 4 ? size : 1) {
      if (from < this.#outline.length) await this.#attempt(this.#outline.toSpliced(from, size));
    }
  }

  async #resetValues(): Promise<void> {
    for (let at = 0; at < this.#outline.length; at++) {
      for (let index = 0; index < (this.#outline[at]?.values.length ?? 0) && this.#budget > 0; index++) {
        const move = this.#outline[at]!;
        if (move.values[index] === 0) continue;
        await this.#attempt(this.#outline.with(at, { ...move, values: move.values.with(index, 0) }));
      }
    }
  }

  async #attempt(outline: readonly Move[]): Promise<void> {
    const inOvertime = this.best.overtimeFrom !== undefined;
    const schedule = await simulate(this.subject, {
      scheduler: new OutlineFollower(outline),
      limit: inOvertime ? outline.length : this.best.steps.length,
      patience: inOvertime ? this.patience : 0,
    });
    this.#budget -= schedule.steps.length + STEPS_PER_START;
    if (!inOvertime && schedule.overtimeFrom !== undefined) return;
    if (!failsAlike(schedule, this.best.fault!)) return;
    const simpler = outlineOf(schedule);
    if ((simpler.length - this.#outline.length || weight(simpler) - weight(this.#outline)) >= 0) return;
    this.best = schedule;
    this.#outline = simpler;
  }
}

/** How many choices took another value than their first. */
function weight(outline: readonly Move[]): number {
  return outline.reduce((sum, move) => sum + move.values.filter((value) => value > 0).length, 0);
}
