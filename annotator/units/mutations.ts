// The places that change an object without naming what they change: `xs.push(x)`, `o[key] = v`, `Object.assign(o, p)`.
//
// Where the object's type is known, that says whose it can be. Where it is generic, as in
//
//   function setAll<T>(xs: T[], key: keyof T, value: T[keyof T]) { for (const x of xs) x[key] = value; }
//
// the function is a generic writer, and each call of it is taken to change what its arguments contain.
import { isBuiltIn } from "../frontend/semantics/origins.js";
import {
  accessedName,
  core,
  isAccess,
  isModuleScope,
  parametersOf,
  scopeOf,
  wrapped,
} from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { obtain, unique } from "../support/collections.js";
import { Aliasing, type Holder, isCollection } from "./aliasing.js";
import { declaredBy, type Part, ProjectIndex } from "./project-index.js";
import { isFresh, isWriteTarget, useOf } from "./uses.js";

export interface Mutation {
  readonly at: ts.Node;
  readonly holders: readonly Holder[];
  /** The generic writers that it goes through. */
  readonly helpers: readonly Part[];
}

/** What a generic writer does to one of its arguments, or to any if the `position` is not known. */
interface GenericWrite {
  readonly part: Part;
  readonly position: number | undefined;
  /** A method such as `push` changes only collections, and a computed key any object. */
  readonly changes: "collections" | "objects";
  /** Whether it changes what the argument contains, and not only the argument. */
  readonly isDeep: boolean;
  readonly helpers: readonly Part[];
}

type Write = Pick<GenericWrite, "changes" | "isDeep" | "helpers">;

const TAKES_CALLBACK = /^(forEach|map|filter|find|some|every|reduce|flatMap|then)$/;

export class Mutations {
  private found: Mutation[] | undefined;
  private readonly genericWrites = new Map<string, GenericWrite>();
  private readonly byHolder = new Map<Holder, readonly Mutation[]>();

  constructor(
    private readonly index: ProjectIndex,
    private readonly aliasing: Aliasing,
  ) {}

  of(holder: Holder): readonly Mutation[] {
    const { aliasing, index } = this;
    // An instance passes for a record only if it fits, and the calls of generic writers are too many to ask that of.
    const mayChange = (other: Holder, { helpers }: Mutation): boolean =>
      aliasing.mayOverlap(other, holder) &&
      (holder.form !== "instance" ||
        other.form === "instance" ||
        (helpers.length === 0 && index.checker.isTypeAssignableTo(holder.type, other.type)));
    return obtain(this.byHolder, holder, () =>
      this.all()
        .map((mutation) => ({ ...mutation, holders: mutation.holders.filter((other) => mayChange(other, mutation)) }))
        .filter(({ holders }) => holders.length > 0),
    );
  }

  private all(): readonly Mutation[] {
    if (this.found) return this.found;
    this.found = [];
    for (const node of this.changedObjects()) {
      const { parent } = wrapped(node);
      const isMethodCall = isAccess(parent) && !isWriteTarget(wrapped(parent));
      this.note(node, { changes: isMethodCall ? "collections" : "objects", isDeep: false, helpers: [] });
    }
    for (const node of this.givenToPackages()) this.note(node, { changes: "collections", isDeep: false, helpers: [] });
    // A map's iterator also visits what is added meanwhile.
    for (const write of this.genericWrites.values()) {
      for (const { given, isItems } of this.argumentsFor(write)) {
        const isDeep = write.isDeep || isItems;
        if (isDeep || !this.aliasing.isConfined(given)) this.note(given, { ...write, isDeep });
      }
    }
    return this.found;
  }

