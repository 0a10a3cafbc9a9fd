// The checker proves this file as it stands (test/lib/sync.test.ts), and knows it by annotator/frontend/models/locks.ts.

/** The right to go on, until it is released. */
export interface Permit extends Disposable {
  /** Gives the permit back. A second call does nothing. */
  release(): void;
}

export interface AcquireOptions {
  /** Gives up the wait, which then rejects with the signal's reason. It does not take back a permit that was given. */
  readonly signal?: AbortSignal;
}

/**
 * Lets at most `permits` callers in at a time, first come, first served.
 *
 * @example
 * const slots = new Semaphore(4);
 * const page = await slots.run(() => fetch(url));
 */
export class Semaphore {
  #free: number;
  /** In the order of arrival. A set, so that a waiter who gives up leaves it at once. */
  readonly #waiters = new Set<() => void>();

  /** @throws RangeError if `permits` is not a whole number of 1 or more. */
  constructor(permits: number) {
    if (!Number.isInteger(permits) || permits < 1)
      throw new RangeError(`A Semaphore needs a whole number of permits, 1 or more, but got ${String(permits)}.`);
    this.#free = permits;
  }

  /** Waits for a permit. Release it in a `finally`, or declare it with `using`. */
  async acquire(options?: AcquireOptions): Promise<Permit> {
    const signal = options?.signal;
    if (signal?.aborted) throw signal.reason;
    if (this.#free > 0) this.#free -= 1;
    else await this.#turn(signal);
    return this.#permit();
  }

  /** A permit if one is free now. */
  tryAcquire(): Permit | undefined {
    if (!(this.#free > 0)) return undefined;
    this.#free -= 1;
    return this.#permit();
  }

  /** Runs `work` with a permit, and releases that when it has ended, in whatever way. */
  async run<T>(work: () => T | PromiseLike<T>, options?: AcquireOptions): Promise<T> {
    const permit = await this.acquire(options);
    try {
      return await work();
    } finally {
      permit.release();
    }
  }

  #turn(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.#waiters.delete(wake);
        reject(signal?.reason as Error);
      };
      const wake = (): void => {
        resolve();
        signal?.removeEventListener("abort", giveUp);
      };
      signal?.addEventListener("abort", giveUp, { once: true });
      this.#waiters.add(wake);
    });
  }

  #permit(): Permit {
    let released = false;
    const release = (): void => {
      if (released) return;
      released = true;
      this.#handOn();
    };
    return { release, [Symbol.dispose]: release };
  }

  /** The permit goes straight to the first waiter. If it were free in between, a newcomer could take it. */
  #handOn(): void {
    for (const wake of this.#waiters) {
      this.#waiters.delete(wake);
      return wake();
    }
    this.#free += 1;
  }
}

/**
 * Lets one caller in at a time, first come, first served. It is not re-entrant.
 *
 * @example
 * using _ = await this.mutex.acquire();
 */
export class Mutex extends Semaphore {
  constructor() {
    super(1);
  }
}
