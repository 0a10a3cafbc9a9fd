// What a foreign function can do to checked code and its objects.
import type { Foreign } from "../../ir/program.js";
import { isBuiltIn, type Origin } from "./origins.js";
import { BYTES } from "./types.js";

export interface Behaviour {
  readonly effect: Foreign["effect"];
  readonly throws: boolean;
  readonly fresh: boolean;
  /** How far it looks into its arguments, which may run their `toString`, `toJSON` and getters. */
  readonly converts?: "shallow" | "deep";
}

const words = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/));

const PURE: Behaviour = { effect: "pure", throws: true, fresh: false, converts: "shallow" };
const TOTAL: Behaviour = { ...PURE, throws: false };
const HARMLESS: Behaviour = { effect: "harmless", throws: true, fresh: false, converts: "shallow" };
const CREATES: Behaviour = { ...HARMLESS, fresh: true };
const QUIET: Behaviour = { effect: "harmless", throws: false, fresh: false };
const WALKS: Behaviour = { ...CREATES, converts: "deep" };
export const DEFERRING: Behaviour = { effect: "deferring", throws: true, fresh: false };
export const ANYTHING: Behaviour = { ...DEFERRING, effect: "unknown" };
const REENTRANT: Behaviour = { ...DEFERRING, effect: "reentrant" };

export const ERRORS = words("Error TypeError RangeError SyntaxError ReferenceError EvalError URIError DOMException");

const BY_KEY: readonly (readonly [Behaviour, ReadonlySet<string>])[] = [
  [
    TOTAL,
    words("parseInt parseFloat Number.parseInt Number.parseFloat String.fromCharCode net.isIP net.isIPv4 net.isIPv6"),
  ],
  [PURE, words("BigInt encodeURI encodeURIComponent decodeURI decodeURIComponent String.fromCodePoint atob btoa")],
  [PURE, words("BigInt.asIntN BigInt.asUintN Date.UTC Date.parse Buffer.byteLength")],
  [{ effect: "pure", throws: false, fresh: false }, words("Buffer.isBuffer ArrayBuffer.isView")],
  [
    QUIET,
    words("Math.random Date.now Performance.now Process.uptime Process.cwd Process.memoryUsage Process.cpuUsage"),
  ],
  [QUIET, words("Process.hrtime HRTime.bigint Symbol Symbol.for Timeout.hasRef Immediate.hasRef Object.isFrozen")],
  [QUIET, words("crypto.randomUUID Crypto.randomUUID Error.captureStackTrace util.isDeepStrictEqual")],
  [{ ...QUIET, fresh: true }, words("AbortController AbortSignal.timeout EventTarget events.EventEmitter Date")],
  [{ ...QUIET, throws: true, fresh: true }, words("Object.keys Object.getOwnPropertyNames")],
  [
    CREATES,
    words("String.split String.match String.matchAll RegExp RegExp.exec URL URLSearchParams TextEncoder TextDecoder"),
  ],
  [CREATES, words("ArrayBuffer DataView Buffer.alloc Buffer.allocUnsafe Buffer.from Buffer.concat JSON.parse Event")],
  [CREATES, words("crypto.randomBytes crypto.createHash crypto.createHmac")],
  [HARMLESS, words("crypto.randomInt crypto.timingSafeEqual url.fileURLToPath url.pathToFileURL Process.emitWarning")],
  [WALKS, words("JSON.stringify structuredClone util.format util.inspect")],
  [REENTRANT, words("AbortController.abort")],
];

const PURE_OWNERS = words("String Number Boolean BigInt");
const HARMLESS_OWNERS = words(
  "Date RegExp DataView ArrayBuffer TextEncoder TextDecoder URL URLSearchParams Hash Hmac PlatformPath path os StringDecoder",
);
const DEFERRING_MODULES = words(
  "fs fs/promises dns dns/promises net tls http https http2 dgram child_process crypto zlib timers timers/promises",
);
/** They can emit an event before they return. */
const EMITTING_METHODS = words("pause resume read pipe kill abort destroy disconnect");
const REGISTERING_METHODS = words(
  "on once off addListener prependListener prependOnceListener removeListener removeAllListeners addEventListener removeEventListener",
);
const PARTIAL_METHODS = words(
  "repeat normalize padStart padEnd toFixed toPrecision toExponential toString replaceAll localeCompare",
);

export function behaviourOf(origin: Origin | undefined): Behaviour {
  if (!origin) return ANYTHING;
  const { key, owner, member, module } = origin;
  if (member === "emit" || member === "dispatchEvent") return REENTRANT;
  if (origin.kind === "relyloop") return ofRuntime(origin);
  if (origin.kind === "package" && module === "ajv" && member === "errorsText") return QUIET;
  if (!isBuiltIn(origin)) return ANYTHING;
  const listed = BY_KEY.find(([, keys]) => keys.has(key));
  if (listed) return listed[0];
  if (owner === "Console") return QUIET;
  if (owner === "Math") return TOTAL;
  if (ERRORS.has(key)) return { ...CREATES, throws: false };
  if (BYTES.test(key)) return CREATES;
  if (PURE_OWNERS.has(owner)) return PARTIAL_METHODS.has(member) ? PURE : TOTAL;
  if (BYTES.test(owner) || HARMLESS_OWNERS.has(owner) || HARMLESS_OWNERS.has(key)) return HARMLESS;
  if (module === "events" && /^(listenerCount|[gs]etMaxListeners|eventNames)$/.test(member)) return QUIET;
  if (member === "throwIfAborted" || (owner !== module && REGISTERING_METHODS.has(member))) return DEFERRING;
  if (EMITTING_METHODS.has(member) && owner !== module) return ANYTHING;
  return DEFERRING_MODULES.has(module) || key === "fetch" ? DEFERRING : ANYTHING;
}

const QUIET_IN_RUNTIME = words(
  "firedBy stop stopAfterRunnable loopStats dumpPending readable writable acceptable close abort",
);
const HARMLESS_IN_RUNTIME = words("Socket Listener RateLimitGroup listen connect signal Violation LostReply");
const DEFERRING_IN_RUNTIME = words("Store adopt onError leadsTo simulateClient");

function ofRuntime({ owner, member }: Origin): Behaviour {
  if (QUIET_IN_RUNTIME.has(member)) return QUIET;
  if (HARMLESS_IN_RUNTIME.has(owner || member)) return { ...QUIET, throws: true };
  return DEFERRING_IN_RUNTIME.has(owner || member) ? DEFERRING : ANYTHING;
}

export const isHarmless = ({ effect }: Pick<Behaviour, "effect">): boolean =>
  effect === "pure" || effect === "harmless";
