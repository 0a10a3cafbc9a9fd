import { ByteQueue } from "./byte-queue.js";
import { Layer, type Activity } from "./layer.js";
import { TokenBucket, type Direction, type Rate } from "./rate-limit.js";
import type { Settings } from "./settings.js";
import type { Clock, SocketError, Transport, TransportEvents } from "./transport.js";

/** One direction of a rate-limited socket: bytes wait here until its own bucket and its group's let them pass. */
class Gate {
  readonly waiting = new ByteQueue();
  readonly #own: TokenBucket;
  #shared: TokenBucket | undefined;

  constructor(
    direction: Direction,
    private readonly clock: Clock,
    private readonly resume: () => void,
  ) {
    this.#own = new TokenBucket(direction);
  }

  configure(rate: Rate | undefined, shared: TokenBucket | undefined): void {
    this.#own.setRate(rate);
    this.#shared = shared;
  }

  /** The bytes that may pass now. If some must stay, `resume` is called later. */
  release(): Buffer | null {
    const own = this.#own.allowance(this.clock);
    const shared = this.#shared?.allowance(this.clock) ?? Infinity;
    const count = Math.min(this.waiting.length, own, shared);
    this.#own.spend(count);
    this.#shared?.spend(count);
    if (count < this.waiting.length) (shared < own ? this.#shared : this.#own)?.wait(this.resume, this.clock);
    return count > 0 ? this.waiting.take(count) : null;
  }
}

/** Rate limits. Node reads up to 64 KiB at a time, so the limit on input is kept by holding bytes back. */
export class Throttle extends Layer {
  readonly #input: Gate;
  readonly #output: Gate;
  #reading: boolean;
  #endIsHeld = false;
  #belowIsSending: boolean;
  #owesSent: boolean;

  constructor(below: Transport, above: TransportEvents, clock: Clock, activity: Activity) {
    super(below, above);
    this.#input = new Gate("read", clock, () => this.#passInput());
    this.#output = new Gate("write", clock, () => this.#resumeOutput());
    this.#reading = activity.reading;
    this.#belowIsSending = this.#owesSent = activity.sending;
  }

  override configure(settings: Settings): void {
    const { rateLimit, rateLimitGroup } = settings;
    this.#input.configure(rateLimit?.read, rateLimitGroup?.buckets.read);
    this.#output.configure(rateLimit?.write, rateLimitGroup?.buckets.write);
    super.configure(settings);
  }

  override liftReadLimits(): void {
    super.liftReadLimits();
    this.#input.configure(undefined, undefined);
    this.#input.waiting.clear();
    this.#passInput();
  }

  override setReading(reading: boolean): void {
    this.#reading = reading;
    this.#passInput();
  }

  override received(bytes: Buffer): void {
    this.#input.waiting.push(bytes);
    this.#passInput();
  }

  override ended(): void {
    this.#endIsHeld = true;
    this.#passInput();
  }

  override send(bytes: Buffer): boolean {
    this.#output.waiting.push(bytes);
    const done = this.#passOutput();
    this.#owesSent = !done;
    return done;
  }

  override sent(): void {
    this.#belowIsSending = false;
    this.#resumeOutput();
  }

  override reset(): void {
    this.#discard();
    super.reset();
  }

  override finished(error: SocketError | null): void {
    // After an orderly end the held input goes on passing at its rate. After a failure nothing can follow.
    if (error !== null) {
      const held = this.#input.waiting.take(this.#input.waiting.length);
      this.#discard();
      if (held.length > 0) this.above.received(held);
    }
    super.finished(error);
  }

  #discard(): void {
    this.#input.waiting.clear();
    this.#output.waiting.clear();
    this.#reading = this.#endIsHeld = this.#owesSent = false;
  }

  #passInput(): void {
    const { waiting } = this.#input;
    const bytes = this.#reading && waiting.length > 0 ? this.#input.release() : null;
    if (bytes !== null) this.above.received(bytes);
    if (this.#endIsHeld && waiting.length === 0) {
      this.#endIsHeld = false;
      this.above.ended();
    }
    this.below.setReading(this.#reading && waiting.length === 0);
  }

  /** True when all the output is out. */
  #passOutput(): boolean {
    const { waiting } = this.#output;
    const bytes = !this.#belowIsSending && waiting.length > 0 ? this.#output.release() : null;
    if (bytes !== null) this.#belowIsSending = !this.below.send(bytes);
    return !this.#belowIsSending && waiting.length === 0;
  }

  #resumeOutput(): void {
    if (!this.#owesSent || !this.#passOutput()) return;
    this.#owesSent = false;
    this.above.sent();
  }
}
