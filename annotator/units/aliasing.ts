// Whether two expressions may be the same object, going by their types. When in doubt, they may.
import { requiredNames, typeArgumentsOf } from "../frontend/semantics/kinship.js";
import { isBuiltIn } from "../frontend/semantics/origins.js";
import { core, isStatic, thisOwner, wrapped } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { obtain } from "../support/collections.js";
import { ProjectIndex } from "./project-index.js";
import { isFresh, keepsToItself } from "./uses.js";

/** One alternative of a type. A `loose` one, such as `any` or a type parameter, could be any object. */
export type Holder =
  | { readonly form: "loose" | "record" | "timer"; readonly type: ts.Type }
  | { readonly form: "array" | "map" | "set"; readonly type: ts.Type; readonly elements: readonly ts.Type[] }
  | { readonly form: "instance"; readonly type: ts.Type; readonly declaration: ts.ClassLikeDeclaration };

const LOOSE = ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Instantiable | ts.TypeFlags.NonPrimitive;
/** How far into records and collections `contains` looks. */
const MAX_DEPTH = 4;

export class Aliasing {
  private readonly byNode = new Map<ts.Node, readonly Holder[]>();
  private readonly byType = new Map<ts.Type, readonly Holder[]>();
  private readonly confined = new Map<ts.Node, boolean>();
  private readonly checker: ts.TypeChecker;

  constructor(private readonly index: ProjectIndex) {
    this.checker = index.checker;
  }

  /** The objects that a node can be, with casts taken off unless they say more. It is empty for a primitive. */
  holdersOf(written: ts.Node): readonly Holder[] {
    return obtain(this.byNode, written, () => {
      const node = ts.isExpression(written) ? core(written) : written;
      const member = node.kind === ts.SyntaxKind.ThisKeyword ? thisOwner(node) : undefined;
      // This spares the compiler a look at the method's body.
      const isOwnInstance =
        member && ts.isClassElement(member) && ts.isClassDeclaration(member.parent) && !isStatic(member);
      const own = this.ofType(this.declaredType(isOwnInstance ? member.parent : node));
      if (node === written || !own.some(isLoose)) return own;
      return [...own, ...this.ofType(this.checker.getTypeAtLocation(written))];
    });
  }

  /** Before any narrowing, which a call or an `await` may have made untrue. */
  declaredType(node: ts.Node): ts.Type {
    const symbol =
      ts.isIdentifier(node) || ts.isPropertyAccessExpression(node) ? this.checker.getSymbolAtLocation(node) : undefined;
    const declared = symbol && this.checker.getTypeOfSymbol(symbol);
    return declared && !(declared.flags & LOOSE) ? declared : this.checker.getTypeAtLocation(node);
  }

  ofType(given: ts.Type): readonly Holder[] {
    return obtain(this.byType, given, () => {
      const type =
        given.flags & ts.TypeFlags.Instantiable ? (this.checker.getBaseConstraintOfType(given) ?? given) : given;
      if (type.isUnion()) return type.types.flatMap((part) => this.ofType(part));
      if (type.isIntersection()) return type.types.flatMap((part) => this.ofType(part));
      if (type.flags & LOOSE) return [{ form: "loose", type }];
      if (!(type.flags & ts.TypeFlags.Object)) return [];
      // A `T extends object` can also be something that its constraint does not show.
      return type === given ? [this.describe(type)] : [this.describe(type), ...this.openEnd(given, type)];
    });
  }

  private openEnd(parameter: ts.Type, constraint: ts.Type): Holder[] {
    return this.describe(constraint).form === "record" ? [{ form: "loose", type: parameter }] : [];
  }

