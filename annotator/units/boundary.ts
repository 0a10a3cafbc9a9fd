// The boundary check: who else in the project can change what a part reads.
//
// Each hit is settled in one of two ways, and both are sound. The part that it is in joins the unit as an entry point,
// or its `effect` does: any value is written there, at any moment. A hit with no effect can only be settled by joining.
import { globalNameOf } from "../frontend/emit/context.js";
import type { EnvironmentEffect } from "../frontend/selection.js";
import { annotationOf } from "../frontend/semantics/decorators.js";
import { isBuiltIn } from "../frontend/semantics/origins.js";
import {
  contains,
  hasModifier,
  isAccess,
  isAssignment,
  isFunction,
  isModuleScope,
  isOperation,
  isPublic,
  isStatic,
  scopeOf,
  wrapped,
} from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { obtain, unique } from "../support/collections.js";
import { Aliasing, type Holder, isCollection, isLoose } from "./aliasing.js";
import { isCalledImplicitly } from "./calls.js";
import { Indirections } from "./indirections.js";
import { Mutations } from "./mutations.js";
import { Obligations, statementPart } from "./obligations.js";
import { type Access, declaredBy, type Part, ProjectIndex } from "./project-index.js";
import { objectsReadIn } from "./reads.js";
import { isWriteTarget, type Use, useOf } from "./uses.js";

export interface Hit {
  /** The part that may interfere. */
  readonly part: Part;
  /** Where the unit's own code reads the state. */
  readonly read: ts.Node;
  readonly effect?: EnvironmentEffect;
  /** It names what it changes. Any other hit has only a type in common with the unit, and is mostly a stranger. */
  readonly isDirect?: boolean;
  /** Lowering its part would not show the write, so the effect stays even if the part joins the unit. */
  readonly isUnseenInCode?: boolean;
  /** Generic helpers that do the writing, and must be followed too. */
  readonly helpers?: readonly Part[];
}

/** The names of the properties and variables that a slice reads. */
export type Focus = ReadonlySet<string>;

interface NamedMember {
  readonly member: ts.ClassElement | ts.ParameterDeclaration;
  readonly name: string;
}

type Unplaced = Omit<Hit, "part" | "read"> & { readonly at: ts.Node };

export class Boundary {
  private readonly hits = new Map<Part, readonly Hit[]>();
  /** By the kind of read, and its node. */
  private readonly found = new Map<string, Map<ts.Node, readonly Hit[]>>();
  private readonly classes = new Map<Part, readonly ts.ClassLikeDeclaration[]>();
  private readonly mutations: Mutations;
  private readonly indirections: Indirections;

  constructor(
    private readonly index: ProjectIndex,
    private readonly aliasing: Aliasing,
    private readonly obligations: Obligations,
  ) {
    this.mutations = new Mutations(index, aliasing);
    this.indirections = new Indirections(index, aliasing);
  }

  /** With a `focus`, only those that a slice needs: it takes for granted that all which has escaped may change. */
  hitsOn(part: Part, focus?: Focus): readonly Hit[] {
    if (focus === undefined) return obtain(this.hits, part, () => this.find(part, () => true, objectsReadIn(part)));
    const isRead = (name: string | undefined): boolean => name !== undefined && focus.has(name);
    const matters = ({ effect }: Hit): boolean =>
      effect === undefined || isRead("kind" in effect.holder ? globalNameOf(effect.holder) : effect.name);
    return this.find(part, isRead, []).filter(matters);
  }

