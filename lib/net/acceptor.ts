import { Condition } from "./condition.js";
import { Connection, type Origin } from "./connection.js";
import type { Settings } from "./settings.js";
import { socketError } from "./transport.js";
import type { BindingEvents, Clock, SocketError, Transport } from "./transport.js";

/**
 * A listener's connections, waiting and accepted, and its `acceptable` trigger. Node accepts eagerly and can't be
 * paused, so this queue plays the kernel's backlog: nothing is read from a connection that waits in it.
 */
export class Acceptor extends Condition implements BindingEvents, Origin {
  readonly #waiting: Transport[] = [];
  readonly accepted = new Set<Connection>();
  readonly #whenEmpty: (() => void)[] = [];
  paused = false;
  closed = false;
  dropped = 0;
  lastError: SocketError | null = null;

  constructor(
    readonly clock: Clock,
    private readonly settings: Settings,
    private readonly backlog: number,
    private readonly maxConnections: number,
  ) {
    super();
  }

  get name(): string {
    return "acceptable(listener)";
  }

  protected holds(): boolean {
    return this.closed || (this.#waiting.length > 0 && this.#hasRoom);
  }

  get #hasRoom(): boolean {
    return !this.paused && this.accepted.size < this.maxConnections;
  }

  arrived(transport: Transport): void {
    if (this.closed || this.#waiting.length >= this.backlog) {
      this.dropped += 1;
      transport.reset();
    } else {
      this.#waiting.push(transport);
      this.notify();
    }
  }

  acceptFailed(error: SocketError): void {
    this.lastError = error;
  }

  accept(): Connection | null {
    const transport = this.#hasRoom ? this.#waiting.shift() : undefined;
    if (transport === undefined) return null;
    const connection = new Connection(transport, this.settings, this);
    this.accepted.add(connection);
    return connection.start();
  }

  released(connection: Connection): void {
    this.accepted.delete(connection);
    this.notify();
    if (this.accepted.size === 0) for (const resolve of this.#whenEmpty.splice(0)) resolve();
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.notify();
  }

  close(): void {
    this.closed = true;
    for (const transport of this.#waiting.splice(0)) transport.reset();
    this.notify();
  }

  /** Resolves when no accepted connection is left, failing those that outstay `graceMs`. */
  async drain(graceMs: number): Promise<void> {
    if (this.accepted.size === 0) return;
    const cutOff = (): void => {
      const error = socketError("ECONNABORTED", "The listener has shut down");
      for (const connection of this.accepted) connection.fail(error);
    };
    const timer = this.clock.setTimer(graceMs, cutOff, true);
    await new Promise<void>((resolve) => this.#whenEmpty.push(resolve));
    timer.cancel();
  }
}
