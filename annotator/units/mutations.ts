// The places that change an object without naming what they change: `xs.push(x)`, `o[key] = v`, `Object.assign(o, p)`.
//
// Where the object's type is known, that says whose it can be. Where it is generic, as in
//
//   function setAll<T>(xs: T[], key: keyof T, value: T[keyof T]) { for (const x of xs) x[key] = value; }
//
// the function is a generic writer, and each call of it is taken to change what its arguments contain.
import { suits } from "../frontend/semantics/kinship.js";
import { isBuiltIn, isMerging } from "../frontend/semantics/origins.js";
import {
  accessedName,
  core,
  isAccess,
  isAssignment,
  isFunction,
  isModuleScope,
  parametersOf,
  scopeOf,
  wrapped,
} from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { obtain, unique } from "../support/collections.js";
import { Aliasing, type Holder, isCollection } from "./aliasing.js";
import { givenTo, isIndirect } from "./calls.js";
import { type Call, declaredBy, type Part, ProjectIndex } from "./project-index.js";
import { isFresh, isWriteTarget, useOf } from "./uses.js";

/** A method such as `push` changes only collections, unknown code any plain data, and a computed key any object. */
type Changes = "collections" | "data" | "objects";

export interface Mutation {
  readonly at: ts.Node;
  readonly holders: readonly Holder[];
  readonly changes: Changes;
  /** The generic writers that it goes through. */
  readonly helpers: readonly Part[];
}

/** What a generic writer does to one of its arguments, or to any if the `position` is not known. */
interface GenericWrite {
  /** The function, or else the part that it is in. */
  readonly code: ts.Node;
  readonly position: number | undefined;
  readonly changes: Changes;
  /** Whether it changes what the argument contains, and not only the argument. */
  readonly isDeep: boolean;
  readonly helpers: readonly Part[];
}

type Write = Pick<GenericWrite, "changes" | "isDeep" | "helpers">;

const COLLECTIONS = ["array", "map", "set"] as const;
const TAKES_CALLBACK = /^(forEach|map|filter|find|some|every|reduce|flatMap|then)$/;

export class Mutations {
  private readonly found: Mutation[] = [];
  private readonly searched = new Set<Changes>();
  private readonly genericWrites = new Map<string, GenericWrite>();
  private readonly followed = new Set<string>();
  private readonly byHolder = new Map<Holder, readonly Mutation[]>();

  constructor(
    private readonly index: ProjectIndex,
    private readonly aliasing: Aliasing,
  ) {}

  of(holder: Holder): readonly Mutation[] {
    const { aliasing, index } = this;
    const mayChange = (other: Holder, { changes }: Mutation): boolean =>
      (changes === "objects" ||
        isCollection(holder) ||
        (changes === "data" && holder.form === "record") ||
        holder.form === "timer") &&
      aliasing.mayOverlap(other, holder) &&
      // An instance passes for a record only if it fits.
      (holder.form !== "instance" ||
        other.form === "instance" ||
        index.checker.isTypeAssignableTo(holder.type, other.type));
    return obtain(this.byHolder, holder, () =>
      this.all(holder)
        .map((mutation) => ({ ...mutation, holders: mutation.holders.filter((other) => mayChange(other, mutation)) }))
        .filter(({ holders }) => holders.length > 0),
    );
  }

