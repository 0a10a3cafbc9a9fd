import { isVerdict } from "../simulation/fault.js";
import { Misuse } from "../failure/misuse.js";
import { clientName } from "../report/trace.js";
import { invoke, requireMethod } from "../history/model.js";
import { callText, returned, threw, type Invocation, type Operation, type Outcome } from "../history/operation.js";
import type { Simulation } from "../simulation/simulation.js";
import type { Action } from "../simulation/step.js";
import type { Watcher } from "../simulation/watcher.js";
import { LostReply } from "../store.js";
import { shorten } from "../support/show.js";
import type { Target } from "./samples.js";

/** The step in which a client starts a call. */
export class CallStart implements Action {
  readonly name: string;

  constructor(
    private readonly invocation: Invocation,
    readonly run: () => void,
  ) {
    this.name = invocation.method;
  }

  describe(): string {
    return shorten(callText(this.invocation));
  }
}

export interface ClientEvents {
  started?(client: number): void;
  /** `outcome` is undefined if a lost reply has left the client in the dark. */
  ended?(client: number, outcome: Outcome | undefined): void;
  /** Runs the code of a call, up to its first `await`. */
  within?(client: number, code: () => unknown): unknown;
}

/** Calls the object of one schedule, and keeps the history. */
export class Clients implements Watcher {
  readonly operations: Operation[] = [];
  /** For each client, the call that it is in. */
  readonly busy = new Map<number, Operation>();
  /** Counts starts and ends. */
  clock = 0;
  /** How many steps had run when a call last ended: the clients always wait for the next one to. */
  waitingSince = 0;
  /** Whether a call ever began while another was under way. */
  overlapped = false;
  verdict: Watcher["verdict"] = undefined;

  private constructor(
    private readonly simulation: Simulation,
    readonly object: object,
    private readonly events: ClientEvents,
  ) {}

  static async of(simulation: Simulation, { create, methods }: Target, events: ClientEvents = {}): Promise<Clients> {
    const object = await create();
    for (const method of methods) requireMethod(object, method, "The object");
    return new Clients(simulation, object as object, events);
  }

  /** Has `verdict` judge the history when the schedule ends. */
  judgeBy(verdict: NonNullable<Watcher["verdict"]>): void {
    // Not assigned by the caller: V8 puts a closure that is written straight into a property in the old generation,
    // where it keeps its whole schedule alive. That made a search twice as slow.
    this.verdict = verdict;
    this.simulation.watch(this);
  }

  /** Has `client` make `calls`, each after the last has ended. `begun` is called just before the first starts. */
  run(client: number, calls: Iterable<Invocation>, done?: () => void, begun?: () => void): void {
    const rest = calls[Symbol.iterator]();
    const next = (): void => {
      const call = rest.next();
      if (call.done) return done?.();
      const start = (): void => {
        begun?.();
        begun = undefined;
        this.#call(client, call.value, next);
      };
      this.simulation.schedule(new CallStart(call.value, start), client);
    };
    next();
  }

  #call(client: number, invocation: Invocation, next: () => void): void {
    const { method, args } = invocation;
    const operation: Operation = {
      lane: clientName(client),
      method,
      args,
      start: this.clock++,
      end: Infinity,
      outcome: undefined,
    };
    this.operations.push(operation);
    this.overlapped ||= this.busy.size > 0;
    this.busy.set(client, operation);
    this.events.started?.(client);
    const end = (outcome: Outcome | undefined): void => {
      if (outcome !== undefined) operation.end = this.clock++;
      operation.outcome = outcome;
      this.busy.delete(client);
      this.waitingSince = this.simulation.record.steps.length;
      this.simulation.note(
        () => `${shorten(callText(invocation))} ${shorten(outcome ?? "gave up, not knowing its effect")}`,
      );
      this.events.ended?.(client, outcome);
      next();
    };
    const fail = (error: unknown): void => {
      if (isVerdict(error) || error instanceof Misuse) this.simulation.failWith(error);
      else end(stemsFromLostReply(error) ? undefined : threw(error));
    };
    const code = (): unknown => invoke(this.object, invocation);
    try {
      const result = this.events.within ? this.events.within(client, code) : code();
      Promise.resolve(result).then((value) => end(returned(value)), fail);
    } catch (error) {
      fail(error);
    }
  }
}

function stemsFromLostReply(error: unknown, depth = 0): boolean {
  return (
    error instanceof LostReply || (error instanceof Error && depth < 10 && stemsFromLostReply(error.cause, depth + 1))
  );
}
