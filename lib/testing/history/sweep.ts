/** The items that wait at one depth. The last goes first. */
interface Level<T> {
  readonly depth: number;
  readonly items: T[];
}

/**
 * The order of a cyclic best-first search. It goes depth first to a dead end, then steps back and takes one item from
 * each depth on its way down again, and steps back further each time that this gets no deeper. Plain backtracking would
 * try every order of the last few calls before it doubted an earlier one.
 */
export class Sweep<T> {
  /** The levels above the present one, deepest last, and those below it, deepest first. */
  readonly #above: Level<T>[] = [];
  readonly #below: Level<T>[] = [];
  #present: Level<T> = { depth: 0, items: [] };
  #deepest = 0;
  #stepsBack = 1;

  /** `depth` must be that of the item taken last, or one more. */
  add(item: T, depth: number): void {
    if (depth === this.#present.depth) return void this.#present.items.push(item);
    const next = this.#below.at(-1);
    if (next?.depth === depth) next.items.push(item);
    else this.#below.push({ depth, items: [item] });
    if (depth <= this.#deepest) return;
    this.#deepest = depth;
    this.#stepsBack = 1;
  }

  take(): T | undefined {
    if (this.#present.items.length > 0) this.#above.push(this.#present);
    if (this.#below.length === 0) {
      for (let left = this.#stepsBack++; left > 0 && this.#above.length > 0; left--)
        this.#below.push(this.#above.pop()!);
    }
    this.#present = this.#below.pop() ?? { depth: 0, items: [] };
    return this.#present.items.pop();
  }

  /** Starts again at `depth`, once `take` has found nothing. */
  resume(depth: number): void {
    this.#present = { depth, items: [] };
  }
}