  private find(part: Part, isRead: (name: string | undefined) => boolean, objects: readonly ts.Node[]): Hit[] {
    const at = (kind: string, read: ts.Node, search: () => readonly Unplaced[]): readonly Hit[] =>
      obtain(
        obtain(this.found, kind, () => new Map<ts.Node, readonly Hit[]>()),
        read,
        () => search().map(({ at, ...hit }) => ({ ...hit, read, part: this.index.partOf(at)! })),
      );
    const inClass = (node: ts.ClassLikeDeclaration): Hit[] => [
      ...this.fieldsOf(node)
        .filter(({ name }) => isRead(name))
        .flatMap((field) => at(`field ${field.name}`, node, () => this.onField(node, field))),
      ...at("class", node, () => this.onClass(node)),
    ];
    return [
      ...part.accesses
        .filter(({ name }) => isRead(name))
        .flatMap((each) => at("access", each.node, () => this.onAccess(each))),
      ...declaredBy(part).flatMap((each) => at("variable", each, () => this.onVariable(each))),
      ...objects.flatMap((node) => at("contents", node, () => this.onContents(node))),
      ...obtain(this.classes, part, () => classesIn(part)).flatMap(inClass),
      ...at("part", part.node, () => this.onPart(part)),
    ];
  }

  /** The calls that must meet its preconditions, and those that close the sockets which it uses. */
  private onPart(part: Part): Unplaced[] {
    const closers = this.usesSockets(part) ? this.obligations.socketCalls.filter(({ closes }) => closes) : [];
    const callers = this.isGuarded(part.node) ? this.indirections.callersIn(part, (node) => this.isGuarded(node)) : [];
    return [...callers, ...closers.map(({ node }) => node)].map((at) => ({ at }));
  }

  /** The parts that name one of its variables, if that can change. */
  sharersOf(part: Part): Part[] {
    const isState = (declaration: ts.Declaration): boolean =>
      this.hitsOn(part).some(({ read, effect }) => read === declaration && effect && effect.kind !== "expose");
    const mentions = declaredBy(part)
      .filter(isState)
      .flatMap((each) => this.index.mentionsOf(each));
    return unique(mentions.map((each) => this.index.partOf(each)!));
  }

  private usesSockets(part: Part): boolean {
    const isOwn = ({ node }: { node: ts.Node }): boolean => this.index.partOf(node) === part;
    return part.accesses.some(({ name }) => name === "closed") || this.obligations.socketCalls.some(isOwn);
  }

  private onAccess({ node, receiver, name }: Access): Unplaced[] {
    if (name === undefined || this.isForeignState(node)) return [];
    const isRead = !isOperation(wrapped(node).parent, ts.SyntaxKind.EqualsToken) || useOf(node) !== "write";
    const holders = this.aliasing.holdersOf(receiver);
    const isRun = (accessor: ts.Node): boolean => (ts.isGetAccessor(accessor) ? isRead : useOf(node) === "write");
    const values = this.index.declarationsOf(node).some(ts.isMethodDeclaration) ? [] : this.aliasing.holdersOf(node);
    return [
      ...this.onMember(holders, name, { isRead, values }),
      ...(isRead ? this.onComputed(holders, name, node) : []),
      // A getter may give another value at each read and a setter may throw, so no write can stand in for them.
      ...this.indirections
        .accessorsOf(holders, name)
        .filter(isRun)
        .map((at) => ({ at })),
    ];
  }

  /** The checker believes nothing about a property that Node declares, such as a socket's, and `length` is a content. */
  private isForeignState(node: ts.Node): boolean {
    const declarations = this.index.declarationsOf(node);
    const isOfClass = (each: ts.Declaration): boolean => ts.isClassLike(each.parent) || ts.isFunctionLike(each);
    const isForeign = (each: ts.Declaration): boolean => {
      const origin = this.index.origins.of(each);
      return origin !== undefined && (isOfClass(each) || /^(length|size)$/.test(origin.member));
    };
    return declarations.length > 0 && declarations.every(isForeign);
  }

