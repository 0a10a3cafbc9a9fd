import { checkRateLimit, RateLimitGroup, type RateLimit } from "./rate-limit.js";
import { checkCount, checkDelay, checkLimit, outOfRange } from "./validate.js";

/**
 * A socket's limits. Sizes are in bytes and times in milliseconds; `Infinity` lifts a limit.
 *
 * @example
 * socket.configure({ readHighWatermark: 4096, readTimeout: 30_000 });
 */
export interface SocketOptions {
  /** `readable` waits for this much input. Default: 0, any input. */
  readonly readLowWatermark?: number;
  /** Reading from the peer stops while this much input is buffered. No line may be longer. Default: 64 KiB. */
  readonly readHighWatermark?: number;
  /** `writable` waits until no more than this much output is unsent. Default: 0. */
  readonly writeLowWatermark?: number;
  /** `write` returns false once this much output is unsent. Default: 64 KiB. */
  readonly writeHighWatermark?: number;
  /** A `write` that finds this much output still unsent fails the socket with `ENOBUFS`. Default: 64 MiB. */
  readonly maxOutput?: number;
  /** Fails the socket with `ETIMEDOUT` when it is ready to read for this long and nothing comes. Default: none. */
  readonly readTimeout?: number;
  /** Fails the socket with `ETIMEDOUT` when connecting or sending is stuck for this long. Default: none. */
  readonly writeTimeout?: number;
  /** Limits this socket's own rates. Default: null, none. */
  readonly rateLimit?: RateLimit | null;
  /** Shares rates with the group's other sockets. Default: null, none. */
  readonly rateLimitGroup?: RateLimitGroup | null;
}

/** Valid and complete options. They never change, so all the sockets of a listener share one object. */
export type Settings = Required<SocketOptions>;

export const DEFAULT_SETTINGS: Settings = {
  readLowWatermark: 0,
  readHighWatermark: 64 * 1024,
  writeLowWatermark: 0,
  writeHighWatermark: 64 * 1024,
  maxOutput: 64 * 1024 * 1024,
  readTimeout: Infinity,
  writeTimeout: Infinity,
  rateLimit: null,
  rateLimitGroup: null,
};

export const SOCKET_OPTIONS: readonly string[] = Object.keys(DEFAULT_SETTINGS);

export function withOptions(base: Settings, options: SocketOptions): Settings {
  const checked = (
    check: (name: string, value: number, least: number) => number,
    name: Exclude<keyof Settings, "rateLimit" | "rateLimitGroup">,
    least: number,
  ): number => check(name, options[name] ?? base[name], least);

  const { rateLimit = base.rateLimit, rateLimitGroup = base.rateLimitGroup } = options;
  const settings: Settings = {
    readLowWatermark: checked(checkCount, "readLowWatermark", 0),
    readHighWatermark: checked(checkLimit, "readHighWatermark", 1),
    writeLowWatermark: checked(checkCount, "writeLowWatermark", 0),
    writeHighWatermark: checked(checkLimit, "writeHighWatermark", 1),
    maxOutput: checked(checkLimit, "maxOutput", 1),
    readTimeout: checked(checkDelay, "readTimeout", 1),
    writeTimeout: checked(checkDelay, "writeTimeout", 1),
    rateLimit: rateLimit === null ? null : checkRateLimit(rateLimit),
    rateLimitGroup,
  };
  const { readLowWatermark, readHighWatermark, writeLowWatermark, writeHighWatermark } = settings;
  if (readLowWatermark > readHighWatermark) {
    throw outOfRange("readLowWatermark", `at most readHighWatermark (${readHighWatermark})`, readLowWatermark);
  }
  if (writeLowWatermark >= writeHighWatermark) {
    throw outOfRange("writeLowWatermark", `below writeHighWatermark (${writeHighWatermark})`, writeLowWatermark);
  }
  if (rateLimitGroup !== null && !(rateLimitGroup instanceof RateLimitGroup)) {
    throw new TypeError("rateLimitGroup must be made by new RateLimitGroup(...)");
  }
  return settings;
}
