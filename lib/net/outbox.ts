import { ByteQueue } from "./byte-queue.js";
import { Condition } from "./condition.js";
import type { Owner } from "./inbox.js";
import { socketError } from "./transport.js";

/** Large output goes in pieces, so that the watermarks and the write time-out see it make progress. */
const MAX_SEND = 64 * 1024;

/** A socket's output buffer, and its `writable` trigger. */
export class Outbox extends Condition {
  readonly #owner: Owner;
  readonly #queued = new ByteQueue();
  /** The size of the piece that the transport has not finished sending. */
  #inTransit = 0;
  /** What the user has asked for once all is sent. */
  #then: "end" | "close" | null = null;
  #stopped = false;
  total = 0;

  constructor(owner: Owner) {
    super();
    this.#owner = owner;
  }

  get length(): number {
    return this.#queued.length + this.#inTransit;
  }

  get sending(): boolean {
    return this.#inTransit > 0;
  }

  protected holds(): boolean {
    if (this.#stopped || this.#then === "close") return true;
    return this.length <= this.#owner.settings.writeLowWatermark && !this.#owner.transport.connecting;
  }

  /** True if there is room for more. */
  write(bytes: Buffer): boolean {
    if (this.#then !== null) throw new Error("Cannot write to a socket after end()");
    const { maxOutput, writeHighWatermark } = this.#owner.settings;
    if (this.length >= maxOutput) {
      this.#owner.fail(socketError("ENOBUFS", `The peer has left maxOutput (${maxOutput} bytes) unread`));
    }
    if (!this.#stopped && bytes.length > 0) {
      this.#queued.push(bytes);
      this.flush();
    }
    return !this.#stopped && this.length < writeHighWatermark;
  }

  finishWith(action: "end" | "close"): void {
    if (this.#then === action) return;
    this.#then = action;
    this.flush();
  }

  sent(): void {
    this.total += this.#inTransit;
    this.#inTransit = 0;
    this.flush();
  }

  /** Nothing more can be sent. */
  stop(): void {
    this.#stopped = true;
    this.#queued.clear();
    this.#inTransit = 0;
    this.notify();
  }

  /** Applies the watermarks. */
  refresh(): void {
    this.notify();
  }

  flush(): void {
    const { transport } = this.#owner;
    if (this.#inTransit === 0 && !transport.connecting) {
      while (this.#queued.length > 0) {
        this.#inTransit = Math.min(this.#queued.length, MAX_SEND);
        if (!transport.send(this.#queued.take(this.#inTransit))) break;
        this.total += this.#inTransit;
        this.#inTransit = 0;
      }
      if (this.#then !== null && this.#inTransit === 0 && !this.#stopped) transport[this.#then]();
    }
    this.notify();
  }
}