  /** `values` are the objects that the member can hold. */
  private onMember(
    holders: readonly Holder[],
    name: string,
    { isRead, values }: { isRead: boolean; values: readonly Holder[] },
  ): Unplaced[] {
    const { aliasing } = this;
    return this.index.accessesOf(name).flatMap(({ node, receiver }): Unplaced[] => {
      const use = useOf(node);
      if (use === "shallow" || !(use === "write" ? isRead : values.length > 0)) return [];
      const theirs = aliasing.holdersOf(receiver);
      if (!aliasing.mayBe(receiver, holders)) return [];
      // Of a value of type `any`, only what is plainly done to the member counts.
      if (
        theirs.every(isLoose) &&
        !["write", "mutate"].includes(use) &&
        holders.every(({ form }) => form !== "instance")
      )
        return [];
      if (use === "write" && this.isUnseen(receiver)) return [];
      const kind = this.effectOf(node, use, values);
      if (kind === undefined) return [];
      // The unit may know an object of another class only by an interface, so it is the unit's type that counts.
      const areRecords = theirs.every(({ form }) => form === "record") || holders.some(isLoose);
      const types = (areRecords ? theirs : holders).map(({ type }) => type);
      return [
        {
          at: node,
          isDirect: aliasing.areAlike(holders, theirs),
          effect: { kind, at: node, holder: types, name, type: aliasing.declaredType(node) },
        },
      ];
    });
  }

  /** A write with a computed key can land on any field of an instance, unless that is `#private`. */
  private onComputed(holders: readonly Holder[], name: string, read: ts.Node): Unplaced[] {
    const isMethod = this.index.declarationsOf(read).some(ts.isMethodDeclaration);
    const instances = name.startsWith("#") ? [] : holders.filter(({ form }) => form === "instance");
    return instances.flatMap((holder) =>
      this.mutations
        .of(holder)
        .filter((each) => each.holders.some((other) => hasKey(other, name)))
        .map(({ at, helpers }) => {
          const effect = {
            kind: "write" as const,
            at,
            holder: [holder.type],
            name,
            type: this.aliasing.declaredType(read),
          };
          return { at, helpers, effect, isDirect: true };
        })
        .filter(({ helpers }) => !isMethod || helpers.length === 0),
    );
  }

  /** A local object that nothing else can have yet. */
  private isUnseen(receiver: ts.Node): boolean {
    const [declaration] = ts.isIdentifier(receiver) ? this.index.declarationsOf(receiver) : [];
    return !!declaration && !isModuleScope(scopeOf(declaration)) && this.aliasing.isConfined(receiver);
  }

  /** What a use of a field or variable can do to it. Whoever gets hold of a collection may change it later. */
  private effectOf(node: ts.Node, use: Use, holders: readonly Holder[]): EnvironmentEffect["kind"] | undefined {
    if (use === "write" || use === "shallow") return use === "write" ? use : undefined;
    const declarations = this.index.declarationsOf(node);
    if (declarations.length > 0 && declarations.every((each) => isFunction(each) && !ts.isAccessor(each)))
      return undefined;
    if (holders.length === 0) return undefined;
    const { parent } = wrapped(node);
    const isCalled = (ts.isCallExpression(parent) || ts.isNewExpression(parent)) && parent.expression === wrapped(node);
    const reached = isCalled
      ? []
      : use === "inside"
        ? holders.flatMap((each) => this.elementsOf(each))
        : use === "converted"
          ? []
          : holders;
    const canChange = (holder: Holder): boolean => isCollection(holder) || isLoose(holder) || isTable(holder);
    const isChanged = use === "mutate" ? holders.some(({ form }) => form !== "instance") : reached.some(canChange);
    const isWrittenInto = isAccess(parent) && isWriteTarget(wrapped(parent)) && holders.some(isTable);
    const isNested = holders.some((each) => isLoose(each) || this.elementsOf(each).some(canChange));
    if (isChanged || isWrittenInto) return isNested ? "mutateDeeply" : "mutate";
    // Outside code is already taken to hold whatever is public.
    const isHidden = declarations.length === 0 || declarations.some((each) => !isVisible(each));
    const givesOnlyPrimitives = use === "inside" && holders.every(isCollection) && reached.length === 0;
    return isHidden && !givesOnlyPrimitives ? "expose" : undefined;
  }

