import type { Trigger } from "../loop/trigger.js";
import { Violation } from "../monitor/violation.js";
import type { Connection } from "./connection.js";
import type { LineEnding } from "./inbox.js";
import { SOCKET_OPTIONS, withOptions, type SocketOptions } from "./settings.js";
import type { Address, SocketError } from "./transport.js";
import { checkCount, checkLimit, checkNames, outOfRange } from "./validate.js";

/**
 * A non-blocking, buffered connection, from `Listener.accept`, `connect` or `adopt`. No method waits or calls your
 * code: wait with `postWhen(readable(socket), ...)` and `postWhen(writable(socket), ...)`.
 *
 * @example
 * const line = socket.readLine();
 * if (line !== null) socket.write(`${line.length}\n`);
 * if (socket.ended) socket.close();
 */
export class Socket {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** True once you have called `close` or `abort`. Nothing else sets it: not the peer, an error or a time-out. */
  get closed(): boolean {
    return this.#connection.closed;
  }

  /**
   * True when reading is over: the peer has half-closed or the socket has failed, and the input is used up or the
   * last read found it too short. `read()` still returns such a remainder.
   */
  get ended(): boolean {
    return this.#connection.inbox.exhausted;
  }

  /** Why the connection failed, or null. A failed socket sends nothing more, and is still yours to close. */
  get error(): SocketError | null {
    return this.#connection.error;
  }

  /** True until an outgoing connection is made or has failed. */
  get connecting(): boolean {
    return this.#connection.transport.connecting;
  }

  /** How many bytes can be read now. */
  get inputLength(): number {
    return this.#connection.inbox.length;
  }

  /** How many written bytes the system has not taken yet. */
  get outputLength(): number {
    return this.#connection.outbox.length;
  }

  /** How many bytes have entered the input buffer so far. */
  get bytesReceived(): number {
    return this.#connection.inbox.total;
  }

  /** How many bytes the system has taken so far. */
  get bytesSent(): number {
    return this.#connection.outbox.total;
  }

  /** This end's TCP address, or null if there is none or the connection is not up. */
  get localAddress(): Address | null {
    return this.#connection.transport.localAddress;
  }

  /** The peer's TCP address, or null if there is none or the connection is not up. */
  get remoteAddress(): Address | null {
    return this.#connection.transport.remoteAddress;
  }

  /**
   * Takes the buffered input, or at most `maxBytes` of it. Null if there is none.
   *
   * @requiresOpen
   * @example
   * const chunk = socket.read();
   */
  read(maxBytes: number = Infinity): Buffer | null {
    const { inbox } = this.open("read from");
    checkLimit("maxBytes", maxBytes, 1);
    return inbox.length > 0 ? inbox.take(Math.min(maxBytes, inbox.length)) : null;
  }

  /**
   * Takes `count` bytes. If there are fewer it returns null, and `readable` waits for the rest.
   * A `count` above `readHighWatermark` is a RangeError, so check a length that the peer sent.
   *
   * @requiresOpen
   * @example
   * const length = socket.readExactly(4)?.readUInt32BE();
   */
  readExactly(count: number): Buffer | null {
    const { inbox } = this.open("read from");
    return inbox.has(this.checkFits(count)) ? inbox.take(count) : null;
  }

  /**
   * Takes one line, and returns it without its ending. With no whole line it returns null, and `readable` waits for
   * more input. A line that doesn't fit in `readHighWatermark` fails the socket with `EMSGSIZE`.
   *
   * @requiresOpen
   * @example
   * const command = socket.readLine()?.toString();
   */
  readLine(ending: LineEnding = "crlf"): Buffer | null {
    return this.open("read from").inbox.takeLine(ending);
  }

  /**
   * Like `readExactly(count)`, or `read()` without a count, but the bytes stay in the buffer. Don't change them.
   *
   * @requiresOpen
   * @example
   * const isTls = socket.peek(1)?.[0] === 0x16;
   */
  peek(count?: number): Buffer | null {
    const { inbox } = this.open("read from");
    if (count === undefined) return inbox.length > 0 ? inbox.peek(inbox.length) : null;
    return inbox.has(this.checkFits(count)) ? inbox.peek(count) : null;
  }

