import type { Clock } from "./transport.js";
import { checkCount, checkNames, isObject } from "./validate.js";

/**
 * A token bucket.
 *
 * @example
 * const rate: Rate = { bytesPerSecond: 100_000, burst: 10_000 };
 */
export interface Rate {
  readonly bytesPerSecond: number;
  /** The most bytes that can pass at once after a pause. Default: one second's worth. */
  readonly burst?: number;
}

/**
 * A rate for each direction. A direction that is left out has no limit.
 *
 * @example
 * socket.configure({ rateLimit: { write: { bytesPerSecond: 100_000 } } });
 */
export interface RateLimit {
  readonly read?: Rate | undefined;
  readonly write?: Rate | undefined;
}

export type Direction = keyof RateLimit;

/** A copy of `limit`, so that the caller can't change it once it is checked. */
export function checkRateLimit(limit: RateLimit): RateLimit {
  const check = (direction: Direction): Rate | undefined => {
    const rate = limit[direction];
    if (rate === undefined) return undefined;
    checkNames(`the ${direction} rate`, rate, ["bytesPerSecond", "burst"]);
    const bytesPerSecond = checkCount(`${direction}.bytesPerSecond`, rate.bytesPerSecond, 1);
    return { bytesPerSecond, burst: checkCount(`${direction}.burst`, rate.burst ?? bytesPerSecond, 1) };
  };
  if (!isObject(limit) || Object.keys(limit).some((key) => key !== "read" && key !== "write")) {
    throw new TypeError("A rate limit is { read: { bytesPerSecond }, write: { bytesPerSecond } }, or one of the two");
  }
  return { read: check("read"), write: check("write") };
}

/** Libevent's default: many hungry sockets take turns instead of each sending a tiny packet. */
const MIN_SHARE = 64;
const MAX_TICK_MS = 50;

/** Refills by the clock. It needs a timer only while a socket waits for tokens. */
export class TokenBucket {
  #rate: Rate | undefined;
  #tokens = Infinity;
  #filledAt: number | undefined;
  /** The sockets that wait, longest first. */
  readonly #hungry = new Set<() => void>();
  /** What each of them may take in its turn, or 0 between ticks. */
  #share = 0;
  #ticking = false;

  constructor(private readonly direction: Direction) {}

  /** Tokens already spent stay spent. */
  setRate(rate: Rate | undefined): void {
    this.#rate = rate;
    this.#tokens = Math.min(this.#tokens, this.#burst);
    if (rate === undefined) this.#tokens = Infinity;
  }

  /** How many bytes may pass now. Nobody gets ahead of those who wait. */
  allowance(clock: Clock): number {
    if (this.#share > 0) return Math.min(this.#share, Math.floor(this.#tokens));
    if (this.#hungry.size > 0 && this.#rate !== undefined) return 0;
    this.#refill(clock);
    return Math.floor(this.#tokens);
  }

  spend(count: number): void {
    this.#tokens -= count;
  }

  wait(resume: () => void, clock: Clock): void {
    this.#hungry.add(resume);
    if (!this.#ticking) this.#scheduleTick(clock);
  }

  get #burst(): number {
    return this.#rate?.burst ?? Infinity;
  }

  #refill(clock: Clock): void {
    if (this.#rate === undefined) return;
    const now = clock.now();
    const earned = (Math.max(0, now - (this.#filledAt ?? now)) * this.#rate.bytesPerSecond) / 1000;
    this.#tokens = Math.min(this.#burst, this.#tokens + earned);
    this.#filledAt = now;
  }

  #scheduleTick(clock: Clock): void {
    this.#ticking = true;
    // Come back before the bucket is full, or a late timer would spill tokens; but not before it has one.
    const msPerByte = 1000 / (this.#rate?.bytesPerSecond ?? Infinity);
    const ms = this.#rate ? Math.max(msPerByte, Math.min(MAX_TICK_MS, (this.#burst * msPerByte) / 2)) : 0;
    // Unsent output keeps the process alive. Input that no task waits for doesn't.
    clock.setTimer(Math.ceil(ms), () => this.#tick(clock), this.direction === "write");
  }

  #tick(clock: Clock): void {
    this.#refill(clock);
    this.#share = Math.max(MIN_SHARE, Math.floor(this.#tokens / this.#hungry.size));
    // A socket that wants more than its share goes to the back, and this loop meets it again.
    for (const resume of this.#hungry) {
      if (this.#tokens < 1) break;
      this.#hungry.delete(resume);
      resume();
    }
    this.#share = 0;
    this.#ticking = false;
    if (this.#hungry.size > 0) this.#scheduleTick(clock);
  }
}

/**
 * Rates that several sockets share evenly. A socket may have its own limit as well.
 *
 * @example
 * const uplink = new RateLimitGroup({ write: { bytesPerSecond: 1_000_000 } });
 * const listener = await listen({ port: 8000 }, { rateLimitGroup: uplink });
 */
export class RateLimitGroup {
  /** @internal */
  readonly buckets = { read: new TokenBucket("read"), write: new TokenBucket("write") };

  constructor(limit: RateLimit) {
    this.configure(limit);
  }

  /**
   * Replaces both rates.
   *
   * @example
   * uplink.configure({ write: { bytesPerSecond: 500_000 } });
   */
  configure(limit: RateLimit): void {
    const { read, write } = checkRateLimit(limit);
    this.buckets.read.setRate(read);
    this.buckets.write.setRate(write);
  }
}
