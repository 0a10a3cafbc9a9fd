import { ByteQueue, NO_BYTES } from "./byte-queue.js";
import { Condition } from "./condition.js";
import type { Settings } from "./settings.js";
import { socketError, type SocketError, type Transport } from "./transport.js";
import { outOfRange } from "./validate.js";

/**
 * What ends a line, as in Libevent: `"crlf"` is an LF with or without a CR before it, and `"crlf-strict"` needs both.
 *
 * @example
 * const record = socket.readLine("nul");
 */
export type LineEnding = "crlf" | "crlf-strict" | "lf" | "nul";

const CR = 13;
const LF = 10;
const TERMINATORS = new Map<LineEnding, number | string>([
  ["crlf", LF],
  ["crlf-strict", "\r\n"],
  ["lf", LF],
  ["nul", 0],
]);

/** What a socket's two buffers need of their connection. */
export interface Owner {
  readonly settings: Settings;
  readonly transport: Transport;
  fail(error: SocketError): void;
}

/** A socket's input buffer, and its `readable` trigger. */
export class Inbox extends Condition {
  readonly #owner: Owner;
  /** Null while it would be empty. */
  #bytes: ByteQueue | null = null;
  /** How many bytes the last read needed in vain. Until they are here, waking the reader would only make it spin. */
  #needed = 1;
  #state: "open" | "ended" | "discarding" = "open";
  #reading = false;
  total = 0;

  constructor(owner: Owner) {
    super();
    this.#owner = owner;
  }

  get name(): string {
    return "readable(socket)";
  }

  get length(): number {
    return this.#bytes === null ? 0 : this.#bytes.length;
  }

  get reading(): boolean {
    return this.#reading;
  }

  get exhausted(): boolean {
    return this.#state !== "open" && this.length < this.#needed;
  }

  protected holds(): boolean {
    const { length } = this;
    return this.#state !== "open" || (length >= this.#needed && length >= this.#owner.settings.readLowWatermark);
  }

  push(bytes: Buffer): void {
    if (this.#state !== "open") return;
    this.total += bytes.length;
    (this.#bytes ??= new ByteQueue()).push(bytes);
    this.refresh();
  }

  /** No more input will come. */
  end(): void {
    this.#state = "ended";
    this.refresh();
  }

  /** Drops all input, present and future. Reading goes on, or a peer that is stuck in a write would never read. */
  discard(): void {
    if (this.#state === "open") this.#state = "discarding";
    this.#bytes = null;
    this.refresh();
  }

  /** Applies the watermarks. */
  refresh(): void {
    this.regulate();
    this.notify();
  }

  /** True if `count` bytes are here. If not, the trigger waits for them. */
  has(count: number): boolean {
    if (count <= this.length) return true;
    this.#needed = count;
    return false;
  }

  peek(count: number): Buffer {
    return this.#bytes?.peek(count) ?? NO_BYTES;
  }

  take(count: number): Buffer {
    const bytes = this.#bytes?.take(count) ?? NO_BYTES;
    if (this.length === 0) this.#bytes = null;
    this.#needed = 1;
    this.refresh();
    return bytes;
  }

  takeLine(ending: LineEnding): Buffer | null {
    const terminator = TERMINATORS.get(ending);
    if (terminator === undefined) throw outOfRange("ending", '"crlf", "crlf-strict", "lf" or "nul"', ending);
    const limit = this.#owner.settings.readHighWatermark;
    // Looking no further than the limit makes the outcome the same however the input was cut into chunks.
    const at = this.#bytes?.indexOf(terminator, limit) ?? -1;
    if (at >= 0) {
      const line = this.take(at + (typeof terminator === "string" ? terminator.length : 1));
      return line.subarray(0, ending === "crlf" && line[at - 1] === CR ? at - 1 : at);
    }
    this.#needed = this.length + 1;
    if (this.length >= limit) {
      this.#owner.fail(socketError("EMSGSIZE", `A line is longer than readHighWatermark (${limit} bytes)`));
    }
    return null;
  }

  private regulate(): void {
    // A watermark that is lowered under a waiting read must not starve it.
    const room = this.length < Math.max(this.#owner.settings.readHighWatermark, this.#needed);
    const reading = this.#state !== "ended" && room;
    if (reading === this.#reading) return;
    this.#reading = reading;
    this.#owner.transport.setReading(reading);
  }
}
