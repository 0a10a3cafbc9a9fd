import type { Settings } from "./settings.js";
import type { Address, SocketError, Transport, TransportEvents } from "./transport.js";

/** What a transport is doing at the moment when a layer is put on it. */
export interface Activity {
  readonly reading: boolean;
  readonly sending: boolean;
}

/** A transport over another, which passes everything on. A socket pays for a layer only once it needs one. */
export class Layer implements Transport, TransportEvents {
  constructor(
    protected readonly below: Transport,
    protected above: TransportEvents,
  ) {}

  /** Each layer takes the settings that are its business. */
  configure(settings: Settings): void {
    if (this.below instanceof Layer) this.below.configure(settings);
  }

  /** The socket is closed, and reads on only to throw the input away. */
  liftReadLimits(): void {
    if (this.below instanceof Layer) this.below.liftReadLimits();
  }

  get connecting(): boolean {
    return this.below.connecting;
  }

  get localAddress(): Address | null {
    return this.below.localAddress;
  }

  get remoteAddress(): Address | null {
    return this.below.remoteAddress;
  }

  attach(events: TransportEvents): void {
    this.above = events;
    this.below.attach(this);
  }

  setReading(reading: boolean): void {
    this.below.setReading(reading);
  }

  send(bytes: Buffer): boolean {
    return this.below.send(bytes);
  }

  end(): void {
    this.below.end();
  }

  close(): void {
    this.below.close();
  }

  reset(): void {
    this.below.reset();
  }

  connected(): void {
    this.above.connected();
  }

  received(bytes: Buffer): void {
    this.above.received(bytes);
  }

  sent(): void {
    this.above.sent();
  }

  ended(): void {
    this.above.ended();
  }

  finished(error: SocketError | null): void {
    this.above.finished(error);
  }
}
