import { AsyncCall } from "../contracts/in-flight.js";
import { listenToPromises, stateOf, type PromiseListener } from "../contracts/promise-events.js";
import type { Binding } from "../loop/binding.js";
import type { Call } from "./call.js";
import type { Violation } from "./violation.js";

/** What `Awaits` tells the monitor. */
export interface AwaitListener {
  /** The stack is empty: a promise reaction is about to run, or has run. */
  betweenReactions(): void;
  /** The reaction that is about to run is the rest of `call`, or of a helper that it awaits. */
  resuming(call: Call): void;
  suspended(call: Call): void;
  exited(call: Call): void;
  report(violation: Violation | undefined): void;
}

const NONE: readonly Call[] = [];

/**
 * Follows async calls from `await` to `await` through V8's promise hooks, so that it adds no microtask and changes no
 * order. It rests on one fact: the last promise made before a function suspends is the one whose reaction resumes it.
 */
export class Awaits implements PromiseListener {
  private stopListening: (() => void) | undefined = undefined;
  /** How many followed calls are on the stack. */
  private depth = 0;
  /** The promises that they have made, in order, and the one that the last of these waits for. */
  private readonly made: Promise<unknown>[] = [];
  private awaited: Promise<unknown> | undefined = undefined;
  private lastSettled: Promise<unknown> | undefined = undefined;
  private readonly byResult = new WeakMap<Promise<unknown>, Call>();
  private readonly byReaction = new WeakMap<Promise<unknown>, Call>();
  /** For a reaction of a helper, the calls that await that helper. */
  private readonly awaiters = new WeakMap<Promise<unknown>, readonly Call[]>();
  /** Whom the running reaction belongs to, and the calls whose promises it has settled. */
  private running: Call | undefined = undefined;
  private helped = NONE;
  private readonly finished = new Map<Call, Promise<unknown>>();

  constructor(private readonly listener: AwaitListener) {}

  listen(): void {
    this.stopListening ??= listenToPromises(this);
  }

  close(): void {
    this.stopListening?.();
    this.stopListening = undefined;
  }

  /** Runs an async method up to its first `await`. Returns what its caller gets. */
  start(call: Call, counted: Binding | undefined): unknown {
    this.listen();
    const { body } = call.contract;
    let exitedWith: Promise<unknown> | undefined;
    const firstRun = (): unknown => {
      const result = body.apply(call.object, call.args as unknown[]);
      if (!(result instanceof Promise)) return result;
      if (result === this.lastSettled) exitedWith = result;
      else this.suspend(call);
      this.byResult.set(result, call);
      return result;
    };
    this.depth += 1;
    try {
      return counted === undefined ? firstRun() : new AsyncCall(counted).start(firstRun, undefined, []);
    } finally {
      this.leave();
      this.listener.report(call.brokenGuarantee());
      if (exitedWith !== undefined) this.finish(call, exitedWith);
    }
  }

  created(promise: Promise<unknown>, parent: Promise<unknown> | undefined): void {
    if (this.depth === 0) return;
    this.made.push(promise);
    this.awaited = parent;
  }

  settled(promise: Promise<unknown>): void {
    if (this.depth > 0) this.lastSettled = promise;
    const call = this.byResult.get(promise);
    if (call !== undefined) this.finished.set(call, promise);
  }

  before(promise: Promise<unknown>): void {
    this.listener.betweenReactions();
    this.running = this.byReaction.get(promise);
    this.helped = this.awaiters.get(promise) ?? NONE;
    if (this.running === undefined && this.helped === NONE) return;
    this.depth += 1;
    for (const call of this.helped) this.resume(call);
    if (this.running === undefined) return;
    this.resume(this.running);
    this.running.beginRun();
  }

  after(): void {
    const { running, helped } = this;
    if (running !== undefined || helped !== NONE) {
      if (running !== undefined && !this.finished.has(running)) this.suspend(running);
      for (const call of helped) this.noteHelpers(call, this.made.length);
      this.running = undefined;
      this.helped = NONE;
      this.leave();
      this.listener.report(running?.brokenGuarantee());
    }
    if (this.finished.size > 0) {
      for (const [call, result] of this.finished) this.finish(call, result);
      this.finished.clear();
    }
    this.listener.betweenReactions();
  }

  private resume(call: Call): void {
    call.resumed = true;
    this.listener.resuming(call);
  }

  private suspend(call: Call): void {
    const reaction = this.made.at(-1);
    if (reaction === undefined) return;
    this.byReaction.set(reaction, call);
    this.noteHelpers(call, this.made.length - 1);
    this.listener.suspended(call);
  }

  /** An awaited helper makes its own promise first, so the promises from that one on are its work. */
  private noteHelpers(call: Call, end: number): void {
    const first = this.awaited === undefined ? -1 : this.made.lastIndexOf(this.awaited);
    for (const promise of this.made.slice(first < 0 ? this.made.length - 1 : first, end)) {
      this.awaiters.set(promise, [...(this.awaiters.get(promise) ?? NONE), call]);
    }
  }

  private leave(): void {
    this.depth -= 1;
    if (this.depth > 0) return;
    this.made.length = 0;
    this.awaited = this.lastSettled = undefined;
  }

  /** A call that returns a promise comes here twice, and may meet its postcondition either time. */
  private finish(call: Call, result: Promise<unknown>): void {
    this.listener.exited(call);
    const violation = call.brokenEnsures();
    const state = violation === undefined ? undefined : stateOf(result);
    if (state !== "pending") this.byResult.delete(result);
    if (state === "fulfilled") this.listener.report(violation);
  }
}
