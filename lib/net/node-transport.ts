import type * as net from "node:net";
import { clearTimeout, setTimeout } from "../loop/host.js";
import { NO_BYTES } from "./byte-queue.js";
import { readDirectly, takeRead, writeDirectly } from "./direct-io.js";
import { socketError } from "./transport.js";
import type { Address, SocketError, Transport, TransportEvents } from "./transport.js";

/**
 * How long a closed socket waits for the peer to close too. Freeing the descriptor while input still arrives would
 * reset the connection, and the peer could lose the end of our output.
 */
const LINGER_MS = 5000;

const OWNER = Symbol("relyloop transport");
type Stream = net.Socket & { [OWNER]: NodeTransport };

/** A transport over a `net.Socket` or a TLS socket. */
export class NodeTransport implements Transport {
  readonly #stream: Stream;
  readonly #direct: boolean;
  #events: TransportEvents | null = null;

  static owns(socket: net.Socket): boolean {
    return OWNER in socket;
  }

  /** `direct` says that the socket is plain, new and nobody else's. */
  constructor(socket: net.Socket, direct = false) {
    const stream = socket as Stream;
    stream[OWNER] = this;
    this.#stream = stream;
    this.#direct = direct;
    if (direct) readDirectly(stream, NodeTransport.#onRead);
    stream.allowHalfOpen = true;
    // Pending tasks keep the process alive, and so does a write under way. An idle socket doesn't.
    stream.unref().pause();
    // All sockets share these functions: closures would cost every idle connection a few hundred bytes.
    stream.on("data", NodeTransport.#onData).on("end", NodeTransport.#onEnd);
    stream.on("error", NodeTransport.#onGone).on("close", NodeTransport.#onGone);
    if (stream.connecting) stream.once("connect", NodeTransport.#onConnect);
  }

  static #onConnect(this: Stream): void {
    // If a name's first address has failed, the socket has a new handle by now.
    this.unref();
    this[OWNER].#events?.connected();
  }

  static #onData(this: Stream, bytes: Buffer): void {
    this[OWNER].#events?.received(bytes);
  }

  static #onRead(this: Stream, count: number): void {
    this[OWNER].#events?.received(takeRead(count));
  }

  static #onEnd(this: Stream): void {
    // libuv reports a reset that comes right behind some input as an orderly end. An empty write tells them apart.
    if (this.writable && this.writableLength === 0 && isPlainTcp(this)) this.write(NO_BYTES);
    if (this.errored) this[OWNER].finish();
    else this[OWNER].#events?.ended();
  }

  static #onGone(this: Stream): void {
    this[OWNER].finish();
  }

  get connecting(): boolean {
    return this.#stream.connecting;
  }

  get localAddress(): Address | null {
    return tcpAddress(this.#stream.localAddress, this.#stream.localPort);
  }

  get remoteAddress(): Address | null {
    return tcpAddress(this.#stream.remoteAddress, this.#stream.remotePort);
  }

  attach(events: TransportEvents): void {
    if (this.#stream.readableEnded) events.ended();
    if (this.#stream.destroyed) events.finished(this.error);
    else this.#events = events;
  }

  setReading(reading: boolean): void {
    if (reading) this.#stream.resume();
    else this.#stream.pause();
  }

  send(bytes: Buffer): boolean {
    const stream = this.#stream;
    const written = this.#direct && stream.writable && stream.writableLength === 0 ? writeDirectly(stream, bytes) : 0;
    if (written === bytes.length) return true;
    // A callback costs a tick, and most writes finish at once: ask for one only when this one hasn't.
    if (!stream.destroyed) stream.write(written === 0 ? bytes : bytes.subarray(written));
    if (!stream.writable) {
      this.finish();
    } else if (stream.writableLength === 0) {
      return true;
    } else {
      stream.write(NO_BYTES, (error) => {
        if (!error && !stream.destroyed) this.#events?.sent();
      });
    }
    return false;
  }

  end(): void {
    this.#stream.end();
  }

  close(): void {
    const stream = this.#stream;
    stream.end();
    if (stream.readableEnded) return;
    const giveUp = (): void => {
      stream.destroy();
      this.finish(null);
    };
    const linger = setTimeout(giveUp, LINGER_MS).unref();
    stream.once("close", () => clearTimeout(linger));
  }

  reset(): void {
    const stream = this.#stream;
    this.#events = null;
    // Only plain, connected TCP can send a reset, and libuv refuses one while a half-close is under way.
    const shuttingDown = stream.writableEnded && !stream.writableFinished;
    if (isPlainTcp(stream) && !stream.connecting && !stream.destroyed && !shuttingDown) stream.resetAndDestroy();
    else stream.destroy();
  }

  private get error(): SocketError | null {
    const { errored, readableEnded, writableFinished } = this.#stream;
    const orderly = writableFinished && readableEnded;
    return errored ?? (orderly ? null : socketError("ECONNABORTED", "The net.Socket was closed by other code"));
  }

  private finish(error: SocketError | null = this.error): void {
    const events = this.#events;
    this.#events = null;
    events?.finished(error);
  }
}

function isPlainTcp(stream: net.Socket): boolean {
  return stream.localPort !== undefined && !("encrypted" in stream);
}

function tcpAddress(host: string | undefined, port: number | undefined): Address | null {
  return host === undefined || port === undefined ? null : { host, port };
}
