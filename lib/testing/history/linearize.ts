// The search of Wing and Gong, with Lowe's table of the configurations already seen. Four things differ.
// - A configuration holds only the calls that may come next, so its size does not grow with the history.
// - A call that fits and changes nothing is taken at once. That is right for a read, but a model doesn't say which
//   calls are reads, so the alternatives are put off until all else has failed, and not dropped.
// - Calls with no outcome are tried late, and a configuration that was seen with fewer of them used up is skipped.
// - It is not depth first: see sweep.ts and lookahead.ts.
import { monotonicNow } from "../../loop/host.js";
import { firstPromising } from "./lookahead.js";
import type { Operation, Outcome } from "./operation.js";
import { Sweep } from "./sweep.js";

export interface State {
  /** Equal keys mean equal futures. */
  readonly key: string;
}

/** What an object may do when its calls come one at a time. */
export interface Specification<S extends State> {
  readonly initial: S;
  /** The states that `operation` can lead to with its outcome, or with any outcome if it has none. */
  next(state: S, operation: Operation): readonly S[];
  /** The outcomes that it can have. */
  outcomes(state: S, operation: Operation): readonly Outcome[];
}

export type Linearization =
  | { readonly verdict: "yes"; readonly order: readonly Operation[] }
  | { readonly verdict: "undecided"; readonly lacks: "time" | "memory" | "steps" }
  | Mismatch;

/** After `order`, the longest that fits, `culprit` is due and would have had one of the `expected` outcomes. */
export interface Mismatch {
  readonly verdict: "no";
  readonly order: readonly Operation[];
  readonly culprit: Operation;
  readonly expected: readonly Outcome[];
}

/** Roughly in bytes, with what the configurations and their states take. */
export const MAX_MEMORY = 400_000_000;
const BYTES_PER_CONFIGURATION = 200;
const BYTES_PER_KEY_CHARACTER = 4;

/** How many of the calls that have yet to start are looked ahead to. */
const LOOKAHEAD = 32;

interface Configuration<S> {
  readonly state: S;
  /** The finished calls before this index are in the order already, or `open`. */
  readonly admitted: number;
  /** The indices of the finished calls that may come next, the earliest end first. */
  readonly open: readonly number[];
  /** A bit for each unfinished call that is in the order. */
  readonly used: bigint;
  readonly last: Link | undefined;
  /** Which calls are to be tried from here next. */
  stage: "harmless" | "finished" | "unfinished";
}

interface Link {
  readonly operation: Operation;
  readonly previous: Link | undefined;
}

/** Looks for an order of `operations` that respects real time and `specification`, until the clock shows `deadline`. */
export function linearize<S extends State>(
  operations: readonly Operation[],
  specification: Specification<S>,
  deadline = Infinity,
): Linearization {
  return new Linearizer(operations, specification).search(deadline);
}

/** A search that can be taken up again after it has run out of steps. */
export class Linearizer<S extends State> {
  readonly #finished: readonly Operation[];
  readonly #unfinished: readonly Operation[];
  readonly #waiting = new Sweep<Configuration<S>>();
  readonly #putOff: Configuration<S>[] = [];
  readonly #seen = new Map<string, bigint[]>();
  #best: Configuration<S> | undefined;
  #steps = 0;
  /** How many more times to look ahead in vain before doing so only now and then. With single values it always is. */
  #lookaheads = LOOKAHEAD;
  memory = 0;

  constructor(
    operations: readonly Operation[],
    private readonly specification: Specification<S>,
  ) {
    const byStart = operations.toSorted((a, b) => a.start - b.start);
    this.#finished = byStart.filter(({ outcome }) => outcome !== undefined);
    this.#unfinished = byStart.filter(({ outcome }) => outcome === undefined);
    this.#push(specification.initial, 0, [], 0n, undefined);
  }

