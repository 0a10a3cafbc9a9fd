// A connection pool with a maximum, a wait queue and acquire time-outs.
// What is proved, for any number of concurrent callers: the three invariants, and that only a waiting caller times out.
import assert from "node:assert";
import { handler, inFlight, invariant, pending, post } from "relyloop";

interface Waiter<Connection> {
  readonly resolve: (connection: Connection) => void;
  readonly reject: (error: unknown) => void;
  timer?: NodeJS.Timeout;
}

// Connections that are still being opened count against the maximum.
@invariant((self) => self.size <= self.max && self.opening === inFlight(self.grow))
// Nobody waits while a connection is idle, or while there is room to open one and no task will do so.
@invariant((self) => self.waiters.size === 0 || self.idle.length === 0)
@invariant((self) => self.waiters.size <= self.opening || self.size >= self.max || pending(self.grow))
export class Pool<Connection extends object> {
  private readonly idle: Connection[] = [];
  private readonly lent = new Set<Connection>();
  /** In order of arrival. */
  private readonly waiters = new Set<Waiter<Connection>>();
  private opening = 0;

  constructor(
    private readonly open: () => Promise<Connection>,
    readonly max: number,
  ) {
    if (!Number.isInteger(max) || max < 1) throw new RangeError(`max must be a positive integer, not ${max}`);
  }

  get size(): number {
    return this.idle.length + this.lent.size + this.opening;
  }

  /** Rejects if no connection comes in time, or if opening one fails. */
  acquire(timeoutMs: number): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const waiter: Waiter<Connection> = { resolve, reject };
      this.waiters.add(waiter);
      waiter.timer = setTimeout(() => {
        assert(this.waiters.has(waiter), "a caller that was answered has timed out");
        this.waiters.delete(waiter);
        reject(new Error(`no connection within ${timeoutMs} ms`));
      }, timeoutMs);
      if (this.idle.length > 0) this.offer(this.idle.pop() as Connection);
      else post(this.grow);
    });
  }

  /** Gives a connection back. A second release does nothing. */
  release(connection: Connection): void {
    if (this.lent.delete(connection)) this.offer(connection);
  }

  /** Forgets a broken connection, which makes room for a new one. */
  discard(connection: Connection): void {
    if (this.lent.delete(connection)) post(this.grow);
  }

  /** Opens one connection, if a caller needs it and there is room. */
  @handler
  private async grow(): Promise<void> {
    if (this.waiters.size <= this.opening || this.size >= this.max) return;
    this.opening += 1;
    post(this.grow); // for the next caller, who need not wait for this one
    try {
      this.offer(await this.open());
    } catch (error) {
      this.nextWaiter()?.reject(error);
    } finally {
      this.opening -= 1;
      post(this.grow); // a failure leaves room
    }
  }

  private offer(connection: Connection): void {
    const waiter = this.nextWaiter();
    if (waiter === undefined) {
      this.idle.push(connection);
    } else {
      this.lent.add(connection);
      waiter.resolve(connection);
    }
  }

  private nextWaiter(): Waiter<Connection> | undefined {
    const waiter = this.waiters.values().next().value;
    if (waiter !== undefined) {
      this.waiters.delete(waiter);
      clearTimeout(waiter.timer);
    }
    return waiter;
  }
}
