// The arguments that the real functions are tried with: edge values, and objects that tell what is done to them.
import type { Accepted } from "#annotator/ir/program";

/** What a call has done to its arguments. */
export interface Event {
  readonly act: "calls" | "reads" | "calls the hook";
  readonly name: string | symbol;
  readonly inside?: "an array" | "a record";
  readonly position: number;
}

export type Tell = (event: Omit<Event, "position">) => void;
export type Probe = (tell: Tell) => unknown;

export const callback: Probe = (tell) => () => void tell({ act: "calls", name: "its argument" });

/** It inherits a hook under every name, as an object of some class may. */
function spy(tell: Tell, inside?: Event["inside"], lacking: (string | symbol)[] = []): object {
  const hooks = new Proxy(
    {},
    {
      get(_, name) {
        if (name === "constructor") return Object;
        if (lacking.includes(name) || name === "then") return undefined;
        tell({ act: "reads", name, inside });
        return () => (
          tell({ act: "calls the hook", name, inside }),
          name === Symbol.iterator ? [][Symbol.iterator]() : "a"
        );
      },
    },
  );
  return Object.create(hooks);
}

const SYMBOLS = [Symbol.toPrimitive, Symbol.iterator, Symbol.match, Symbol.replace, Symbol.split, Symbol.search];

function cycle(): object {
  const object: Record<string, unknown> = {};
  object.self = object;
  return object;
}

const VALUES = [
  ...[undefined, null, true, 0, 1, 2, -1, 1.5, 37, 101, NaN, Infinity, 2 ** 53, 1n, Symbol("s")],
  ...["", "a", "(", "é\ud800", "utf8", "1"],
];

export const PROBES: Record<string, Probe> = {
  ...Object.fromEntries(VALUES.map((value) => [`${typeof value} ${String(value)}`, () => value])),
  "a callback": callback,
  "an empty array": () => [],
  "an array": () => [1, { a: 1 }],
  "an array of Buffers": () => [Buffer.from("a"), new Uint8Array(1)],
  "a record": () => ({ a: [1] }),
  "an object with no prototype": () => Object.create(null),
  "a cycle": cycle,
  "a Map": () => new Map([["a", { a: 1 }]]),
  "an instance": () => new (class Thing {})(),
  "a Buffer": () => Buffer.from("ab"),
  "an empty Buffer": () => Buffer.alloc(0),
  "a Uint8Array": () => new Uint8Array(2),
  "a pattern": () => /a/,
  "a global pattern": () => /a/g,
  "a date": () => new Date(0),
  "an invalid date": () => new Date(NaN),
  "an error": () => new Error("a"),
  "a URL": () => new URL("file:///missing"),
  "the option recursive": () => ({ recursive: true }),
  "the option signal": () => ({ signal: AbortSignal.abort() }),
  "an object with hooks": (tell) => spy(tell),
  "an object with named hooks": (tell) => spy(tell, undefined, SYMBOLS),
  "hooks in an array": (tell) => [spy(tell, "an array", SYMBOLS)],
  "hooks in a record": (tell) => ({ a: spy(tell, "a record", SYMBOLS) }),
};

/** The values that an entry names, which the edge values may miss. */
export function probesFor(accepted: Accepted): Record<string, Probe> {
  const named = typeof accepted === "string" ? [] : [...(accepted.constants ?? []), ...(accepted.range ?? [])];
  return Object.fromEntries(named.map((value) => [`${typeof value} ${String(value)}`, () => value]));
}

const isPlain = (value: unknown) =>
  value instanceof Date || value instanceof URL || value instanceof RegExp || value instanceof Uint8Array;
const isRecord = (value: object) => Object.getPrototypeOf(value) === Object.prototype;

/** What flow/accepted.ts means, for real values. */
export function accepts(accepted: Accepted, value: unknown, around: unknown[] = []): boolean {
  if (accepted === "anything") return true;
  const isObject = typeof value === "object" && value !== null;
  if (accepted === "json") {
    if (!isObject) return typeof value !== "bigint";
    if (isPlain(value) || value instanceof Map) return true;
    const isData = (Array.isArray(value) || isRecord(value)) && !around.includes(value);
    return isData && Object.values(value).every((each) => accepts("json", each, [...around, value]));
  }
  if (typeof accepted === "string") {
    if (typeof value === "symbol") return accepted === "key";
    if (!isObject) return typeof value !== "bigint" || accepted !== "number";
    if (Array.isArray(value)) return value.every((each) => accepts("text", each));
    return isPlain(value) || value instanceof Map || value instanceof Error || value.constructor?.name === "Thing";
  }
  const { primitives = [], constants = [], range: [low, high] = [1, 0], objects = [], items } = accepted;
  if (items && Array.isArray(value)) return value.every((each) => accepts(items, each));
  if (isObject || typeof value === "function") {
    const name = typeof value === "function" ? "function" : value.constructor?.name;
    return objects.includes("object") || objects.includes(name === "Thing" ? "instance" : name);
  }
  const kinds = [typeof value, ...(Number.isInteger(value) ? ["integer"] : [])];
  const isInRange = Number.isInteger(value) && low <= Number(value) && Number(value) <= high;
  return isInRange || (constants as unknown[]).includes(value) || primitives.some((kind) => kinds.includes(kind));
}
