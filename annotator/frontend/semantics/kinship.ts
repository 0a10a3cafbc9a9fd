// Whether one object can have two given types.
import { ITEM, KEY, type Kinship, type ObjectType, type OutsideType } from "../../ir/program.js";
import { lineage } from "../../ir/walk.js";
import { ts } from "../../project/compiler.js";
import { type Form, formsFit } from "./outside.js";

const PROTOTYPES: Partial<Record<Form, object>> = {
  array: Array.prototype,
  map: Map.prototype,
  set: Set.prototype,
  promise: Promise.prototype,
  function: Function.prototype,
};

/** An object type, with the compiler's type behind it unless it is made up. */
export interface Sourced {
  readonly object: ObjectType;
  readonly type: ts.Type | undefined;
}

/** Without symbols, and without brands such as `__brand`, which no object really has. */
export function requiredNames(type: ts.Type): string[] {
  return type
    .getProperties()
    .filter(({ flags, name }) => !(flags & ts.SymbolFlags.Optional) && !name.startsWith("__"))
    .map(({ name }) => name);
}

/** Whether a built-in object of this form has all the properties that the type requires. */
export function suits(type: ts.Type, form: Form): boolean {
  const prototype = PROTOTYPES[form];
  return prototype === undefined || requiredNames(type).every((name) => name in prototype);
}

export function kinshipOf(checker: ts.TypeChecker, wanted: Sourced & { type: ts.Type }, given: Sourced): Kinship {
  const [{ object, type }, other] = [wanted, given.object];
  if (!formsFit(object.form, other.form) || (object.form !== other.form && !suits(type, other.form))) return "apart";
  // No literal is a Socket or a Buffer.
  const isClass = ((type.getSymbol()?.flags ?? 0) & (ts.SymbolFlags.Class | ts.SymbolFlags.Variable)) !== 0;
  if (object.form === "opaque" && isClass && other.form === "record") return "apart";
  if (object.class && other.class && lineage(other.class).includes(object.class)) return "narrower";
  if (!given.type) return object.form === "record" && other.form === "record" ? "wider" : "narrower";
  if (checker.isTypeAssignableTo(given.type, type)) return "narrower";
  // A type parameter could make the two the same, though they seem to differ.
  const hasAll = (holder: ts.Type, of: ts.Type): boolean => requiredNames(of).every((name) => holder.getProperty(name));
  const isGeneric = isOpen(checker, type, 0);
  if (isGeneric && hasAll(given.type, type)) return "narrower";
  if (isOpen(checker, given.type, 0) && hasAll(type, given.type)) return "wider";
  if (checker.isTypeAssignableTo(type, given.type)) return "wider";
  if (overlap(object, type, other, given.type)) return "overlapping";
  return object.form === other.form && ["record", "array"].includes(object.form) ? "conflicting" : "apart";
}

function overlap(object: ObjectType, type: ts.Type, other: ObjectType, given: ts.Type): boolean {
  if (object.form === "array") return shareValues(object.member(ITEM), other.member(ITEM), "related");
  if (object.form === "map" || object.form === "set")
    return shareValues(object.member(KEY), other.member(KEY), "related");
  const agrees = ({ name }: ts.Symbol): boolean =>
    !given.getProperty(name) || shareValues(object.member(name), other.member(name), "any");
  return object.form === "record" && type.getProperties().every(agrees);
}

/** `objects` says which two object types count as having a value in common. */
function shareValues(first: OutsideType, second: OutsideType, objects: "related" | "any"): boolean {
  const covers = ({ primitives }: OutsideType, { constants }: OutsideType): boolean =>
    constants.some((constant) => (primitives as readonly string[]).includes(typeof constant));
  return (
    first.unknown ||
    second.unknown ||
    covers(first, second) ||
    covers(second, first) ||
    first.primitives.some((kind) => second.primitives.includes(kind)) ||
    first.constants.some((constant) => second.constants.includes(constant)) ||
    first.objects.some((each) => second.objects.some((other) => objects === "any" || isRelated(each, other)))
  );
}

function isRelated(first: ObjectType, second: ObjectType): boolean {
  // A collection's own kinship would ask for that of its elements, perhaps without end.
  const isPlain = first.form === "record" || first.form === "instance" || first.form === "opaque";
  return first === second || (isPlain && ["narrower", "wider"].includes(first.kinship(second)));
}

export function typeArgumentsOf(checker: ts.TypeChecker, type: ts.Type): readonly ts.Type[] {
  const isReference =
    type.flags & ts.TypeFlags.Object && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
  return isReference ? checker.getTypeArguments(type as ts.TypeReference) : [];
}

/** Whether it may mention a type parameter. */
function isOpen(checker: ts.TypeChecker, type: ts.Type, depth: number): boolean {
  if (type.flags & ts.TypeFlags.Instantiable) return true;
  if (type.isUnionOrIntersection()) return type.types.some((part) => isOpen(checker, part, depth));
  if (!(type.flags & ts.TypeFlags.Object)) return false;
  const given = type.isClassOrInterface()
    ? (type.typeParameters ?? [])
    : (type.aliasTypeArguments ?? typeArgumentsOf(checker, type));
  const count = (type as Partial<ts.TypeReference>).target?.typeParameters?.length;
  const parts = type.aliasTypeArguments ? given : given.slice(0, count ?? 0);
  if (parts.some((part) => depth > 4 || isOpen(checker, part, depth + 1))) return true;
  const declaration = type.getSymbol()?.declarations?.[0];
  const isGeneric = (node: ts.Node): boolean => (node as ts.ClassDeclaration).typeParameters !== undefined;
  const isAnonymous = (type as ts.ObjectType).objectFlags & (ts.ObjectFlags.Anonymous | ts.ObjectFlags.Mapped);
  return isAnonymous !== 0 && !type.aliasTypeArguments && ts.findAncestor(declaration, isGeneric) !== undefined;
}
