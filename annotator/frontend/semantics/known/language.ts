// The functions of JavaScript that are known, and have no model of their own.
import type { Accepted } from "../../../ir/program.js";
import {
  ABSENT,
  type Behaviour,
  CREATES,
  type Entries,
  HARMLESS,
  of,
  PURE,
  QUIET,
  safeFor,
  safeForAll,
  SIZE,
  STRING,
  TYPED_ARRAYS,
} from "./behaviour.js";

export const ERRORS = "Error TypeError RangeError SyntaxError ReferenceError EvalError URIError";

/** A regular expression is refused where text is searched for. */
const NOT_A_PATTERN: Accepted = { primitives: ["string", "number", "boolean"], constants: [undefined, null] };
const PATTERN: Accepted = { objects: ["RegExp"] };
const OBJECT: Accepted = { objects: ["object"] };
const calling = (callsFrom: number, behaviour: Behaviour): Behaviour => ({ ...behaviour, callsFrom });

const NUMBERS: Entries = [
  [QUIET, "Math.random"],
  [
    safeForAll(PURE, "number"),
    of(
      "Math",
      `min max sqrt cbrt hypot exp expm1 log log1p log2 log10 sin cos tan asin acos atan atan2
       sinh cosh tanh asinh acosh atanh fround clz32 imul`,
    ),
  ],
  [safeFor(PURE, "text", "number"), "parseInt parseFloat Number.parseInt Number.parseFloat"],
  [safeFor(PURE, { ...ABSENT, range: [1, 100] }), "Number.toPrecision"],
  [safeFor(PURE, { ...ABSENT, range: [0, 100] }), "Number.toFixed Number.toExponential"],
  [safeFor(PURE, { ...ABSENT, range: [2, 36] }), "Number.toString BigInt.toString"],
  [safeFor(PURE, ABSENT, ABSENT), "Number.toLocaleString BigInt.toLocaleString"],
  [safeFor(PURE), "Number.valueOf BigInt.valueOf Boolean.valueOf"],
  [safeFor(PURE, { primitives: ["integer", "bigint", "boolean"] }), "BigInt"],
  [safeFor(PURE, SIZE, { primitives: ["bigint"] }), "BigInt.asIntN BigInt.asUintN"],
];

const STRINGS: Entries = [
  [safeFor(PURE), of("String", "toString valueOf trim trimStart trimEnd toLowerCase toUpperCase")],
  [safeForAll(PURE, "number"), of("String", "at charAt charCodeAt codePointAt slice substring substr fromCharCode")],
  [safeFor(PURE, "text", "number"), "String.indexOf String.lastIndexOf"],
  [safeFor(PURE, NOT_A_PATTERN, "number"), of("String", "includes startsWith endsWith")],
  [safeForAll(PURE, "text"), "String.concat"],
  [safeFor(PURE, SIZE, "text"), "String.padStart String.padEnd"],
  [safeFor(PURE, { range: [0, 1000] }), "String.repeat"],
  [safeFor(PURE, ABSENT), of("String", "normalize toLocaleLowerCase toLocaleUpperCase")],
  [safeFor(PURE, "text", ABSENT, ABSENT), "String.localeCompare"],
  [calling(1, safeFor(PURE, { ...STRING, ...PATTERN }, "text")), "String.replace"],
  [calling(1, safeFor(PURE, STRING, "text")), "String.replaceAll"],
  [safeFor(PURE, PATTERN), "String.search"],
  [safeFor(CREATES, { ...STRING, ...PATTERN }, "number"), "String.split"],
  [safeFor(CREATES, PATTERN), "String.match"],
  [safeFor(CREATES, "text"), "RegExp.exec"],
  [safeFor(HARMLESS, "text"), "RegExp.test"],
  [CREATES, "RegExp String.matchAll"],
  [PURE, "String.fromCodePoint encodeURI encodeURIComponent decodeURI decodeURIComponent"],
];

const DATES: Entries = [
  [QUIET, "Date.now"],
  [safeForAll(CREATES, { primitives: ["number", "string"], objects: ["Date"] }), "Date"],
  [safeFor(PURE, "text"), "Date.parse"],
  [safeForAll(PURE, "number"), "Date.UTC"],
  [
    QUIET,
    of(
      "Date",
      `getTime valueOf getTimezoneOffset getFullYear getMonth getDate getDay getHours getMinutes getSeconds
       getMilliseconds getUTCFullYear getUTCMonth getUTCDate getUTCDay getUTCHours getUTCMinutes getUTCSeconds
       getUTCMilliseconds toString toDateString toTimeString toUTCString toJSON`,
    ),
  ],
  [
    safeForAll(HARMLESS, "number"),
    of(
      "Date",
      `setTime setFullYear setMonth setDate setHours setMinutes setSeconds setMilliseconds
       setUTCFullYear setUTCMonth setUTCDate setUTCHours setUTCMinutes setUTCSeconds setUTCMilliseconds`,
    ),
  ],
  [safeFor(HARMLESS, ABSENT, ABSENT), of("Date", "toLocaleString toLocaleDateString toLocaleTimeString")],
  [HARMLESS, "Date.toISOString"],
];

const OBJECTS: Entries = [
  [{ ...safeFor(CREATES, "text"), keepsFrom: 1 }, ERRORS],
  [safeFor(HARMLESS, { objects: ["instance"] }), "Error.captureStackTrace"],
  [safeFor(HARMLESS, "text"), "Symbol Symbol.for"],
  [QUIET, `Object.isFrozen ${of("ArrayIterator MapIterator SetIterator", "next")}`],
  [
    safeFor({ effect: "harmless", fresh: true }, { ...OBJECT, primitives: ["string", "number", "boolean"] }),
    "Object.keys Object.getOwnPropertyNames",
  ],
  [calling(1, CREATES), "JSON.parse"],
  [
    calling(1, safeFor({ ...HARMLESS, looks: "deep" }, "json", { constants: [undefined, null] }, NOT_A_PATTERN)),
    "JSON.stringify",
  ],
];

const BINARY: Entries = [
  [safeFor({ effect: "pure", fresh: false }), "ArrayBuffer.isView"],
  [safeFor({ ...CREATES, looks: "deep" }, { ...ABSENT, ...SIZE }), TYPED_ARRAYS.join(" ")],
  [CREATES, "ArrayBuffer DataView ArrayBuffer.slice"],
  [safeForAll(HARMLESS, "number"), of(TYPED_ARRAYS, "at slice subarray fill copyWithin")],
  [safeFor(HARMLESS, "anything", "number"), of(TYPED_ARRAYS, "indexOf lastIndexOf includes")],
  [safeFor(HARMLESS, "text"), of(TYPED_ARRAYS, "join toString reverse keys values entries")],
  [{ ...HARMLESS, looks: "deep" }, of(TYPED_ARRAYS, "set")],
  [calling(0, HARMLESS), of(TYPED_ARRAYS, "every some find findIndex forEach map filter sort")],
  [calling(1, { ...CREATES, looks: "deep" }), of(TYPED_ARRAYS, "from")],
  [
    HARMLESS,
    of(
      "DataView",
      `getInt8 getInt16 getInt32 getUint8 getUint16 getUint32 getFloat32 getFloat64 getBigInt64 getBigUint64
       setInt8 setInt16 setInt32 setUint8 setUint16 setUint32 setFloat32 setFloat64 setBigInt64 setBigUint64`,
    ),
  ],
];

export const OF_LANGUAGE: Entries = [...NUMBERS, ...STRINGS, ...DATES, ...OBJECTS, ...BINARY];
