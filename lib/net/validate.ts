import type { Address, TcpOptions } from "./transport.js";

/** Node's timers take no longer delay. */
const MAX_DELAY = 2 ** 31 - 1;

export function outOfRange(name: string, expected: string, value: unknown): RangeError {
  return new RangeError(`${name} must be ${expected}, not ${typeof value === "string" ? `"${value}"` : String(value)}`);
}

export function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** Refuses unknown options: a misspelt limit would be no limit. */
export function checkNames(taker: string, options: unknown, names: readonly string[]): void {
  if (!isObject(options)) throw new TypeError(`The options of ${taker} must be an object, not ${String(options)}`);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) throw new TypeError(`"${unknown}" is no option of ${taker}. It has ${names.join(", ")}.`);
}

export function checkCount(name: string, value: number, least: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw outOfRange(name, `an integer of at least ${least}`, value);
}

/** A count that may be `Infinity`, for no limit. */
export function checkLimit(name: string, value: number, least: number): number {
  return value === Infinity ? value : checkCount(name, value, least);
}

export function checkDelay(name: string, ms: number, least: number): number {
  if (typeof ms === "number" && ms >= least && (ms <= MAX_DELAY || ms === Infinity)) return ms;
  throw outOfRange(name, `from ${least} to ${MAX_DELAY} milliseconds, or Infinity`, ms);
}

export function checkEndpoint(address: Address, { noDelay, keepAliveDelay }: TcpOptions): void {
  const { host, port, path } = (address as Address | null | undefined) ?? {};
  const valid =
    path === undefined
      ? port !== undefined && (host === undefined || isName(host))
      : isName(path) && port === undefined && host === undefined;
  if (!valid) throw new TypeError("An address is { port }, { host, port } or { path }");
  if (port !== undefined && !(Number.isInteger(port) && port >= 0 && port <= 65535)) {
    throw outOfRange("port", "an integer from 0 to 65535", port);
  }
  if (noDelay !== undefined && typeof noDelay !== "boolean") throw new TypeError("noDelay must be true or false");
  // The kernel counts in seconds.
  if (keepAliveDelay !== undefined) checkCount("keepAliveDelay", keepAliveDelay, 1000);
}

// Node reads an empty host as "every interface".
function isName(value: unknown): boolean {
  return typeof value === "string" && value !== "";
}
