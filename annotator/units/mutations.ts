// The places that change an object without naming what they change: `xs.push(x)`, `o[key] = v`, `Object.assign(o, p)`.
//
// Where the object's type is known, that says whose it can be. Where it is generic, as in
//
//   function setAll<T>(xs: T[], key: keyof T, value: T[keyof T]) { for (const x of xs) x[key] = value; }
//
// the function is a generic writer, and each call of it is taken to change all that its arguments contain.
import { accessedName, type AccessNode, core, isAccess, wrapped } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { obtain, unique } from "../support/collections.js";
import { Aliasing, type Holder, isCollection } from "./aliasing.js";
import { declaredBy, type Part, ProjectIndex } from "./project-index.js";
import { isWriteTarget, useOf } from "./uses.js";

export interface Mutation {
  readonly at: ts.Node;
  readonly holders: readonly Holder[];
  /** The generic writers that it goes through. */
  readonly helpers: readonly Part[];
}

export class Mutations {
  private all: readonly Mutation[] | undefined;
  private readonly byHolder = new Map<Holder, readonly Mutation[]>();

  constructor(
    private readonly index: ProjectIndex,
    private readonly aliasing: Aliasing,
  ) {}

  of(holder: Holder): readonly Mutation[] {
    this.all ??= this.find();
    const { all } = this;
    return obtain(this.byHolder, holder, () =>
      all.flatMap((mutation) => {
        const holders = mutation.holders.filter((other) => this.aliasing.mayOverlap(other, holder));
        return holders.length > 0 ? [{ ...mutation, holders }] : [];
      }),
    );
  }

  private find(): Mutation[] {
    const { index, aliasing } = this;
    const found: Mutation[] = [];
    /** For each generic writer, itself and those that it passes the work on to. */
    const writers = new Map<Part, { helpers: Part[]; isDeep: boolean }>();
    const note = (at: ts.Node, holders: readonly Holder[], helpers: readonly Part[], isDeep: boolean): void => {
      const part = index.partOf(at)!;
      const known = holders.filter((holder) => !aliasing.isGeneric(holder));
      if (known.length > 0) found.push({ at, holders: known, helpers });
      if (known.length < holders.length && !writers.has(part))
        writers.set(part, { helpers: [part, ...helpers], isDeep });
    };
    for (const node of this.changedObjects()) {
      const holders = aliasing.holdersOf(node).filter((holder) => canBeChangedAt(node, holder));
      // In `this.items.push(x)` the field's name says which object it is, whatever its type.
      const isField =
        ts.isExpression(node) &&
        isAccess(core(node)) &&
        (core(node) as AccessNode).expression.kind === ts.SyntaxKind.ThisKeyword;
      note(
        node,
        isField ? holders.filter((holder) => !aliasing.isGeneric(holder)) : holders,
        [],
        !ts.isIdentifier(node),
      );
      if (ts.isCallExpression(node))
        found.push({
          at: node,
          holders: holders.filter((each) => isCollection(each) && aliasing.isGeneric(each)),
          helpers: [],
        });
    }
    for (const node of this.givenToPackages()) {
      const holders = aliasing.contents(aliasing.holdersOf(node), false);
      note(
        node,
        holders.filter(({ form }) => form !== "instance" && form !== "loose"),
        [],
        false,
      );
    }
    // A map's iterator also visits what is added meanwhile.
    for (const [part, { helpers, isDeep }] of writers) {
      for (const given of this.callsOf(part).flatMap(operandsOfCall)) {
        if (!aliasing.isConfined(given) || !ts.isIdentifier(given))
          note(given, aliasing.contents(aliasing.holdersOf(given), isDeep), helpers, isDeep);
      }
    }
    return found;
  }

  private changedObjects(): ts.Node[] {
    const { accesses } = this.index;
    const receivers = accesses.filter(({ name, node }) => name === undefined || !ts.isElementAccessExpression(node));
    const candidates = unique<ts.Node>([
      ...receivers.flatMap(({ receiver }) => (ts.isExpression(receiver) ? [core(receiver)] : [])),
      ...accesses
        .filter(({ receiver }) => /^(Object|Reflect)$/.test((receiver as ts.Identifier).text))
        .flatMap(({ node }) => (ts.isCallExpression(node.parent) ? node.parent.arguments.slice(0, 1).map(core) : [])),
    ]);
    return candidates.filter((node) => useOf(node) === "mutate" && !this.aliasing.isConfined(node));
  }

  /** The arguments of a package's functions, such as `pull(list, item)`. Node's own change no arrays or records. */
  private givenToPackages(): ts.Node[] {
    const { index } = this;
    const calls = index.parts.flatMap(({ names }) =>
      names.flatMap((name) => {
        const callee = isAccess(name.parent) && name.parent.expression === name ? name.parent : name;
        const call = callee.parent;
        if (!ts.isCallExpression(call) || call.expression !== callee) return [];
        const isFromPackage = index.declarationsOf(name).some((each) => index.origins.of(each)?.kind === "package");
        return isFromPackage ? [call] : [];
      }),
    );
    return calls
      .flatMap((call) => call.arguments.map(core))
      .filter((node) => ts.isIdentifier(node) || isAccess(node) || ts.isCallExpression(node));
  }

  /** Also the calls that are given it as a callback. */
  private callsOf(part: Part): ts.Node[] {
    const { index } = this;
    const declarations = part.owner ? [part.node as ts.Declaration] : declaredBy(part);
    const isCall = (node: ts.Node): boolean => ts.isCallExpression(node) || ts.isNewExpression(node);
    const mentions = declarations.flatMap((each) => index.mentionsOf(each));
    return unique(
      mentions.flatMap(
        (node) => ts.findAncestor(node, (each) => (isCall(each) ? true : ts.isStatement(each) ? "quit" : false)) ?? [],
      ),
    );
  }
}

/** `set` and `add` are also the names of ordinary methods, which are followed like any other. */
function canBeChangedAt(node: ts.Node, holder: Holder): boolean {
  const { parent } = wrapped(node);
  const isMethodCall = isAccess(parent) && !isWriteTarget(wrapped(parent));
  return !isMethodCall || (holder.form !== "instance" && holder.form !== "record");
}

function operandsOfCall(node: ts.Node): ts.Expression[] {
  const { expression, arguments: args = [] } = node as ts.CallExpression | ts.NewExpression;
  const callee = core(expression);
  // In `clients.forEach(reset)` the receiver is what gets written. An object's own method is no such case.
  const receivers =
    isAccess(callee) &&
    callee.expression.kind !== ts.SyntaxKind.ThisKeyword &&
    args.length > 0 &&
    /^(forEach|map|filter|find|some|every|reduce|flatMap|then)$/.test(accessedName(callee) ?? "")
      ? [callee.expression]
      : [];
  return [...receivers, ...args].map((each) => core(ts.isSpreadElement(each) ? each.expression : each));
}