  /** Goes on until it has looked at `maxSteps` configurations in all. */
  search(deadline: number, maxSteps = Infinity): Linearization {
    for (;;) {
      if (this.memory > MAX_MEMORY) return { verdict: "undecided", lacks: "memory" };
      if (this.#steps >= maxSteps) return { verdict: "undecided", lacks: "steps" };
      if (++this.#steps % 16 === 0 && monotonicNow() > deadline) return { verdict: "undecided", lacks: "time" };
      const top = this.#waiting.take() ?? this.#takePutOff();
      if (top === undefined) return this.#mismatch(this.#best!);
      if (top.open.length === 0) return { verdict: "yes", order: orderOf(top) };
      if (this.#best === undefined || depthOf(top) > depthOf(this.#best)) this.#best = top;
      if (top.stage === "unfinished") this.#tryUnfinished(top);
      else this.#tryFinished(top);
    }
  }

  #takePutOff(): Configuration<S> | undefined {
    const configuration = this.#putOff.pop();
    if (configuration !== undefined) this.#waiting.resume(depthOf(configuration));
    return configuration;
  }

  #mismatch(best: Configuration<S>): Mismatch {
    const culprit = this.#finished[best.open[0]!]!;
    return { verdict: "no", order: orderOf(best), culprit, expected: this.specification.outcomes(best.state, culprit) };
  }

  #tryFinished(from: Configuration<S>): void {
    const moves: { at: number; state: S }[] = [];
    for (let at = 0; at < from.open.length; at++) {
      for (const state of this.specification.next(from.state, this.#finished[from.open[at]!]!)) {
        if (from.stage === "harmless" && state.key === from.state.key) {
          from.stage = "finished";
          this.#putOff.push(from);
          return this.#take(from, at, from.state);
        }
        moves.push({ at, state });
      }
    }
    from.stage = "unfinished";
    if (this.#unfinished.length > 0) this.#waiting.add(from, depthOf(from));
    // The call that ends first is tried first, unless one is seen to fit a later result.
    const promising = moves.length > 1 ? this.#promising(from, moves) : 0;
    if (promising > 0) moves.unshift(...moves.splice(promising, 1));
    for (const { at, state } of moves.reverse()) this.#take(from, at, state);
  }

  #promising(from: Configuration<S>, moves: readonly { state: S }[]): number {
    // Looking ahead doubles the work of a step. That is wasted far behind, where a refutation spends its time.
    if (depthOf(from) < depthOf(this.#best!) - LOOKAHEAD) return -1;
    if (this.#lookaheads <= 0 && this.#steps % LOOKAHEAD !== 0) return -1;
    const upcoming = from.open.map((index) => this.#finished[index]!);
    upcoming.push(...this.#finished.slice(from.admitted, from.admitted + LOOKAHEAD));
    const states = moves.map(({ state }) => state);
    const index = firstPromising(
      from.state,
      states,
      upcoming,
      (state, call) => this.specification.outcomes(state, call)[0] ?? "",
    );
    this.#lookaheads = index < 0 ? this.#lookaheads - 1 : Infinity;
    return index;
  }

  #take({ admitted, open, used, last }: Configuration<S>, at: number, state: S): void {
    this.#push(state, admitted, open.toSpliced(at, 1), used, { operation: this.#finished[open[at]!]!, previous: last });
  }

  #tryUnfinished({ state, admitted, open, used, last }: Configuration<S>): void {
    const horizon = this.#finished[open[0]!]!.end;
    let bit = 1n;
    for (const operation of this.#unfinished) {
      if (operation.start > horizon) break;
      for (const next of (used & bit) === 0n ? this.specification.next(state, operation) : []) {
        this.#push(next, admitted, [...open], used | bit, { operation, previous: last });
      }
      bit <<= 1n;
    }
  }

  /** Adds to `open` the calls that start before any of it ends, and keeps the configuration if it is new. */
  #push(state: S, admitted: number, open: number[], used: bigint, last: Link | undefined): void {
    const finished = this.#finished;
    for (; admitted < finished.length; admitted++) {
      const { start, end } = finished[admitted]!;
      if (open.length > 0 && start > finished[open[0]!]!.end) break;
      let at = open.length;
      for (; at > 0 && finished[open[at - 1]!]!.end > end; at--) open[at] = open[at - 1]!;
      open[at] = admitted;
    }
    const key = `${admitted} ${open.join()} ${state.key}`;
    const before = this.#seen.get(key);
    if (before?.some((fewer) => (fewer & used) === fewer)) return;
    if (before) before.push(used);
    else this.#seen.set(key, [used]);
    this.memory += BYTES_PER_CONFIGURATION + BYTES_PER_KEY_CHARACTER * key.length;
    this.#waiting.add({ state, admitted, open, used, last, stage: "harmless" }, admitted - open.length);
  }
}

function depthOf({ admitted, open }: Configuration<State>): number {
  return admitted - open.length;
}

function orderOf({ last }: Configuration<State>): Operation[] {
  const order: Operation[] = [];
  for (let link = last; link !== undefined; link = link.previous) order.push(link.operation);
  return order.reverse();
}
