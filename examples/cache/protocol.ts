// Parses the command lines of memcached's text protocol.

const LONG_KEY = /[^ ]{251}/;
export const MAX_VALUE_LENGTH = 1024 * 1024;
/** Thirty days. A larger time is a date, in seconds since 1970. */
const MAX_RELATIVE_TIME = 30 * 24 * 60 * 60;

/** A command that may change one item. */
export interface Update {
  readonly kind: "update";
  readonly name: string;
  readonly key: string;
  readonly flags: number;
  /** Seconds to live: 0 for ever, and negative if they are over. */
  readonly ttl: number;
  /** How many bytes of a value follow, before a CRLF. It is -1 if the command has no value. */
  readonly length: number;
  /** The version that a `cas` has seen, or the amount of an `incr` or a `decr`. */
  readonly operand: string;
}

export interface Get {
  readonly kind: "get";
  /** Each has one space after it. */
  readonly keys: string;
  readonly withVersions: boolean;
}

export type Command =
  | Update
  | Get
  | { readonly kind: "flush_all"; readonly delay: number }
  | { readonly kind: "stats" }
  | { readonly kind: "quit" }
  // Its reply doesn't depend on the store. With `losesPlace`, there is no telling where the next command starts.
  | { readonly kind: "fixed"; readonly reply: string; readonly losesPlace: boolean };

const fixed = (reply: string, losesPlace = false): Command => ({ kind: "fixed", reply, losesPlace });
const BAD_FORMAT = "CLIENT_ERROR bad command line format";

export interface Request {
  readonly command: Command;
  readonly noreply: boolean;
}

export function parseRequest(line: string): Request {
  const words = `${line} `.replace(/ +/g, " ").replace(/^ /, "");
  // It can be a key too.
  const noreply = /^(?!(gets?|version|stats|quit) |delete noreply $).* noreply $/.test(words);
  return { command: parseCommand(noreply ? words.slice(0, -"noreply ".length) : words), noreply };
}

/** `words` have one space after each. */
function parseCommand(words: string): Command {
  const name = word(words, 0);
  const stores = /^(set|add|replace|append|prepend|cas)$/.test(name);
  if (LONG_KEY.test(words)) return fixed(BAD_FORMAT, stores);
  if (stores) return parseUpload(name, words);
  if (/^gets? ./.test(words)) return { kind: "get", keys: words.slice(name.length + 1), withVersions: name === "gets" };
  // Old clients give `delete` a time of 0.
  if (/^(delete [^ ]+ (0 )?|(incr|decr|touch) [^ ]+ [^ ]+ )$/.test(words)) {
    const operand = word(words, 2);
    const ttl = name === "touch" ? parseTime(operand) : 0;
    return ttl === null
      ? fixed(BAD_FORMAT)
      : { kind: "update", name, key: word(words, 1), flags: 0, ttl, length: -1, operand };
  }
  if (/^flush_all ([^ ]+ )?$/.test(words)) {
    const delay = parseTime(word(words, 1) || "0");
    return delay === null ? fixed(BAD_FORMAT) : { kind: "flush_all", delay };
  }
  if (words === "stats ") return { kind: "stats" };
  if (words === "quit ") return { kind: "quit" };
  // That of the memcached whose commands these are. Clients refuse a version that they can't parse.
  if (words === "version ") return fixed("VERSION 1.4.8");
  return fixed(/^verbosity \d+ $/.test(words) ? "OK" : "ERROR");
}

function parseUpload(name: string, words: string): Command {
  const flags = parseNumber(word(words, 2), 2 ** 32 - 1);
  const ttl = parseTime(word(words, 3));
  const length = parseNumber(word(words, 4), 2 ** 31 - 1);
  const operand = word(words, 5);
  const isWhole = name === "cas" ? /^\d+$/.test(operand) && word(words, 6) === "" : operand === "";
  if (!isWhole || flags === null || ttl === null || length === null) return fixed(BAD_FORMAT, true);
  return { kind: "update", name, key: word(words, 1), flags, ttl, length, operand };
}

function word(words: string, index: number): string {
  return words.split(" ", index + 1)[index] ?? "";
}

/** Seconds from now. */
function parseTime(text: string): number | null {
  if (/^-\d+$/.test(text)) return -1;
  const time = parseNumber(text, 2 ** 32 - 1);
  if (time === null || time <= MAX_RELATIVE_TIME) return time;
  const left = time - Date.now() / 1000;
  return left > 0 ? left : -1;
}

function parseNumber(text: string, max: number): number | null {
  return /^\d+$/.test(text) && Number(text) <= max ? Number(text) : null;
}