  private describe(type: ts.Type): Holder {
    const symbol = type.getSymbol();
    const origin = this.index.origins.ofSymbol(symbol);
    const family = isBuiltIn(origin) ? /^(?:Readonly|Weak)?(Array|Map|Set)$/.exec(origin!.member)?.[1] : undefined;
    if (this.checker.isTupleType(type)) return { form: "array", type, elements: [type.getNumberIndexType() ?? type] };
    if (family) {
      const elements = typeArgumentsOf(this.checker, type).slice(0, family === "Map" ? 2 : 1);
      return { form: family.toLowerCase() as "array" | "map" | "set", type, elements };
    }
    if (isBuiltIn(origin) && origin!.member === "Timeout") return { form: "timer", type };
    const declaration = symbol?.valueDeclaration;
    const isInstance = declaration && ts.isClassLike(declaration) && type.getConstructSignatures().length === 0;
    if (isInstance) return { form: "instance", type, declaration };
    const isEmpty = type.getProperties().length === 0 && !type.getStringIndexType() && !type.getNumberIndexType();
    return { form: isEmpty && type.getCallSignatures().length === 0 ? "loose" : "record", type };
  }

  mayAlias(first: readonly Holder[], second: readonly Holder[]): boolean {
    return first.some((one) => second.some((other) => this.areKin(one, other)));
  }

  /** Whether a receiver may be one of the objects. The compiler lets an instance pass for any class of its shape. */
  mayBe(receiver: ts.Node, holders: readonly Holder[]): boolean {
    const theirs = this.holdersOf(receiver);
    const passesFor = (one: Holder, other: Holder): boolean =>
      one.form === "instance" &&
      other.form === "instance" &&
      hasAll(one, other) &&
      this.checker.isTypeAssignableTo(one.type, other.type);
    if (this.mayAlias(holders, theirs)) return true;
    return (
      receiver.kind !== ts.SyntaxKind.ThisKeyword &&
      holders.some((one) => theirs.some((other) => passesFor(one, other)))
    );
  }

  /** Stricter than `mayAlias` for two records, of which one must have all the properties that the other requires. */
  areAlike(first: readonly Holder[], second: readonly Holder[]): boolean {
    const isAlike = (one: Holder, other: Holder): boolean =>
      one.form === "record" && other.form === "record"
        ? hasAll(one, other) || hasAll(other, one)
        : this.areKin(one, other);
    return first.some((one) => second.some((other) => isAlike(one, other)));
  }

  private areKin(one: Holder, other: Holder): boolean {
    if (one.type === other.type || isLoose(one) || isLoose(other)) return true;
    if (one.form === "instance" && other.form === "instance")
      return (
        this.lineageOf(one.declaration).includes(other.declaration) ||
        this.lineageOf(other.declaration).includes(one.declaration)
      );
    if (one.form === "record" && other.form === "record") return true;
    if (one.form === "record" || other.form === "record") return hasAll(one, other) || hasAll(other, one);
    if (!("elements" in one && "elements" in other)) return one.form === other.form;
    return (
      one.form === other.form && one.elements.every((each, at) => this.mayShareValues(each, other.elements[at] ?? each))
    );
  }

  /** Stricter than `mayAlias` for records, which here must fit each other or have a property in common. */
  mayOverlap(one: Holder, other: Holder): boolean {
    if (one.form !== "record" && other.form !== "record") return this.areKin(one, other);
    if (isLoose(one) || isLoose(other)) return true;
    const shares = one.type.getProperties().some(({ name }) => other.type.getProperty(name));
    return one.form === other.form ? shares || this.fit(one.type, other.type) : shares && this.areKin(one, other);
  }

  private fit(one: ts.Type, other: ts.Type): boolean {
    return this.checker.isTypeAssignableTo(one, other) || this.checker.isTypeAssignableTo(other, one);
  }

  private mayShareValues(first: ts.Type, second: ts.Type): boolean {
    const alternatives = (type: ts.Type): readonly ts.Type[] => (type.isUnion() ? type.types : [type]);
    if (alternatives(first).some((one) => alternatives(second).some((other) => this.fit(one, other)))) return true;
    // A type that contains itself would be compared without end.
    const outer = (type: ts.Type): Holder[] =>
      this.ofType(type).map((each) => ("elements" in each ? { ...each, elements: [] } : each));
    return (
      (first.flags & LOOSE) !== 0 ||
      (second.flags & LOOSE) !== 0 ||
      outer(first).some((one) => outer(second).some((other) => this.mayOverlap(one, other)))
    );
  }

