// The types that no declaration has.
import type { ObjectType, OutsideType, Primitive } from "../../ir/program.js";

export type Form = ObjectType["form"];

export const NEVER: OutsideType = { unknown: false, primitives: [], constants: [], objects: [] };
export const UNKNOWN: OutsideType = { ...NEVER, unknown: true };
export const NOTHING: OutsideType = { ...NEVER, constants: [undefined] };
export const primitive = (kind: Primitive): OutsideType => ({ ...NEVER, primitives: [kind] });
export const objectOf = (type: ObjectType): OutsideType => ({ ...NEVER, objects: [type] });

export function union(types: readonly OutsideType[]): OutsideType {
  if (types.some((type) => type.unknown)) return UNKNOWN;
  return {
    unknown: false,
    primitives: [...new Set(types.flatMap((type) => type.primitives))],
    constants: [...new Set(types.flatMap((type) => type.constants))],
    objects: [...new Set(types.flatMap((type) => type.objects))],
  };
}

/** For a value from project code that is not followed. Its types are not believed of primitives, which a cast can hide. */
export const withAnyPrimitive = (type: OutsideType): OutsideType =>
  union([type, { ...NEVER, primitives: ["boolean", "number", "string"], constants: [undefined, null] }]);

/** A record or an interface describes any object that has its members, and so does a class with nothing private. */
export const formsFit = (wanted: Form, given: Form): boolean =>
  wanted === given || wanted === "record" || wanted === "opaque" || (wanted === "instance" && given === "record");

/** A type that no declaration has, with the same type for every member. */
export function madeUp(form: Form, members: OutsideType = UNKNOWN): ObjectType {
  return {
    form,
    member: (name) => (form === "array" && name === "length" ? primitive("natural") : members),
    stability: () => "volatile",
    kinship: (other) => (formsFit(form, other.form) ? "narrower" : "apart"),
    required: () => [],
    describes: () => false,
    isHidden: () => false,
  };
}

export const ANY_ARRAY = madeUp("array");
export const ANY_RECORD = madeUp("record");
export const STRINGS = madeUp("array", primitive("string"));
/** The types `object` and `{}`. */
export const SOME_OBJECT = objectOf(madeUp("unknown"));
export const NOT_NULLISH: OutsideType = {
  ...SOME_OBJECT,
  primitives: ["boolean", "number", "string", "bigint", "symbol"],
};
