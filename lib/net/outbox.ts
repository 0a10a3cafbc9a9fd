import { ByteQueue } from "./byte-queue.js";
import { Condition } from "./condition.js";
import type { Owner } from "./inbox.js";
import { socketError } from "./transport.js";

/** Large output goes in pieces, so that the watermarks and the write time-out see it make progress. */
const MAX_SEND = 64 * 1024;

/** A socket's output buffer, and its `writable` trigger. */
export class Outbox extends Condition {
  readonly #owner: Owner;
  /** Null while it would be empty. */
  #queued: ByteQueue | null = null;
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

  get name(): string {
    return "writable(socket)";
  }

  get length(): number {
    return this.#queued === null ? this.#inTransit : this.#queued.length + this.#inTransit;
  }

  get sending(): boolean {
    return this.#inTransit > 0;
  }

  /** True once the connection is gone. */
  get stopped(): boolean {
    return this.#stopped;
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
      (this.#queued ??= new ByteQueue()).push(bytes);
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
    this.#queued = null;
    this.#inTransit = 0;
    this.notify();
  }

  flush(): void {
    const { transport } = this.#owner;
    if (this.#inTransit === 0 && !transport.connecting) {
      while (this.#queued !== null) {
        const piece = this.#queued.take(Math.min(this.#queued.length, MAX_SEND));
        if (this.#queued.length === 0) this.#queued = null;
        this.#inTransit = piece.length;
        if (!transport.send(piece)) break;
        this.total += this.#inTransit;
        this.#inTransit = 0;
      }
      if (this.#then !== null && this.#inTransit === 0 && !this.#stopped) transport[this.#then]();
    }
    this.notify();
  }
}
