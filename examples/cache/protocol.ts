// The part of memcached's text protocol that the cache speaks.

const MAX_KEY_LENGTH = 250;
const MAX_KEYS = 32;
const MAX_VALUE_LENGTH = 32 * 1024;
/** Thirty days. Memcached reads a larger number as a date; this cache refuses it. */
const MAX_TTL = 30 * 24 * 60 * 60;

/** The first line of a `set`. Its value follows, in `length` bytes and a CRLF. */
export interface SetCommand {
  readonly kind: "set";
  readonly key: string;
  readonly flags: number;
  readonly ttl: number;
  readonly length: number;
}

export type Command =
  | SetCommand
  | { readonly kind: "get"; readonly keys: readonly string[] }
  | { readonly kind: "delete"; readonly key: string }
  | { readonly kind: "touch"; readonly key: string; readonly ttl: number }
  | { readonly kind: "flush_all" | "quit" | "unknown" }
  // There is no telling where its value ends and the next command starts.
  | { readonly kind: "bad-set" };

export function parseCommand(line: string): Command {
  const words = line.split(" ").filter((word) => word !== "");
  const name = words[0];
  const args = words.slice(1);
  const key = args[0] ?? "";
  if (name === "set") {
    const flags = parseNumber(args[1], 2 ** 32 - 1);
    const ttl = parseNumber(args[2], MAX_TTL);
    const length = parseNumber(args[3], MAX_VALUE_LENGTH);
    const valid = args.length === 4 && key.length <= MAX_KEY_LENGTH && flags >= 0 && ttl >= 0 && length >= 0;
    return valid ? { kind: "set", key, flags, ttl, length } : { kind: "bad-set" };
  }
  if (name === "get" && args.length >= 1 && args.length <= MAX_KEYS) return { kind: "get", keys: args };
  if (name === "delete" && args.length === 1) return { kind: "delete", key };
  if (name === "touch" && args.length === 2) {
    const ttl = parseNumber(args[1], MAX_TTL);
    if (ttl >= 0) return { kind: "touch", key, ttl };
  }
  if ((name === "flush_all" || name === "quit") && args.length === 0) return { kind: name };
  return { kind: "unknown" };
}

/** The number that `word` spells, or -1 if it is none from 0 to `max`. */
function parseNumber(word: string | undefined, max: number): number {
  return word !== undefined && /^\d+$/.test(word) && Number(word) <= max ? Number(word) : -1;
}
