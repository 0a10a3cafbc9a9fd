import { Layer, type Activity } from "./layer.js";
import type { Settings } from "./settings.js";
import { socketError } from "./transport.js";
import type { Clock, SocketError, Timer, Transport, TransportEvents } from "./transport.js";

/**
 * Idle time-outs. As in Libevent, a direction's clock runs only while it tries to move bytes. This layer sits
 * below the buffers and the rate limits, so a pause that they cause stops the clock.
 */
export class Watchdog extends Layer {
  readonly #clock: Clock;
  #readTimeout = Infinity;
  #writeTimeout = Infinity;
  #readTimer: Timer | null = null;
  #writeTimer: Timer | null = null;
  #reading: boolean;
  #sending: boolean;
  #peerEnded = false;
  #over = false;

  constructor(below: Transport, above: TransportEvents, clock: Clock, activity: Activity) {
    super(below, above);
    this.#clock = clock;
    this.#reading = activity.reading;
    this.#sending = activity.sending;
  }

  /** Starts both clocks again. */
  override configure({ readTimeout, writeTimeout }: Settings): void {
    this.#readTimer?.cancel();
    this.#writeTimer?.cancel();
    this.#readTimer = this.#writeTimer = null;
    this.#readTimeout = readTimeout;
    this.#writeTimeout = writeTimeout;
    this.#update();
  }

  override liftReadLimits(): void {
    this.#readTimeout = Infinity;
    this.#update();
  }

  override setReading(reading: boolean): void {
    this.#reading = reading;
    this.#update();
    super.setReading(reading);
  }

  override send(bytes: Buffer): boolean {
    this.#sending = !super.send(bytes);
    this.#update();
    return !this.#sending;
  }

  override reset(): void {
    this.#stop();
    super.reset();
  }

  override connected(): void {
    this.#update();
    super.connected();
  }

  override received(bytes: Buffer): void {
    this.#readTimer?.restart();
    super.received(bytes);
  }

  override sent(): void {
    this.#sending = false;
    this.#update();
    super.sent();
  }

  override ended(): void {
    this.#peerEnded = true;
    this.#update();
    super.ended();
  }

  override finished(error: SocketError | null): void {
    this.#stop();
    super.finished(error);
  }

  #stop(): void {
    this.#over = true;
    this.#update();
  }

  #update(): void {
    const awaitsInput = this.#reading && !this.#peerEnded && !this.connecting;
    this.#readTimer = this.#timer(this.#readTimer, awaitsInput, this.#readTimeout, "read");
    this.#writeTimer = this.#timer(this.#writeTimer, this.#sending || this.connecting, this.#writeTimeout, "write");
  }

  #timer(running: Timer | null, waiting: boolean, ms: number, direction: "read" | "write"): Timer | null {
    if (waiting && !this.#over && ms !== Infinity) {
      return running ?? this.#clock.setTimer(ms, () => this.#expire(ms, direction), false);
    }
    running?.cancel();
    return null;
  }

  #expire(ms: number, direction: "read" | "write"): void {
    const operation = this.connecting ? "connect" : direction;
    this.reset();
    this.above.finished(socketError("ETIMEDOUT", `${operation} timed out after ${ms} ms`));
  }
}
