// TypeScript's types as the IR has them: lazily, since most members of most types are never asked for.
import type { Constant } from "../../ir/expression.js";
import {
  type ClassDefinition,
  ITEM,
  KEY,
  type Kinship,
  type ObjectType,
  OTHER,
  type OutsideType,
  type Primitive,
  RESULT,
  VALUE,
} from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Settings } from "../../project/sources.js";
import { obtain } from "../../support/collections.js";
import { core } from "../syntax/nodes.js";
import { accessorOf, foreignTypeOf } from "./foreign-types.js";
import { kinshipOf, requiredNames, suits, typeArgumentsOf } from "./kinship.js";
import { OF_TERMINALS } from "./known/properties.js";
import { lazy } from "./lazy.js";
import { isBuiltIn, type Origins } from "./origins.js";
import {
  ANY_ARRAY,
  ANY_RECORD,
  type Form,
  madeUp,
  NEVER,
  NOT_NULLISH,
  NOTHING,
  objectOf,
  primitive,
  SOME_OBJECT,
  union,
  UNKNOWN,
} from "./outside.js";
import type { References } from "./references.js";
import { storeType } from "./stores.js";
import { isSymbolName } from "./symbol-keys.js";
import { changeOfRecord, isCallbackField } from "./unseen-changes.js";

const FORMS: ReadonlyMap<string, Form> = new Map([
  ...["Array", "ReadonlyArray", "RegExpMatchArray", "RegExpExecArray", "TemplateStringsArray"].map(
    (name) => [name, "array"] as const,
  ),
  ...["Map", "ReadonlyMap", "WeakMap"].map((name) => [name, "map"] as const),
  ...["Set", "ReadonlySet", "WeakSet"].map((name) => [name, "set"] as const),
  ["Promise", "promise"],
  ["Function", "function"],
]);

const PRIMITIVES: readonly (readonly [ts.TypeFlags, Primitive])[] = [
  [ts.TypeFlags.StringLike, "string"],
  [ts.TypeFlags.NumberLike, "number"],
  [ts.TypeFlags.BigIntLike, "bigint"],
  [ts.TypeFlags.BooleanLike, "boolean"],
  [ts.TypeFlags.ESSymbolLike, "symbol"],
];

export const BYTES = /^(Buffer|(Big)?(Ui|I)nt\d+(Clamped)?Array|Float\d+Array)$/;
const NO_VALUE = ts.TypeFlags.Null | ts.TypeFlags.Undefined | ts.TypeFlags.Never;
const partsOf = (type: ts.Type): readonly ts.Type[] => (type.isUnion() ? type.types : [type]);

const isMatch = (type: ts.Type): boolean => /^RegExp(Match|Exec)Array$/.test(type.getSymbol()?.name ?? "");

