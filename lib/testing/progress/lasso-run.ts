// Progress is a matter of endless runs, which can only be sampled. As in Petrank, Musuvathi and Steensgaard,
// "Progress Guarantee for Parallel Programs via Bounded Lock-Freedom" (PLDI 2009), "never" becomes "not within a bound".
import { AsyncLocalStorage } from "node:async_hooks";
import { barsOf } from "../history/explain.js";
import type { Invocation, Operation } from "../history/operation.js";
import { Clients, type ClientEvents } from "../scenario/clients.js";
import type { Target } from "../scenario/samples.js";
import type { Ending, Fault } from "../simulation/schedule.js";
import { STOP, type Scheduler } from "../simulation/scheduler.js";
import type { Simulation, Subject } from "../simulation/simulation.js";
import { NO_CLIENT, type Step } from "../simulation/step.js";
import type { Watcher } from "../simulation/watcher.js";
import { Prng } from "../support/prng.js";
import { assumesFairness, isSystemWide, type Lasso, type Turn } from "./lasso.js";
import { isExcused } from "./excuse.js";
import { stallSummary } from "./wording.js";

/** A call that one client wakes goes on in that client's step, so only its async context says whose it is. */
const callers = new AsyncLocalStorage<number>();
const currentCaller = (): number | undefined => callers.getStore();
let trackers = 0;

/** Runs of lassos must run within this. Tracking contexts slows every promise of the process, so it ends with `work`. */
export async function trackingCallers<T>(work: () => Promise<T>): Promise<T> {
  trackers += 1;
  try {
    return await work();
  } finally {
    if (--trackers === 0) callers.disable();
  }
}

const VICTIM = 0;
const CALLS_SHOWN = 8;
/** Work that no call started, such as a constructor's timer, is never suspended. */
const BACKGROUND: Turn = { client: NO_CLIENT, calls: 0, steps: 1 };

/** One run of a lasso: the test, its scheduler and its judge. */
export class LassoRun implements Subject, Scheduler, Watcher, ClientEvents {
  /** The victim's call, if the lasso has kept it from ending. */
  stalled: Operation | undefined;
  readonly #prng: Prng;
  readonly #picks = this.#play();
  /** For each client, how many of its calls have ended. */
  readonly #ends: number[];
  #clients: Clients | undefined;
  #offered: readonly Step[] = [];
  /** For how many whole rounds the awaited end has not come. */
  #rounds = 0;
  #awaitedEnds = 0;

  constructor(
    private readonly target: Target,
    readonly lasso: Lasso,
    private readonly patience: number,
  ) {
    this.#prng = new Prng(lasso.seed);
    this.#ends = lasso.clients.map(() => 0);
  }

  readonly test = async (simulation: Simulation): Promise<void> => {
    if (!this.target.storeOnly) simulation.whoRuns = currentCaller;
    const clients = await this.within(NO_CLIENT, () => Clients.of(simulation, this.target, this));
    this.#clients = clients;
    simulation.watch(this);
    for (const [client, samples] of this.lasso.clients.entries()) clients.run(client, this.#calls(client, samples));
  };

  within<T>(client: number, code: () => T): T {
    return this.target.storeOnly ? code() : callers.run(client, code);
  }

  ended(client: number): void {
    this.#ends[client]! += 1;
    if (client === VICTIM || isSystemWide(this.lasso.property)) this.#awaitedEnds += 1;
  }

  pickStep(offered: readonly Step[]): number {
    this.#offered = offered;
    return this.#clients === undefined ? 0 : this.#picks.next().value;
  }

  pickValue(count: number): number {
    return this.#prng.below(count);
  }

  /** The victim never runs out of calls, so a schedule finishes only when it is stuck. */
  verdict(ending: Ending): Fault | undefined {
    const { lasso, target, patience } = this;
    const clients = this.#clients!;
    const call = clients.busy.get(VICTIM);
    if (call === undefined || (ending !== "finished" && this.#rounds < patience)) return undefined;
    if (assumesFairness(lasso.property) && target.model && isExcused(call, clients, lasso, target.model))
      return undefined;
    this.stalled = call;
    const calls = barsOf([...clients.operations.slice(-CALLS_SHOWN), ...clients.busy.values()]);
    return {
      rule: "progress",
      summary: stallSummary(call, lasso, target, ending === "finished" ? undefined : patience),
      calls,
    };
  }

  *#calls(client: number, samples: readonly number[]): Generator<Invocation> {
    do for (const sample of samples) yield* this.target.scripts[sample]!;
    while (client === VICTIM || !this.lasso.rivalsLeave);
  }

  *#play(): Generator<number, number> {
    const { opening, round, clients, property } = this.lasso;
    for (const turn of opening) yield* this.#take(turn);
    // The lasso has failed once the clients that it waits for have been through their samples, and a bit more.
    const awaited = isSystemWide(property) ? round.map(({ client }) => clients[client]!) : [clients[VICTIM]!];
    const giveUpAt = this.#awaitedEnds + 1 + awaited.flat().flatMap((sample) => this.target.scripts[sample]!).length;
    while (this.#rounds < this.patience && this.#awaitedEnds < giveUpAt) {
      const before = this.#awaitedEnds;
      for (const turn of round) yield* this.#take(turn);
      yield* this.#take(BACKGROUND);
      this.#rounds = this.#awaitedEnds === before ? this.#rounds + 1 : 0;
    }
    return STOP;
  }

  /** A client's oldest step goes first, and its turn is over if it has none. */
  *#take({ client, calls, steps }: Turn): Generator<number, void> {
    const oldest = (): number => this.#offered.findIndex((step) => step.client === client);
    const goal = this.#ends[client]! + calls;
    for (let left = calls * this.lasso.reach; left > 0 && this.#ends[client]! < goal && oldest() >= 0; left--)
      yield oldest();
    for (let left = steps; left > 0 && oldest() >= 0; left--) yield oldest();
  }
}
