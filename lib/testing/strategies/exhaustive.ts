// Runs every schedule exactly once, in order of how early it branches off from those before it.
//
// A run follows an earlier one up to some decision, takes an untried alternative there, and goes on to its end under a
// random scheduler. So all short schedules come first, an endless branch hides none of them, and a search
// that is too large to finish has still sampled the long ones. Once the frontier is full, its forks take turns at
// searching their own subtrees depth first, which needs no more memory.
import { nondeterministic } from "../failure/misuse.js";
import type { Schedule } from "../simulation/schedule.js";
import { STOP, type Scheduler } from "../simulation/scheduler.js";
import type { Step } from "../simulation/step.js";
import type { Prng } from "../support/prng.js";
import { Frontier, type Fork } from "./frontier.js";
import { OldestFirst } from "./oldest-first.js";
import type { Strategy } from "./strategy.js";
import { Tails } from "./tails.js";

export interface ExhaustiveOptions {
  /** Asked before each step that is not fixed in advance. If it says yes, the schedule is stopped. */
  readonly seenBefore?: () => boolean;
  readonly frontier?: Frontier;
}

/** Where the running schedule leaves its parent. */
interface Branch {
  readonly parent: Fork;
  readonly at: number;
  /** Whether it takes over what its parent has left, instead of joining it in the frontier. */
  readonly replaces: boolean;
}

export class ExhaustiveStrategy implements Strategy {
  untried = 0;
  readonly #frontier: Frontier;
  readonly #tails: Tails;
  readonly #seenBefore: (() => boolean) | undefined;
  #schedules = 0;
  #branch: Branch | undefined;

  constructor(prng: Prng, { seenBefore, frontier = new Frontier() }: ExhaustiveOptions = {}) {
    this.#frontier = frontier;
    this.#tails = new Tails(prng);
    this.#seenBefore = seenBefore;
  }

  get exhausted(): boolean {
    return this.#schedules > 0 && this.#frontier.empty;
  }

  next(): Scheduler {
    if (this.#schedules === 0) return new Follower([], new OldestFirst(), this.#seenBefore);
    const replaces = this.#frontier.full;
    const parent = this.#frontier.take();
    const { picks, widths, untried } = parent;
    const at = replaces ? untried.findLastIndex((count) => count > 0) : untried.findIndex((count) => count > 0);
    const prefix = picks.slice(0, at + 1);
    // Either way, what stays untried follows the pick of the fork that keeps it.
    prefix[at] = (picks[at]! + (replaces ? 1 : untried[at]!)) % widths[at]!;
    untried[at]! -= 1;
    this.untried -= 1;
    this.#branch = { parent, at, replaces };
    return new Follower(prefix, this.#tails.next(), this.#seenBefore);
  }

  learn(schedule: Schedule): void {
    const { picks, widths, marks } = schedule;
    const untried = widths.map((width) => width - 1);
    for (let i = (this.#branch?.at ?? -1) + 1; i < untried.length; i++) this.untried += untried[i]!;
    if (this.#branch) {
      const { parent, at, replaces } = this.#branch;
      if (marks[at] !== parent.marks[at]) throw nondeterministic("the same decisions led to different steps");
      for (let i = 0; i <= at; i++) untried[i] = replaces ? parent.untried[i]! : 0;
      if (!replaces) this.#frontier.add(parent, false);
      this.#tails.learn(schedule);
    }
    // Copies have no room to spare. Those decisions that are past the last alternative are not needed.
    const length = untried.findLastIndex((count) => count > 0) + 1;
    const keep = (numbers: readonly number[]): number[] => numbers.slice(0, length);
    const fork = { picks: keep(picks), widths: keep(widths), marks: keep(marks), untried: keep(untried) };
    this.#frontier.add(fork, this.#branch?.replaces ?? false);
    this.#schedules += 1;
  }
}

/** Makes the decisions of `prefix`, and leaves the rest to `tail`. */
class Follower implements Scheduler {
  readonly scripted: number;
  #decisions = 0;

  constructor(
    private readonly prefix: readonly number[],
    private readonly tail: Scheduler,
    private readonly seenBefore: (() => boolean) | undefined,
  ) {
    this.scripted = prefix.length;
  }

  pickStep(offered: readonly Step[]): number {
    if (this.#decisions < this.scripted) return this.#follow(offered.length);
    return this.seenBefore?.() ? STOP : this.tail.pickStep(offered);
  }

  pickValue(count: number): number {
    return this.#decisions < this.scripted ? this.#follow(count) : this.tail.pickValue(count);
  }

  /** A test that is not deterministic may offer fewer alternatives than last time. `learn` will notice. */
  #follow(width: number): number {
    return this.prefix[this.#decisions++]! % width;
  }
}