  private elementsOf(holder: Holder): readonly Holder[] {
    const indexed = holder.form === "record" ? holder.type.getStringIndexType() : undefined;
    const types = "elements" in holder ? holder.elements : indexed ? [indexed] : [];
    // A type parameter is the caller's own object, and no part of the collection.
    return types
      .filter(({ flags }) => !(flags & ts.TypeFlags.TypeParameter))
      .flatMap((type) => this.aliasing.ofType(type))
      .concat(isLoose(holder) ? [holder] : []);
  }

  private onVariable(declaration: ts.Declaration): Unplaced[] {
    const mentions = this.index.mentionsOf(declaration);
    const isCode = ["function", "class", "constant", "foreign", "namespace"].includes(this.kindOf(declaration));
    const unnamed = this.indirections.writersOfStatic(declaration).map((at) => ({
      at,
      isUnseenInCode: true,
      effect: {
        kind: "write" as const,
        at,
        holder: declaration,
        type: this.index.checker.getTypeAtLocation(declaration),
      },
    }));
    const named = mentions.flatMap((node): Unplaced[] => {
      if (isCode) return useOf(node) === "write" ? [{ at: node }] : [];
      const kind = this.effectOf(node, useOf(node), this.aliasing.holdersOf(node));
      return kind
        ? [
            {
              at: node,
              isDirect: true,
              effect: { kind, at: node, holder: declaration, type: this.aliasing.declaredType(node) },
            },
          ]
        : [];
    });
    return [...named, ...unnamed];
  }

  private kindOf(declaration: ts.Declaration): string {
    const name = ts.getNameOfDeclaration(declaration);
    return (name && this.index.references.ofSymbol(this.index.checker.getSymbolAtLocation(name))?.kind) ?? "";
  }

  private onContents(node: ts.Node): Unplaced[] {
    const holders = this.aliasing.holdersOf(node).filter((each) => !isLoose(each) && each.form !== "instance");
    const isCode = ({ type }: Holder): boolean =>
      type.getCallSignatures().length + type.getConstructSignatures().length > 0;
    const isOwn = (holder: Holder): boolean =>
      holder.form !== "record" ||
      (!isCode(holder) && !isBuiltIn(this.index.origins.ofSymbol(holder.type.getSymbol()))) ||
      isTable(holder);
    // `o.n = 1` matters to whoever reads `o[key]` or all of `o`. To a reader of `o.n` it is a hit by its name.
    const isReadByName = ts.isPropertyAccessExpression(wrapped(node).parent) || ts.isObjectBindingPattern(node);
    // What no other code can have is changed only under its own name.
    const isConfined = this.aliasing.isConfined(node);
    const isIt = (receiver: ts.Node): boolean =>
      !isConfined || this.index.declarationsOf(receiver).some((each) => this.index.declarationsOf(node).includes(each));
    const writers = (holder: Holder): readonly Pick<Unplaced, "at" | "helpers">[] => [
      ...(isConfined ? [] : this.mutations.of(holder)),
      ...(isReadByName ? [] : this.indirections.namedWritesTo(holder))
        .filter(({ receiver }) => isIt(receiver) && !this.isUnseen(receiver))
        .map(({ node: at }) => ({ at })),
    ];
    return holders.filter(isOwn).flatMap((holder) =>
      writers(holder).map(({ at, helpers }) => ({
        at,
        helpers,
        effect: { kind: "mutate" as const, at, holder: [holder.type], type: holder.type },
      })),
    );
  }

  private membersOf({ members }: ts.ClassLikeDeclaration): NamedMember[] {
    return [...members, ...members.filter(ts.isConstructorDeclaration).flatMap((each) => each.parameters)].flatMap(
      (member) => {
        const isNamed = member.name && ts.isPropertyName(member.name) && !isStatic(member);
        const name = isNamed ? this.index.references.memberName(member.name) : undefined;
        return name === undefined ? [] : [{ member, name }];
      },
    );
  }

  private fieldsOf(node: ts.ClassLikeDeclaration): NamedMember[] {
    return this.membersOf(node).filter(({ member }) => !isFunction(member) || ts.isAccessor(member));
  }