  private note(at: ts.Expression, { changes, isDeep, helpers }: Write): void {
    const { aliasing } = this;
    const own = aliasing.holdersOf(at);
    const canBeChanged = ({ form, type }: Holder): boolean => {
      // A Buffer or an element of the DOM is nobody's record.
      const isBuiltInObject =
        form === "record" &&
        (type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Interface &&
        isBuiltIn(this.index.origins.ofSymbol(type.symbol));
      return !isBuiltInObject && (changes === "objects" || (form !== "instance" && form !== "record"));
    };
    const holders = (isDeep ? aliasing.contents(own) : own).filter(canBeChanged);
    // A generic collection that a call returns has no parameter behind it to ask about.
    const isKnown = (holder: Holder): boolean =>
      !aliasing.isGeneric(holder) || (isCollection(holder) && ts.isCallExpression(at));
    if (holders.some(isKnown)) this.found!.push({ at, holders: holders.filter(isKnown), helpers });
    const source = holders.some((holder) => aliasing.isGeneric(holder)) ? this.sourceOf(at) : undefined;
    if (source === undefined) return;
    const part = this.index.partOf(at)!;
    const write = {
      part,
      position: source.position,
      changes,
      isDeep: isDeep || source.isInside,
      helpers: unique([part, ...helpers]),
    };
    const key = [part.node.getSourceFile().fileName, part.node.pos, write.position, changes, write.isDeep].join();
    if (!this.genericWrites.has(key)) this.genericWrites.set(key, write);
  }

  /** The argument of its part that an object may come from. A field's own name says which object that is. */
  private sourceOf(node: ts.Expression): { position: number | undefined; isInside: boolean } | undefined {
    let root = node;
    while (isAccess(root)) root = core(root.expression);
    if (root.kind === ts.SyntaxKind.ThisKeyword) return undefined;
    const [declaration] = ts.isIdentifier(root) ? this.index.declarationsOf(root) : [];
    if (declaration === undefined)
      return isFresh(root) && root === node ? undefined : { position: undefined, isInside: true };
    const isReassigned = (): boolean => this.index.mentionsOf(declaration).some((each) => useOf(each) === "write");
    if (isModuleScope(scopeOf(declaration))) return undefined;
    const isOutermost = ts.findAncestor(declaration.parent.parent, ts.isFunctionLike) === undefined;
    if (ts.isParameter(declaration) && isOutermost && !declaration.dotDotDotToken && !isReassigned())
      return { position: parametersOf(declaration.parent).indexOf(declaration), isInside: root !== node };
    const isMadeHere =
      ts.isVariableDeclaration(declaration) && !!declaration.initializer && isFresh(declaration.initializer);
    return isMadeHere && root === node && !isReassigned() ? undefined : { position: undefined, isInside: true };
  }

  private changedObjects(): ts.Expression[] {
    const candidates = this.index.accesses.flatMap(({ node, receiver }) => {
      if (!ts.isExpression(receiver)) return [];
      const isReflective =
        ts.isIdentifier(receiver) && /^(Object|Reflect)$/.test(receiver.text) && ts.isCallExpression(node.parent);
      return isReflective ? node.parent.arguments.slice(0, 1) : [receiver];
    });
    const isNamed = (node: ts.Node): boolean => {
      const { parent } = wrapped(node);
      return (
        ts.isElementAccessExpression(parent) &&
        this.index.references.nameOfAccess(parent)?.match(/^\D/) != null &&
        isWriteTarget(wrapped(parent))
      );
    };
    return candidates
      .map(core)
      .filter((node) => useOf(node) === "mutate" && !isNamed(node) && !this.aliasing.isConfined(node));
  }

  /** The arguments of a package's functions, such as `pull(list, item)`. Node's own change no collections. */
  private givenToPackages(): ts.Expression[] {
    const { index } = this;
    const callOf = (name: ts.Identifier): ts.CallExpression[] => {
      const callee = isAccess(name.parent) && name.parent.expression === name ? name.parent : name;
      const call = callee.parent;
      if (!ts.isCallExpression(call) || call.expression !== callee) return [];
      return index.declarationsOf(name).some((each) => index.origins.of(each)?.kind === "package") ? [call] : [];
    };
    const given = index.parts.flatMap(({ names }) => names.flatMap(callOf)).flatMap((call) => call.arguments.map(core));
    return given.filter((node) => !isFresh(node) && this.aliasing.holdersOf(node).some(isCollection));
  }

  private argumentsFor({ part, position }: GenericWrite): { given: ts.Expression; isItems: boolean }[] {
    const declarations = part.owner ? [part.node as ts.Declaration] : declaredBy(part);
    return declarations
      .flatMap((each) => this.index.mentionsOf(each))
      .flatMap((mention) => {
        const { parent } = wrapped(mention);
        if (!ts.isCallExpression(parent) && !ts.isNewExpression(parent)) return [];
        const args: readonly ts.Expression[] = parent.arguments ?? [];
        const callee = core(parent.expression);
        // In `clients.forEach(reset)` the items are what gets written.
        if (callee !== mention)
          return isAccess(callee) && TAKES_CALLBACK.test(accessedName(callee) ?? "")
            ? [{ given: core(callee.expression), isItems: true }]
            : [];
        const isPlaced = position !== undefined && !args.some(ts.isSpreadElement);
        return (isPlaced ? args.slice(position, position + 1) : args).map((each) => ({
          given: core(ts.isSpreadElement(each) ? each.expression : each),
          isItems: ts.isSpreadElement(each),
        }));
      });
  }
}
