/** A schedule that has run, and the alternatives to its decisions that have not. */
export interface Fork {
  readonly picks: readonly number[];
  readonly widths: readonly number[];
  readonly marks: readonly number[];
  /** At decision `i`, the `untried[i]` alternatives that follow `picks[i]`, cyclically, are still to be run. */
  readonly untried: number[];
}

/** How many decisions the frontier holds before it counts as full: about 25 MB. */
const CAPACITY = 500_000;
/** What a fork costs apart from its decisions, in decisions. */
const OVERHEAD = 16;

/** The forks that wait their turn: those that branch off earliest come first. */
export class Frontier {
  readonly #levels = new Map<number, Fork[]>();
  #level = 0;
  #size = 0;

  constructor(private readonly capacity = CAPACITY) {}

  get empty(): boolean {
    return this.#size === 0;
  }

  get full(): boolean {
    return this.#size > this.capacity;
  }

  /** Keeps `fork` if it has anything untried. With `later`, every fork of the present level goes before it. */
  add(fork: Fork, later: boolean): void {
    const first = fork.untried.findIndex((count) => count > 0);
    if (first < 0) return;
    const level = Math.max(first, this.#level + (later ? 1 : 0));
    const forks = this.#levels.get(level);
    if (forks) forks.push(fork);
    else this.#levels.set(level, [fork]);
    this.#size += fork.picks.length + OVERHEAD;
  }

  /** Removes a fork of the lowest level. The frontier must not be empty. */
  take(): Fork {
    let fork: Fork | undefined;
    while (!(fork = this.#levels.get(this.#level)?.pop())) this.#levels.delete(this.#level++);
    this.#size -= fork.picks.length + OVERHEAD;
    return fork;
  }
}
