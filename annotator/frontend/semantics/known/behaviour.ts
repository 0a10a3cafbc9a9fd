// What an entry of the list of known functions claims. test/soundness/models tests each claim against Node itself.
import type { Accepted, Domain, Foreign } from "../../../ir/program.js";

export interface Behaviour {
  readonly effect: Foreign["effect"];
  /** An object that it returns is new. */
  readonly fresh: boolean;
  /** The arguments for which it does not throw. Without this, it may always throw. */
  readonly domain?: Domain;
  /** How far it looks into its arguments, which may run their `toString`, `toJSON` and getters. Without this, not at all. */
  readonly looks?: "shallow" | "deep";
  /** From this position on, it may call a function before it returns. The other claims hold only if it gets none there. */
  readonly callsFrom?: number;
  /** From this position on, it keeps its arguments, as an error keeps its `cause`. */
  readonly keepsFrom?: number;
  /** The events whose listeners may run before it returns. */
  readonly announces?: readonly string[];
  /** It calls its last argument at most once. */
  readonly completes?: true;
  /** No claim holds if it is given one of these options. */
  readonly unless?: readonly string[];
}

/** The names are those of `Origin.key`, apart by white space. A method may also be named by its receiver's class. */
export type Entries = readonly (readonly [behaviour: Behaviour, names: string])[];

/** Its result depends on its arguments alone. */
export const PURE: Behaviour = { effect: "pure", fresh: false, looks: "shallow" };
/** It neither keeps, changes nor calls what it is given. The bytes of a Buffer are not followed, and may change. */
export const HARMLESS: Behaviour = { effect: "harmless", fresh: false, looks: "shallow" };
export const CREATES: Behaviour = { ...HARMLESS, fresh: true };
/** It may keep and change what it is given, but calls a function among its arguments only after it has returned. */
export const DEFERRING: Behaviour = { effect: "deferring", fresh: false };
/** What every function that is not on the list may do. */
export const ANYTHING: Behaviour = { effect: "unknown", fresh: false };
export const REENTRANT: Behaviour = { effect: "reentrant", fresh: false };

/** It does not throw if its first arguments are of these kinds. */
export const safeFor = (behaviour: Behaviour, ...args: Accepted[]): Behaviour => ({
  ...behaviour,
  domain: { args, rest: "anything" },
});
/** It does not throw if all its arguments, however many, are of this kind. */
export const safeForAll = (behaviour: Behaviour, rest: Accepted): Behaviour => ({
  ...behaviour,
  domain: { args: [], rest },
});

/** It pays no attention to its arguments. */
export const QUIET = safeFor({ effect: "harmless", fresh: false });

export const TYPED_ARRAYS = [
  ...["Int8Array", "Int16Array", "Int32Array", "Float32Array", "Float64Array"],
  ...["Uint8Array", "Uint8ClampedArray", "Uint16Array", "Uint32Array"],
];

export const ABSENT = { constants: [undefined] } as const satisfies Accepted;
export const STRING = { primitives: ["string"] } as const satisfies Accepted;
export const NUMBER = { primitives: ["number"] } as const satisfies Accepted;
export const BYTES = { objects: ["Buffer", "Uint8Array"] } as const satisfies Accepted;
export const FUNCTION = { objects: ["function"] } as const satisfies Accepted;
export const DATA = { ...STRING, ...BYTES } as const satisfies Accepted;
/** A size that is written in the program. One that is computed may be too large. */
export const SIZE = { range: [0, 2 ** 24] } as const satisfies Accepted;
export const ENCODING = {
  constants: [undefined, "utf8", "utf-8", "ascii", "latin1", "binary", "hex", "base64", "base64url"],
} as const satisfies Accepted;

export const words = (text: string): string[] => text.trim().split(/\s+/);

/** `of("Math", "sin cos")` is "Math.sin Math.cos". */
export function of(owners: string | readonly string[], members: string): string {
  const list = typeof owners === "string" ? words(owners) : owners;
  return list.flatMap((owner) => words(members).map((member) => `${owner}.${member}`)).join(" ");
}