  private instancesOf(node: ts.ClassLikeDeclaration): Holder[] {
    return this.aliasing.ofType(this.index.checker.getTypeAtLocation(node)).filter(({ form }) => form === "instance");
  }

  /** Who gets hold of what the unit puts in a field, even if the unit never reads that. */
  private onField(owner: ts.ClassLikeDeclaration, { member, name }: NamedMember): Unplaced[] {
    return this.onMember(this.instancesOf(owner), name, {
      isRead: false,
      values: this.aliasing.holdersOf(member.name!),
    });
  }

  /** What can't be stood in for: computed members of `this`, calls that need a precondition, and replaced methods. */
  private onClass(node: ts.ClassLikeDeclaration): Unplaced[] {
    const { index, aliasing } = this;
    const instances = this.instancesOf(node);
    const found: Unplaced[] = [...this.indirections.mixinsOf(instances), ...this.indirections.amendmentsOf(node)].map(
      (at) => ({ at }),
    );
    for (const { member, name } of this.membersOf(node).filter(({ member }) => isFunction(member))) {
      const uses = index.accessesOf(name).filter(({ receiver }) => aliasing.mayBe(receiver, instances));
      // For data that is put in a `{ [key: string]: any }`, the effect of the write will do.
      const isBag = (holder: Holder): boolean => isTable(holder) && holder.type.getProperty(name) === undefined;
      const isReplaced = ({ node: use, receiver }: Access): boolean =>
        ts.isMethodDeclaration(member) &&
        useOf(use) === "write" &&
        (!aliasing.holdersOf(receiver).every(isBag) || this.isGivenFunction(use));
      found.push(...uses.filter((use) => this.isGuarded(member) || isReplaced(use)).map((use) => ({ at: use.node })));
    }
    const guarded = this.membersOf(node).filter(({ member }) => isFunction(member) && this.isGuarded(member));
    if (guarded.length > 0) found.push(...this.indirections.genericCallsOn(instances));
    if (guarded.some(({ name }) => isCalledImplicitly(name)))
      found.push(...this.indirections.placesOf(instances).map((at) => ({ at })));
    const openings = this.indirections.openingsIn(node, instances).map((at) => ({ at }));
    return [...found, ...openings, ...this.indirections.borrowingsFor(instances)];
  }

  private isGivenFunction(target: ts.Node): boolean {
    const { parent } = wrapped(target);
    if (!isAssignment(parent)) return true;
    return this.index.checker.getTypeAtLocation(parent.right).getNonNullableType().getCallSignatures().length > 0;
  }

  /** Whether its callers must be looked at: it has a precondition, or it is a handler. */
  isGuarded(code: ts.Node): boolean {
    const { references } = this.index;
    const guards = (node: ts.Node): boolean => {
      const key = ts.isCallExpression(node) ? references.keyOf(node.expression) : undefined;
      const kind = ts.isDecorator(node) ? annotationOf(references, node.expression)?.kind : undefined;
      return key === "relyloop:requires" || kind === "pre" || kind === "handler";
    };
    return this.obligations.seeds.has(statementPart(this.index.partOf(code)!)) && contains(code, guards);
  }
}

function classesIn({ node, owner }: Part): ts.ClassLikeDeclaration[] {
  if (!owner && ts.isClassDeclaration(node)) return [node];
  const found: ts.ClassLikeDeclaration[] = [];
  contains(node, (each) => ts.isClassLike(each) && found.push(each) < 0);
  return found;
}

function hasKey(holder: Holder, name: string): boolean {
  return holder.form === "instance" || isTable(holder) || holder.type.getProperty(name) !== undefined;
}

/** A record that is used with computed keys. */
function isTable({ form, type }: Holder): boolean {
  return form === "record" && (type.getStringIndexType() ?? type.getNumberIndexType()) !== undefined;
}

function isVisible(declaration: ts.Declaration): boolean {
  const isVariable = ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration);
  return isVariable ? hasModifier(declaration, ts.ModifierFlags.Export) : isPublic(declaration);
}
