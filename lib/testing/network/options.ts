import { COUNT, FLAG } from "../support/options.js";

/**
 * What the in-memory network may do to a test's connections. Each freedom multiplies the number of schedules.
 *
 * @example
 * await explore(test, { network: { resets: false } });
 */
export interface NetworkOptions {
  /** Bytes may arrive in pieces, cut anywhere. Default: true. */
  readonly chunking?: boolean;
  /** The system may take only part of a write at once, although it has room. Default: true. */
  readonly partialWrites?: boolean;
  /** Any connection may be reset at any moment. Default: true. */
  readonly resets?: boolean;
  /** How many bytes can be on their way in one direction before a sender has to wait. Default: 64 KiB. */
  readonly bufferSize?: number;
}

export const NETWORK_OPTIONS = { chunking: FLAG, partialWrites: FLAG, resets: FLAG, bufferSize: COUNT };

export function withDefaults(options: NetworkOptions): Required<NetworkOptions> {
  const { chunking = true, partialWrites = true, resets = true, bufferSize = 64 * 1024 } = options;
  return { chunking, partialWrites, resets, bufferSize };
}
