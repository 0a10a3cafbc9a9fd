import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { InputError } from "../../../support/input-error.js";
import type { Answer } from "../solver.js";
import type { Problem } from "./decide.js";
import { IDLE, type Job, type Reply, type WorkerData } from "./protocol.js";

export interface Outcome {
  readonly answer: Answer;
  /** False after a time-out or a crash: another run might answer otherwise. */
  readonly repeatable: boolean;
}

interface OpenJob {
  readonly job: Job;
  readonly timeoutMs: number;
  readonly deadline: number;
  readonly fail: (error: Error) => void;
  readonly settle: (outcome: Outcome) => void;
}

interface Member {
  readonly worker: Worker;
  readonly currentTicket: Int32Array;
  /** The ticket that the watchdog last saw it on, and since when. */
  seen: { readonly ticket: number; readonly since: number };
}

const WATCHDOG_MS = 50;
/** About how long a further worker takes to start. */
const START_MS = 150;
/** Z3 recurses over terms. */
const STACK_MB = 64;
/** A worker takes about as long to start as this many small queries take to solve. */
const BACKLOG_PER_WORKER = 24;
/** More workers than this only wait for the main thread, and each costs memory. */
const MOST_WORKERS_BY_DEFAULT = 8;

const sharedCell = (value: number): Int32Array => new Int32Array(new SharedArrayBuffer(4)).fill(value);

/** Z3 workers, started as the work calls for them. An idle pool does not keep the process alive. */
export class Z3Pool {
  readonly #size: number;
  readonly #members = new Set<Member>();
  readonly #open = new Map<number, OpenJob>();
  readonly #nextTicket = sharedCell(0);
  #issued = 0;
  #z3: WebAssembly.Module | undefined;
  #watchdog: NodeJS.Timeout | undefined;

  constructor(size = Math.min(availableParallelism(), MOST_WORKERS_BY_DEFAULT)) {
    this.#size = size;
  }

  /** Starts Z3 ahead of the first query. */
  warmUp(): void {
    if (this.#members.size === 0) this.#hire();
  }

  /** It rejects, with an InputError, only if Z3 can't start. */
  solve(problem: Problem, timeoutMs: number, deadline: number = Infinity): Promise<Outcome> {
    if (performance.now() > deadline)
      return Promise.resolve({ answer: { verdict: "unknown", reason: "the time ran out" }, repeatable: false });
    return new Promise((settle, fail) => {
      this.warmUp();
      const job = { ...problem, ticket: this.#issued++ };
      this.#open.set(job.ticket, { job, timeoutMs, deadline, settle, fail });
      for (const { worker } of this.#members) worker.postMessage(job);
      this.#watchdog ??= setInterval(() => this.#patrol(), WATCHDOG_MS);
      if (this.#backlog > BACKLOG_PER_WORKER * this.#members.size) this.#grow();
    });
  }

  /** Stops the workers. Queries that are still open come back undecided. */
  close(): void {
    for (const member of this.#members) this.#dismiss(member);
    this.#abandonAll("the solver was stopped");
  }

  get #backlog(): number {
    return this.#issued - Atomics.load(this.#nextTicket, 0);
  }

  #grow(): void {
    if (this.#z3 !== undefined && this.#members.size < this.#size) this.#hire();
  }

  #hire(): void {
    const currentTicket = sharedCell(IDLE);
    const workerData: WorkerData = { nextTicket: this.#nextTicket, currentTicket, z3: this.#z3 };
    // The host's loaders and preloads are of no use to Z3, and slow its start.
    const options = { workerData, execArgv: [], env: {}, resourceLimits: { stackSizeMb: STACK_MB } };
    const worker = new Worker(new URL("worker.js", import.meta.url), options);
    const member = { worker, currentTicket, seen: { ticket: IDLE, since: 0 } };
    let cause = "it exited";
    worker.on("message", (reply: Reply) => {
      if ("z3" in reply) this.#z3 = reply.z3;
      else this.#settle(reply.ticket, { answer: reply.answer, repeatable: true });
    });
    worker.on("error", (error: Error) => (cause = error.message));
    worker.on("exit", () => this.#bury(member, cause));
    worker.unref();
    for (const { job } of this.#open.values()) worker.postMessage(job);
    this.#members.add(member);
  }

  #dismiss(member: Member): void {
    this.#members.delete(member);
    void member.worker.terminate();
  }

  /** Answers for a worker that has ended, by a crash or by dismissal. */
  #bury(member: Member, cause: string): void {
    const ticket = Atomics.load(member.currentTicket, 0);
    const neverStarted = this.#members.delete(member) && ticket === IDLE;
    this.#abandon(ticket, `the solver crashed: ${cause}`);
    if (this.#members.size > 0 || this.#open.size === 0) return;
    if (neverStarted) this.#failAll(cause);
    else this.#hire();
  }

  /** Ends the workers that are over time, and adds one if jobs wait behind slow ones. */
  #patrol(): void {
    const now = performance.now();
    if (this.#open.size > 0 && [...this.#open.values()].every(({ deadline }) => now > deadline)) return this.close();
    let stalled = 0;
    for (const member of this.#members) {
      const ticket = Atomics.load(member.currentTicket, 0);
      if (ticket !== member.seen.ticket) member.seen = { ticket, since: now };
      const timeoutMs = this.#open.get(ticket)?.timeoutMs;
      if (timeoutMs === undefined) continue;
      if (now - member.seen.since >= START_MS) stalled += 1;
      if (now - member.seen.since < timeoutMs) continue;
      this.#dismiss(member);
      this.#abandon(ticket, `the solver ran out of time after ${timeoutMs / 1000} s`);
    }
    const staff = this.#members.size;
    if (this.#backlog > (stalled >= staff ? 0 : BACKLOG_PER_WORKER * staff)) this.#grow();
  }

  #failAll(cause: string): void {
    const advice =
      "It reserves several gigabytes of address space, so look for a limit on memory, such as `ulimit -v`.";
    for (const { fail } of this.#open.values()) fail(new InputError(`The solver could not start: ${cause}. ${advice}`));
    this.#abandonAll(cause);
  }

  #abandonAll(reason: string): void {
    Atomics.store(this.#nextTicket, 0, this.#issued);
    for (const ticket of this.#open.keys()) this.#abandon(ticket, reason);
  }

  #abandon(ticket: number, reason: string): void {
    this.#settle(ticket, { answer: { verdict: "unknown", reason }, repeatable: false });
  }

  #settle(ticket: number, outcome: Outcome): void {
    this.#open.get(ticket)?.settle(outcome);
    this.#open.delete(ticket);
    if (this.#open.size > 0) return;
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
  }
}
