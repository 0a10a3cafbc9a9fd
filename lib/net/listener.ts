import type { Trigger } from "../loop/trigger.js";
import type { Acceptor } from "./acceptor.js";
import { closedError, Socket } from "./socket.js";
import type { Address, Binding, SocketError } from "./transport.js";
import { checkDelay } from "./validate.js";

/**
 * A bound address that hands out connections, from `listen`. Wait with `postWhen(acceptable(listener), ...)`.
 *
 * @example
 * const socket = listener.accept();
 * if (socket !== null) postWhen(readable(socket), this.read, socket);
 */
export class Listener {
  readonly #acceptor: Acceptor;
  readonly #binding: Binding;

  constructor(acceptor: Acceptor, binding: Binding) {
    this.#acceptor = acceptor;
    this.#binding = binding;
  }

  /** True once you have called `close` or `shutdown`. */
  get closed(): boolean {
    return this.#acceptor.closed;
  }

  /** Where it listens, with the port that the system chose for port 0. */
  get address(): Address {
    return this.#binding.address;
  }

  /** True between `pause` and `resume`. */
  get paused(): boolean {
    return this.#acceptor.paused;
  }

  /** How many accepted connections still hold a descriptor, closed ones that are flushing included. */
  get connections(): number {
    return this.#acceptor.accepted.size;
  }

  /** How many connections were reset because the backlog was full. */
  get dropped(): number {
    return this.#acceptor.dropped;
  }

  /** The last failure to accept that the system reported, or null. The listener goes on after one. */
  get lastError(): SocketError | null {
    return this.#acceptor.lastError;
  }

  /**
   * The connection that has waited longest. Null if none waits, or the listener is paused or at `maxConnections`.
   *
   * @requiresOpen
   * @returnsFresh
   * @example
   * listener.accept()?.close();
   */
  accept(): Socket | null {
    const connection = this.open("accept from").accept();
    return connection && new Socket(connection);
  }

  /**
   * Leaves new connections waiting in the backlog until `resume`.
   *
   * @requiresOpen
   * @example
   * if (overloaded) listener.pause();
   */
  pause(): void {
    this.open("pause").setPaused(true);
  }

  /**
   * Undoes `pause`.
   *
   * @requiresOpen
   * @example
   * if (!overloaded) listener.resume();
   */
  resume(): void {
    this.open("resume").setPaused(false);
  }

  /**
   * Frees the address, resets the connections that wait, and wakes the tasks that wait on the listener.
   * Accepted sockets live on. Closing again does nothing.
   *
   * @closes
   * @example
   * listener.close();
   */
  close(): void {
    if (this.closed) return;
    this.#binding.close();
    this.#acceptor.close();
  }

  /**
   * Closes the listener, and resolves when all its connections are gone. Those left after `graceMs` fail with
   * `ECONNABORTED`, which wakes their handlers as any error does.
   *
   * @closes
   * @example
   * await listener.shutdown(10_000);
   */
  shutdown(graceMs: number): Promise<void> {
    checkDelay("graceMs", graceMs, 0);
    this.close();
    return this.#acceptor.drain(graceMs);
  }

  /** @internal */
  open(action: string): Acceptor {
    if (this.closed) throw closedError(action, "listener");
    return this.#acceptor;
  }
}

/**
 * Fires while `accept` would return a socket, or the listener is closed.
 *
 * @requiresOpen
 * @example
 * postWhen(acceptable(listener), this.accept, listener);
 */
export function acceptable(listener: Listener): Trigger {
  if (listener instanceof Listener) return listener.open("wait on");
  throw new TypeError("acceptable() takes a Listener, such as the result of `await listen(address)`");
}
