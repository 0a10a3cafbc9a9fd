import { Inbox, type Owner } from "./inbox.js";
import { Layer } from "./layer.js";
import { Outbox } from "./outbox.js";
import type { Settings } from "./settings.js";
import { Throttle } from "./throttle.js";
import type { Clock, SocketError, Transport, TransportEvents } from "./transport.js";
import { Watchdog } from "./watchdog.js";

/** Where a connection came from: a listener, or just a network. */
export interface Origin {
  readonly clock: Clock;
  /** The connection no longer holds a descriptor. */
  released?(connection: Connection): void;
}

/**
 * The life of one connection: joins a transport to the two buffers. It outlives a closed socket that still flushes.
 * Every field here, in the buffers and in the transport costs each idle connection a word, and so does a class's
 * first `#method`: see bench/sockets/memory.ts.
 */
export class Connection implements Owner, TransportEvents {
  readonly inbox: Inbox = new Inbox(this);
  readonly outbox: Outbox = new Outbox(this);
  error: SocketError | null = null;
  closed = false;

  constructor(
    public transport: Transport,
    public settings: Settings,
    private readonly origin: Origin,
  ) {}

  /** Apart from the constructor, because a transport that is already dead says so at once. */
  start(): this {
    this.transport.attach(this);
    this.configure(this.settings);
    return this;
  }

  configure(settings: Settings): void {
    this.settings = settings;
    const { readTimeout, writeTimeout, rateLimit, rateLimitGroup } = settings;
    const limited = readTimeout !== Infinity || writeTimeout !== Infinity || rateLimit || rateLimitGroup;
    if (limited && !(this.transport instanceof Layer) && !this.outbox.stopped) this.addLayers();
    if (this.transport instanceof Layer) this.transport.configure(settings);
    this.inbox.refresh();
    this.outbox.notify();
  }

  close(): void {
    if (this.closed) return;
    if (this.transport.connecting && this.outbox.length === 0) return this.abort();
    this.closed = true;
    if (this.transport instanceof Layer) this.transport.liftReadLimits();
    this.inbox.discard();
    this.outbox.finishWith("close");
  }

  abort(): void {
    this.closed = true;
    this.fail(null);
    this.inbox.end();
    this.inbox.discard();
  }

  fail(error: SocketError | null): void {
    this.transport.reset();
    this.finished(error);
  }

  connected(): void {
    this.outbox.flush();
  }

  received(bytes: Buffer): void {
    this.inbox.push(bytes);
  }

  sent(): void {
    this.outbox.sent();
  }

  ended(): void {
    this.inbox.end();
  }

  finished(error: SocketError | null): void {
    this.error ??= error;
    if (error !== null) this.inbox.end();
    if (this.outbox.stopped) return;
    this.outbox.stop();
    this.origin.released?.(this);
  }

  private addLayers(): void {
    const { clock } = this.origin;
    const activity = { reading: this.inbox.reading, sending: this.outbox.sending };
    const watchdog = new Watchdog(this.transport, this, clock, activity);
    this.transport = new Throttle(watchdog, this, clock, activity);
    this.transport.attach(this);
  }
}