  /** Each kind takes the types of many expressions to find, so it is looked for only once it can matter. */
  private all(holder: Holder): readonly Mutation[] {
    const kinds: readonly Changes[] = holder.form === "instance" ? ["objects"] : ["objects", "collections", "data"];
    for (const changes of kinds.filter((each) => !this.searched.has(each))) {
      this.searched.add(changes);
      for (const node of changes === "data" ? this.givenAway() : this.changedObjects(changes))
        this.note(node, { changes, isDeep: false, helpers: [] });
      for (const node of changes === "objects" ? this.mergedInto() : [])
        this.note(node, { changes, isDeep: false, helpers: [] });
      // A map's iterator also visits what is added meanwhile.
      for (const write of this.genericWrites.values()) {
        for (const { given, isItems } of write.changes === changes ? this.argumentsFor(write) : []) {
          const isDeep = write.isDeep || isItems;
          if (isDeep || !this.aliasing.isConfined(given)) this.note(given, { ...write, isDeep });
        }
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
      if (isBuiltInObject || form === "instance") return !isBuiltInObject && changes === "objects";
      // A `{ pop(): T }` may be an array.
      return form !== "record" || changes !== "collections" || COLLECTIONS.some((each) => suits(type, each));
    };
    const holders = (isDeep ? aliasing.contents(own) : own).filter(canBeChanged);
    // A generic collection that a call returns has no parameter behind it to ask about.
    const isKnown = (holder: Holder): boolean =>
      !aliasing.isGeneric(holder) || (isCollection(holder) && ts.isCallExpression(at));
    if (holders.some(isKnown)) this.found.push({ at, holders: holders.filter(isKnown), changes, helpers });
    const generic = holders.filter((holder) => aliasing.isGeneric(holder));
    if (generic.length === 0) return;
    const write = { changes, isDeep, helpers: unique([this.index.partOf(at)!, ...helpers]) };
    const source = this.sourceOf(at);
    if (source)
      this.addWriter(this.index.partOf(at)!.node, source.position, { ...write, isDeep: isDeep || source.isInside });
    if (changes === "objects" || generic.some(({ type }) => !(type.flags & ts.TypeFlags.Any)))
      this.followBack(at, write);
  }

  private addWriter(code: ts.Node, position: number | undefined, write: Write): void {
    obtain(this.genericWrites, keyOf(code, write, position), () => ({ ...write, code, position }));
  }

  /** From a generic object to where it had a type: what is assigned to its variable or field, or passed for it. */
  private followBack(at: ts.Expression, write: Write): void {
    const key = keyOf(at, write, at.end);
    if (this.followed.has(key)) return;
    this.followed.add(key);
    const isField = isAccess(at) && at.expression.kind === ts.SyntaxKind.ThisKeyword;
    if (!isField && !ts.isIdentifier(at)) {
      const outer = ts.isCallExpression(at) ? core(at.expression) : at;
      if (isAccess(outer)) this.followBack(core(outer.expression), { ...write, isDeep: true });
      return;
    }
    for (const declaration of this.index.declarationsOf(at).filter((each) => this.index.origins.isInProject(each))) {
      const loop = declaration.parent.parent as ts.Node | undefined;
      if (loop && ts.isForOfStatement(loop)) this.note(core(loop.expression), { ...write, isDeep: true });
      if (ts.isParameter(declaration)) {
        const position = declaration.dotDotDotToken ? undefined : parametersOf(declaration.parent).indexOf(declaration);
        this.addWriter(declaration.parent, position, write);
      }
      for (const value of this.valuesOf(declaration, write.isDeep)) {
        if (this.followed.has(keyOf(value, write))) continue;
        this.followed.add(keyOf(value, write));
        if (write.isDeep || !isFresh(value, this.index)) this.note(value, write);
      }
    }
  }

  /** What is assigned to a variable or a field, and if `isDeep`, what is put into it. */
  private valuesOf(declaration: ts.Declaration, isDeep: boolean): ts.Expression[] {
    const assigned = (target: ts.Node): ts.Expression[] =>
      isAssignment(target.parent) && target.parent.left === target ? [target.parent.right] : [];
    const stored = (mention: ts.Node): readonly ts.Expression[] => {
      const { parent } = wrapped(mention);
      if (!isDeep || !isAccess(parent) || useOf(mention) !== "mutate") return assigned(wrapped(mention));
      return ts.isCallExpression(parent.parent) ? parent.parent.arguments : assigned(parent);
    };
    const { initializer } = declaration as ts.VariableDeclaration;
    return [...(initializer ? [initializer] : []), ...this.index.mentionsOf(declaration).flatMap(stored)].map(core);
  }

  /** The argument of its part that an object may come from. A field's own name says which object that is. */
  private sourceOf(node: ts.Expression): { position: number | undefined; isInside: boolean } | undefined {
    let root = node;
    while (isAccess(root)) root = core(root.expression);
    if (root.kind === ts.SyntaxKind.ThisKeyword) return undefined;
    const [declaration] = ts.isIdentifier(root) ? this.index.declarationsOf(root) : [];
    if (declaration === undefined)
      return isFresh(root, this.index) && root === node ? undefined : { position: undefined, isInside: true };
    const isReassigned = (): boolean => this.index.mentionsOf(declaration).some((each) => useOf(each) === "write");
    if (isModuleScope(scopeOf(declaration))) return undefined;
    const isOutermost = ts.findAncestor(declaration.parent.parent, ts.isFunctionLike) === undefined;
    if (ts.isParameter(declaration) && isOutermost && !declaration.dotDotDotToken && !isReassigned())
      return { position: parametersOf(declaration.parent).indexOf(declaration), isInside: root !== node };
    const isMadeHere =
      ts.isVariableDeclaration(declaration) &&
      !!declaration.initializer &&
      isFresh(declaration.initializer, this.index);
    return isMadeHere && root === node && !isReassigned() ? undefined : { position: undefined, isInside: true };
  }

  private changedObjects(changes: Changes): ts.Expression[] {
    const candidates = this.index.accesses.flatMap(({ node, receiver }) => {
      if (!ts.isExpression(receiver)) return [];
      const isReflective =
        ts.isIdentifier(receiver) && /^(Object|Reflect)$/.test(receiver.text) && ts.isCallExpression(node.parent);
      return isReflective ? node.parent.arguments.slice(0, 1) : [receiver];
    });
    const isNamed = (node: ts.Node): boolean => {
      const { parent } = wrapped(node);
      const name = ts.isElementAccessExpression(parent) ? this.index.references.nameOfAccess(parent) : undefined;
      return name !== undefined && /^(?!length$)\D/.test(name) && isWriteTarget(wrapped(parent));
    };
    const changesOf = (node: ts.Node): Changes => {
      const { parent } = wrapped(node);
      return isAccess(parent) && !isWriteTarget(wrapped(parent)) ? "collections" : "objects";
    };
    return candidates
      .map(core)
      .filter(
        (node) =>
          useOf(node) === "mutate" && changesOf(node) === changes && !isNamed(node) && !this.aliasing.isConfined(node),
      );
  }

  /** The first arguments of a package's `merge` and its like. */
  private mergedInto(): ts.Expression[] {
    const { index } = this;
    const merges = ({ expression }: Call): boolean =>
      isMerging(core(expression)) &&
      index.declarationsOf(core(expression)).every((each) => index.origins.of(each)?.kind === "package");
    return index.calls.filter(merges).flatMap((call) => call.arguments?.slice(0, 1).map(core) ?? []);
  }

  /** The arguments of code that is not known, such as `pull(list, item)` or a callback. Node's own changes no plain data. */
  private givenAway(): ts.Expression[] {
    const { aliasing, index } = this;
    const isData = (holder: Holder): boolean =>
      isCollection(holder) || (holder.form === "record" && holder.type.getCallSignatures().length === 0);
    return index.calls
      .filter((call) => givenTo(call).length > 0 && isIndirect(call, index))
      .flatMap(givenTo)
      .filter((node) => !isFresh(node, index) && aliasing.holdersOf(node).some(isData));
  }

  /** Where a function or a part is named. A method also runs where the one that it overrides is called. */
  private mentionsOf(code: ts.Node): ts.Node[] {
    const { aliasing, index } = this;
    if (ts.isMethodDeclaration(code) && ts.isClassLike(code.parent)) {
      const instances = aliasing.holdersOf(code.parent);
      const overridden = index
        .accessesOf(index.references.memberName(code.name) ?? "")
        .filter(
          ({ node, receiver }) =>
            index.declarationsOf(node).length > 0 && aliasing.mayAlias(instances, aliasing.holdersOf(receiver)),
        );
      return unique([...index.mentionsOf(code), ...overridden.map(({ node }) => node)]);
    }
    const part = index.partOf(code)!;
    if (part.node === code && !part.owner) return declaredBy(part).flatMap((each) => index.mentionsOf(each));
    const named = ts.isConstructorDeclaration(code) ? code.parent : ts.isExpression(code) ? wrapped(code).parent : code;
    const isDeclared =
      ts.isVariableDeclaration(named) || ts.isClassDeclaration(named) || (named === code && isFunction(code));
    return isDeclared ? index.mentionsOf(named as ts.Declaration) : [];
  }

  private argumentsFor({ code, position }: GenericWrite): { given: ts.Expression; isItems: boolean }[] {
    return this.mentionsOf(code).flatMap((mention) => {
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

function keyOf(node: ts.Node, { changes, isDeep }: Write, detail?: number): string {
  return [node.getSourceFile().fileName, node.pos, node.kind, detail, changes, isDeep].join();
}