  /**
   * Queues all of `data`, a string as UTF-8. Bytes are not copied, so don't change them afterwards. False means
   * "wait for `writable` before you write more": the output is at `writeHighWatermark`, or the socket has failed.
   *
   * @requiresOpen
   * @example
   * if (!socket.write(page)) postWhen(writable(socket), this.sendNextPage, socket);
   */
  write(data: Uint8Array | string): boolean {
    return this.open("write to").outbox.write(toBuffer(data));
  }

  /**
   * Half-closes once the output is sent. You can still read, and must still `close`. A later `write` throws.
   *
   * @requiresOpen
   * @example
   * socket.write(request);
   * socket.end();
   */
  end(): void {
    this.open("end").outbox.finishWith("end");
  }

  /**
   * Changes the given options, keeps the others, and restarts the time-outs.
   *
   * @requiresOpen
   * @example
   * socket.configure({ readTimeout: 5000 });
   */
  configure(options: SocketOptions): void {
    const connection = this.open("configure");
    checkNames("configure()", options, SOCKET_OPTIONS);
    connection.configure(withOptions(connection.settings, options));
  }

  /**
   * Closes the socket and wakes the tasks that wait on it. Output is still sent; input is dropped.
   * Closing again does nothing.
   *
   * @closes
   * @example
   * socket.write("bye\n");
   * socket.close();
   */
  close(): void {
    this.#connection.close();
  }

  /**
   * Like `close`, but drops the output and resets the connection. It also cuts short the flush after a `close`.
   *
   * @closes
   * @example
   * if (!socket.write(update)) socket.abort();
   */
  abort(): void {
    this.#connection.abort();
  }

  /** @internal */
  open(action: string): Connection {
    if (this.#connection.closed) throw closedError(action, "socket");
    return this.#connection;
  }

  private checkFits(count: number): number {
    const { readHighWatermark } = this.#connection.settings;
    if (checkCount("count", count, 0) <= readHighWatermark) return count;
    throw outOfRange("count", `at most readHighWatermark (${readHighWatermark})`, count);
  }
}

/**
 * Fires while a read can make progress: there is input (`readLowWatermark` bytes, and more than the last read found
 * too short), or the peer has half-closed, or the socket has failed or been closed.
 *
 * @requiresOpen
 * @example
 * postWhen(readable(client.socket), this.read, client);
 */
export function readable(socket: Socket): Trigger {
  return checkSocket(socket, "readable").open("wait on").inbox;
}

/**
 * Fires while the socket is connected and its output is at or below `writeLowWatermark`, or it has failed or been closed.
 *
 * @requiresOpen
 * @example
 * postWhen(writable(client.socket), this.write, client);
 */
export function writable(socket: Socket): Trigger {
  return checkSocket(socket, "writable").open("wait on").outbox;
}

/** @internal */
export function closedError(action: string, what: "socket" | "listener"): Error {
  // It breaks the method's contract, which the checker reports under this rule too.
  const violation = new Violation(`Cannot ${action} a closed ${what}`, { rule: "call", clause: `!${what}.closed` });
  return Object.assign(violation, { code: "EBADF" });
}

function checkSocket(socket: Socket, caller: string): Socket {
  if (socket instanceof Socket) return socket;
  throw new TypeError(`${caller}() takes a relyloop Socket. Turn a net.Socket into one with adopt().`);
}

function toBuffer(data: Uint8Array | string): Buffer {
  if (Buffer.isBuffer(data)) return data;
  if (typeof data === "string") return Buffer.from(data);
  if (data instanceof Uint8Array) return Buffer.from(data.buffer, data.byteOffset, data.length);
  throw new TypeError("write() takes a string, a Buffer or a Uint8Array");
}