export class Types {
  /** Whether a `Store` is modelled. Otherwise it is outside code. */
  knowsStores = false;
  private readonly outsides = new Map<ts.Type, OutsideType>();
  private readonly objects = new Map<ts.Type, ObjectType>();
  private readonly sources = new Map<ObjectType, ts.Type>();

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly origins: Origins,
    private readonly references: References,
    private readonly settings: Settings,
    private readonly classOf: (node: ts.Node) => ClassDefinition | undefined,
  ) {}

  outside(type: ts.Type | undefined): OutsideType {
    if (!type) return UNKNOWN;
    let outside = this.outsides.get(type);
    if (!outside) this.outsides.set(type, (outside = this.convert(type)));
    return outside;
  }

  /**
   * A type as `declaration` states it. Without `strictNullChecks` it says nothing of null, unless it is JavaScript's,
   * Node's or relyloop's own, and one that has nothing else, as `x = null` and `[]` do, says nothing at all.
   */
  declared(type: ts.Type | undefined, declaration?: ts.Declaration): OutsideType {
    const outside = this.outside(type);
    if (this.settings.strictNullChecks) return outside;
    const origin = declaration && this.origins.of(declaration);
    if (isBuiltIn(origin) || origin?.kind === "relyloop") return outside;
    const isEmpty = type && partsOf(type).every(({ flags }) => flags & NO_VALUE);
    return isEmpty ? UNKNOWN : union([outside, { ...NEVER, constants: [undefined, null] }]);
  }

  /** What an expression seems to be, with casts taken off unless they say more. It may be wrong. */
  hint(node: ts.Expression): ts.Type {
    const inner = this.checker.getTypeAtLocation(core(node));
    const saysNothing = inner.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Never);
    const type = saysNothing ? this.checker.getTypeAtLocation(node) : inner;
    return this.checker.getNonNullableType(this.checker.getBaseConstraintOfType(type) ?? type);
  }

  formHint(node: ts.Expression): Form | undefined {
    const forms = new Set(
      partsOf(this.hint(node)).map((part) => (this.isObject(part) ? this.formOf(part) : undefined)),
    );
    return forms.size === 1 ? [...forms][0] : undefined;
  }

  /** The member that a call seems to mean. */
  method(object: ts.Expression, name: string): ts.Symbol | undefined {
    return this.checker.getPropertyOfType(this.checker.getApparentType(this.hint(object)), name);
  }

  /** The parameters that a function seems to have, without a rest parameter. */
  parametersOf(callee: ts.Expression): { types: OutsideType[]; rest: boolean } {
    const [signature, overload] = this.hint(callee).getCallSignatures();
    if (!signature?.declaration || overload) return { types: [], rest: true };
    const typeOf = (symbol: ts.Symbol): OutsideType => {
      const declaration = symbol.valueDeclaration;
      const isOptional = declaration && ts.isParameter(declaration) && this.checker.isOptionalParameter(declaration);
      return union([this.declared(this.checker.getTypeOfSymbol(symbol), declaration), isOptional ? NOTHING : NEVER]);
    };
    const last = ts.hasRestParameter(signature.declaration) ? signature.parameters.at(-1) : undefined;
    const types = signature.parameters.filter((each) => each !== last).map(typeOf);
    const others = last && this.checker.getTypeOfSymbol(last);
    const tuple = others && this.checker.isTupleType(others) ? (others as ts.TupleTypeReference) : undefined;
    if (!tuple || tuple.target.combinedFlags & ts.ElementFlags.Variable) return { types, rest: last !== undefined };
    return {
      types: [...types, ...typeArgumentsOf(this.checker, tuple).map((each) => this.declared(each))],
      rest: false,
    };
  }

  /** Whether a value could be a function, as far as its type tells. */
  mayBeCallable(node: ts.Expression): boolean {
    const { unknown, objects } = this.outside(this.hint(node));
    return unknown || objects.some(({ form }) => form === "function" || form === "unknown");
  }

  /** The type for an object that an expression makes: the one that it is wanted as, if that is clear. */
  allocated(node: ts.Expression, form: Form): ObjectType {
    const fitting = (type: ts.Type | undefined): ts.Type[] =>
      type ? partsOf(type).filter((part) => this.outside(part).objects[0]?.form === form) : [];
    const own = this.checker.getWidenedType(this.checker.getTypeAtLocation(node));
    let wanted = fitting(this.checker.getContextualType(node));
    if (wanted.length > 1) wanted = wanted.filter((part) => this.checker.isTypeAssignableTo(own, part));
    const isEmpty = ts.isArrayLiteralExpression(node) && node.elements.length === 0;
    const [type, other] = wanted.length > 0 || isEmpty ? wanted : fitting(own);
    if (type && !other) return this.object(type);
    return form === "array" ? ANY_ARRAY : form === "record" ? ANY_RECORD : madeUp(form);
  }

  /** With type parameters left open, since only the caller's word stands for them. */
  returned(signature: ts.Signature | undefined): OutsideType {
    const declaration = signature?.declaration;
    if (!declaration || ts.isJSDocSignature(declaration)) return UNKNOWN;
    const declared = declaration.typeParameters ? this.checker.getSignatureFromDeclaration(declaration) : signature;
    const type = declared?.getReturnType();
    // Any function at all can be passed as one that returns void.
    return type && type.flags & ts.TypeFlags.Void && !this.origins.of(declaration)
      ? UNKNOWN
      : this.declared(type, declaration);
  }

  /** For each argument of a call: its parameter's type, and its own as declared, before any narrowing. */
  passedAs(call: ts.CallExpression | ts.NewExpression): OutsideType[] {
    return (call.arguments ?? ([] as ts.Expression[])).map((argument) => {
      const symbol = this.checker.getSymbolAtLocation(core(argument));
      const types = [this.checker.getContextualType(argument), symbol && this.checker.getTypeOfSymbol(symbol)];
      return union(types.map((type) => this.outside(type)).filter(({ unknown }) => !unknown));
    });
  }

  parameter(node: ts.ParameterDeclaration): OutsideType {
    const type = this.declared(
      node.type ? this.checker.getTypeFromTypeNode(node.type) : this.checker.getTypeAtLocation(node),
    );
    return node.questionToken || node.initializer ? union([type, NOTHING]) : type;
  }

  restParameter(node: ts.ParameterDeclaration): ObjectType {
    const { objects } = this.parameter(node);
    return objects.length === 1 && objects[0]?.form === "array" ? objects[0] : ANY_ARRAY;
  }

  /** What reading a property gives, if foreign code declares it. */
  foreignMember(object: ts.Expression, name: string | undefined): OutsideType {
    const type = this.checker.getApparentType(
      this.checker.getNonNullableType(this.checker.getTypeAtLocation(core(object))),
    );
    // In JavaScript a value has the type `any` just because nobody has said more.
    if (type.flags & ts.TypeFlags.Any)
      return { ...UNKNOWN, changes: object.flags & ts.NodeFlags.JavaScriptFile ? "possible" : "certain" };
    const holder = name === undefined ? type.getSymbol() : this.checker.getPropertyOfType(type, name);
    const origin = this.origins.ofSymbol(holder);
    if (!origin || (name === undefined && !BYTES.test(origin.member) && origin.member !== "String")) return UNKNOWN;
    return union(partsOf(type).map((part) => this.object(part).member(name ?? OTHER)));
  }

  /** What iterating over a string or another foreign iterable gives. */
  iterated(node: ts.Expression): OutsideType {
    const type = this.checker.getTypeAtLocation(core(node));
    if (partsOf(type).every(({ flags }) => flags & ts.TypeFlags.StringLike)) return primitive("string");
    const origin = this.origins.ofSymbol(type.getSymbol());
    if (origin && isBuiltIn(origin) && BYTES.test(origin.member)) return this.element(type, origin.member);
    const isIterator = origin && isBuiltIn(origin) && /Itera(ble|tor)$|Generator$/.test(origin.member);
    return isIterator ? this.declared(typeArgumentsOf(this.checker, type)[0]) : UNKNOWN;
  }

  object(type: ts.Type): ObjectType {
    const known = this.objects.get(type);
    if (known) return known;
    if (this.isStore(type))
      return obtain(this.objects, type, () => storeType(this.outside(typeArgumentsOf(this.checker, type)[0])));
    const form = this.formOf(type);
    // Finding the form declares a class, whose constructor may take this very type.
    if (this.objects.has(type)) return this.object(type);
    const members = new Map<string, OutsideType>();
    const callbackFields = new Map<string, boolean>();
    const kinships = new Map<ObjectType, Kinship>();
    const tuple = this.checker.isTupleType(type) ? (type as ts.TupleTypeReference).target : undefined;
    const classOf = (): ClassDefinition | undefined => this.definitionOf(type);
    const object: ObjectType = {
      form,
      get class() {
        return classOf();
      },
      ...(tuple && { minimumLength: tuple.minLength }),
      ...(isMatch(type) && { minimumLength: 1 }),
      foreign: foreignTypeOf(this.origins, type),
      changes: (name) => (form === "record" ? changeOfRecord(this.checker, type, name) : undefined),
      isCallbackField: (name) => obtain(callbackFields, name, () => isCallbackField(this.checker, type, name)),
      accessor: (name) => accessorOf(this.origins, type, name),
      member: (name) => {
        if (!members.has(name)) members.set(name, this.member(type, form, name));
        return members.get(name) ?? UNKNOWN;
      },
      stability: (name) => this.stability(type, name),
      kinship: (other) =>
        obtain(kinships, other, () =>
          kinshipOf(this.checker, { object, type }, { object: other, type: this.sources.get(other) }),
        ),
      required: lazy(() => requiredNames(type)),
      isClosed: () =>
        type.getProperties().length === object.required().length &&
        !type.getStringIndexType() &&
        !type.getNumberIndexType(),
      describes: (builtIn) => form === "record" && object.required().length > 0 && suits(type, builtIn),
      isHidden: (name) => isBuiltIn(this.origins.ofSymbol(type.getProperty(name))),
    };
    this.objects.set(type, object);
    this.sources.set(object, type);
    return object;
  }

  private convert(type: ts.Type): OutsideType {
    const only = (value: Constant): OutsideType => ({ ...NEVER, constants: [value] });
    if (type.flags & ts.TypeFlags.Never) return NEVER;
    if (type.flags & ts.TypeFlags.Boolean) return primitive("boolean");
    if (type.isUnion()) return union(type.types.map((part) => this.outside(part)));
    if (type.flags & ts.TypeFlags.VoidLike) return NOTHING;
    if (type.flags & ts.TypeFlags.Null) return only(null);
    if (type.flags & ts.TypeFlags.BooleanLiteral) return only(this.checker.typeToString(type) === "true");
    if (type.isNumberLiteral() || type.isStringLiteral()) return only(type.value);
    for (const [flags, kind] of PRIMITIVES) if (type.flags & flags) return primitive(kind);
    if ((type.isIntersection() ? type.types : [type]).some(({ flags }) => flags & ts.TypeFlags.Instantiable)) {
      const constraint = this.checker.getBaseConstraintOfType(type);
      return constraint && constraint !== type ? this.outside(constraint) : UNKNOWN;
    }
    if (type.isIntersection()) {
      const branded = type.types.find((part) => PRIMITIVES.some(([flags]) => part.flags & flags));
      if (branded) return this.outside(branded);
    }
    if (type.flags & ts.TypeFlags.NonPrimitive) return SOME_OBJECT;
    if (!this.isObject(type)) return UNKNOWN;
    const object = this.object(type);
    if (object.form !== "record" && object.form !== "opaque") return objectOf(object);
    // A string is a fine `{}`, `{ length: number }` or `Iterable<string>`.
    const takesPrimitives = [this.checker.getStringType(), this.checker.getNumberType()].some((each) =>
      this.checker.isTypeAssignableTo(each, type),
    );
    return takesPrimitives ? NOT_NULLISH : objectOf(object);
  }

  private isStore(type: ts.Type): boolean {
    return this.knowsStores && this.origins.ofSymbol(type.getSymbol())?.key === "relyloop:Store";
  }

  private isObject(type: ts.Type): boolean {
    return (type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) !== 0;
  }

  private definitionOf(type: ts.Type): ClassDefinition | undefined {
    if (type.isIntersection())
      return type.types.map((part) => this.definitionOf(part)).find((each) => each !== undefined);
    const declaration = type.getSymbol()?.valueDeclaration;
    return declaration && type.getConstructSignatures().length === 0 ? this.classOf(declaration) : undefined;
  }

  private formOf(type: ts.Type): Form {
    if (this.checker.isTupleType(type)) return "array";
    if (this.definitionOf(type)) return "instance";
    if (type.getCallSignatures().length > 0 || type.getConstructSignatures().length > 0) return "function";
    if (type.isIntersection()) {
      return type.types.map((part) => this.formOf(part)).find((form) => form !== "record") ?? "record";
    }
    const symbol = type.getSymbol();
    const origin = this.origins.ofSymbol(symbol);
    const builtIn = origin?.kind === "language" ? FORMS.get(origin.member) : undefined;
    if (builtIn) return builtIn;
    if (origin && symbol && symbol.flags & ts.SymbolFlags.Class) return "opaque";
    // This also finds `Readonly<Socket>`, and an interface that extends a foreign one.
    const isForeignMethod = (property: ts.Symbol): boolean =>
      (property.declarations ?? []).some((each) => ts.isFunctionLike(each) && !this.origins.isChecked(each));
    return type.getProperties().some(isForeignMethod) ? "opaque" : "record";
  }

  private element(type: ts.Type, name: string): OutsideType {
    if (/^(Buffer|Uint)/.test(name)) return primitive("natural");
    return name.startsWith("Int") ? primitive("integer") : this.declared(type.getNumberIndexType());
  }

  private member(type: ts.Type, form: Form, name: string): OutsideType {
    // A group that took no part in the match is undefined, whatever the declaration says.
    if (name === ITEM && isMatch(type)) return union([primitive("string"), NOTHING]);
    if (name === ITEM) return this.declared(type.getNumberIndexType());
    if (name === KEY || name === RESULT) return this.declared(typeArgumentsOf(this.checker, type)[0]);
    if (name === VALUE) return this.declared(typeArgumentsOf(this.checker, type)[1]);
    const origin = this.origins.ofSymbol(type.getSymbol());
    const builtIn = origin && isBuiltIn(origin) ? origin.member : "";
    const isSequence = form === "array" || BYTES.test(builtIn) || builtIn === "String";
    if (isSequence && (name === "length" || name === "byteLength") && type.getProperty(name))
      return primitive("natural");
    if ((form === "map" || form === "set") && name === "size") return primitive("natural");
    const property = name === OTHER ? undefined : this.property(type, name);
    if (property && OF_TERMINALS.has(this.origins.ofSymbol(property)?.key ?? ""))
      return union([this.outside(this.checker.getTypeOfSymbol(property)), NOTHING]);
    if (property) return this.declared(this.checker.getTypeOfSymbol(property), property.valueDeclaration);
    if (isSymbolName(name)) return UNKNOWN;
    if (isSequence && (name === OTHER || /^\d+$/.test(name))) return union([this.element(type, builtIn), NOTHING]);
    const indexed =
      type.getStringIndexType() ?? (name === OTHER || /^\d+$/.test(name) ? type.getNumberIndexType() : undefined);
    return indexed ? union([this.declared(indexed), NOTHING]) : UNKNOWN;
  }

  private property(type: ts.Type, name: string): ts.Symbol | undefined {
    if (!name.startsWith("#") && !isSymbolName(name)) return type.getProperty(name);
    return type.getProperties().find(({ valueDeclaration }) => {
      const declared = ts.getNameOfDeclaration(valueDeclaration);
      return declared && ts.isPropertyName(declared) && this.references.memberName(declared) === name;
    });
  }

  private stability(type: ts.Type, name: string): ReturnType<ObjectType["stability"]> {
    const origin = this.origins.ofSymbol(type.getProperty(name));
    if (origin?.kind === "relyloop") return name === "closed" ? "stable" : "volatile";
    if (!origin || !isBuiltIn(origin)) return "volatile";
    if (BYTES.test(origin.owner) && (name === "length" || name === "byteLength")) return "constant";
    if (origin.key === "AbortSignal.aborted") return "latch";
    return origin.key === "AbortController.signal" ? "constant" : "volatile";
  }
}