  private lineageOf(declaration: ts.ClassLikeDeclaration, seen: ts.Node[] = []): ts.Node[] {
    if (seen.includes(declaration)) return seen;
    seen.push(declaration);
    // A cast can hide the base from the compiler.
    const written = this.index.references.checkedBaseOf(declaration);
    if (written) this.lineageOf(written, seen);
    // A class can also stand in for one that it only `implements`.
    const bases = (declaration.heritageClauses ?? []).flatMap(({ types }) => types);
    for (const holder of bases.flatMap((base) => this.ofType(this.checker.getTypeAtLocation(base))))
      if (holder.form === "instance") this.lineageOf(holder.declaration, seen);
    return seen;
  }

  /** Its type says too little to tell which objects it changes: `any`, `T`, `T[]` or `Record<string, unknown>`. */
  isGeneric(holder: Holder): boolean {
    const indexed = holder.form === "record" ? holder.type.getStringIndexType() : undefined;
    const inner = "elements" in holder ? holder.elements : indexed ? [indexed] : [];
    const isMapped = holder.form === "record" && holder.type.aliasTypeArguments?.some(({ flags }) => flags & LOOSE);
    return isLoose(holder) || !!isMapped || inner.some(({ flags }) => flags & LOOSE);
  }

  /** The objects themselves and those inside them. What an instance holds is its own business. */
  contents(holders: readonly Holder[]): Holder[] {
    const found = new Set(holders);
    let level = holders;
    for (let depth = 0; depth < MAX_DEPTH; depth++) {
      level = level
        .flatMap((holder) => this.typesInside(holder))
        .flatMap((type) => this.ofType(type))
        .filter((holder) => !found.has(holder) && found.add(holder));
    }
    return [...found];
  }

  private typesInside(holder: Holder): readonly ts.Type[] {
    if ("elements" in holder) return holder.elements;
    if (holder.form !== "record" || holder.type.getCallSignatures().length > 0) return [];
    const own = holder.type.getProperties().filter((each) => !this.index.origins.ofSymbol(each));
    const indexed = holder.type.getStringIndexType();
    return [...own.map((each) => this.checker.getTypeOfSymbol(each)), ...(indexed ? [indexed] : [])];
  }

  /** Whether it is a variable or a field that only ever holds objects made for it, and never lets one go. */
  isConfined(written: ts.Node): boolean {
    const node = ts.isExpression(written) ? core(written) : written;
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node))
      return ts.isExpression(node) && isFresh(node, this.index);
    if (!ts.isIdentifier(node) && node.expression.kind !== ts.SyntaxKind.ThisKeyword) return false;
    const [declaration] = this.index.declarationsOf(node);
    return declaration !== undefined && obtain(this.confined, declaration, () => this.confines(declaration));
  }

  private confines(declaration: ts.Declaration): boolean {
    const isVariable = ts.isVariableDeclaration(declaration) && ts.isVariableStatement(declaration.parent.parent);
    if (!isVariable && !ts.isPropertyDeclaration(declaration)) return false;
    if (!this.index.origins.isChecked(declaration)) return false;
    if (declaration.initializer && !isFresh(declaration.initializer, this.index)) return false;
    const mentions = this.index.mentionsOf(declaration);
    const home = ts.findAncestor(declaration, ts.isFunctionLike);
    // What a function returns as its last act, it can't change afterwards.
    const isAtHome = home !== undefined && mentions.every((each) => ts.findAncestor(each, ts.isFunctionLike) === home);
    const isReturned = (each: ts.Node): boolean => isAtHome && ts.isReturnStatement(wrapped(each).parent);
    return mentions.every((each) => keepsToItself(each, this.index) || isReturned(each));
  }
}

const hasAll = (holder: Holder, of: Holder): boolean =>
  requiredNames(of.type).every((name) => holder.type.getProperty(name));

export const isLoose = ({ form }: Holder): boolean => form === "loose";
export const isCollection = (holder: Holder): boolean => "elements" in holder;
