// The ways to reach a unit's state or code without the name by which the unit knows it.
import { declaredName } from "../frontend/emit/context.js";
import { isBuiltIn } from "../frontend/semantics/origins.js";
import { contains, core, hasModifier, isAccess, isFunction, isStatic, wrapped } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { obtain, unique } from "../support/collections.js";
import { Aliasing, type Holder } from "./aliasing.js";
import { calleeOf, isIndirect } from "./calls.js";
import { type Access, type Call, type Part, ProjectIndex } from "./project-index.js";
import { isWriteTarget, useOf } from "./uses.js";

const LISTS_VALUES = /^(Object\.(values|entries|assign)|Reflect\.get)$/;

export class Indirections {
  private namedWrites: readonly Access[] | undefined;
  private indirectCalls: readonly Call[] | undefined;
  private readonly writesByHolder = new Map<Holder, readonly Access[]>();

  constructor(
    private readonly index: ProjectIndex,
    private readonly aliasing: Aliasing,
  ) {}

  /** Each `o.name = ...` in which `o` may be this record. */
  namedWritesTo(holder: Holder): readonly Access[] {
    if (holder.form !== "record") return [];
    const { aliasing, index } = this;
    const writes = (this.namedWrites ??= index.accesses.filter(
      ({ name, node }) => name !== undefined && useOf(node) === "write",
    ));
    const isIt = (other: Holder): boolean => other.form === "record" && aliasing.mayOverlap(other, holder);
    return obtain(this.writesByHolder, holder, () =>
      writes.filter(({ receiver }) => aliasing.holdersOf(receiver).some(isIt)),
    );
  }

  /** The getters and setters that may be behind what looks like a field of a record. */
  accessorsOf(holders: readonly Holder[], name: string): ts.Node[] {
    const { aliasing, index } = this;
    const records = holders.filter(({ form }) => form === "record");
    return index.accessors.filter(
      (accessor) =>
        records.length > 0 &&
        index.references.memberName(accessor.name) === name &&
        aliasing.areAlike(records, aliasing.holdersOf(accessor.parent)),
    );
  }

  /** Where the class of a static field is itself handed over, as in `Object.assign(Limits, options)`. */
  writersOfStatic(field: ts.Declaration): ts.Node[] {
    if (!ts.isPropertyDeclaration(field) || !isStatic(field) || ts.isPrivateIdentifier(field.name)) return [];
    if (hasModifier(field, ts.ModifierFlags.Readonly)) return [];
    const { index } = this;
    const isHandedOver = (mention: ts.Node): boolean => {
      const { parent } = wrapped(mention);
      if (!ts.isCallExpression(parent) || parent.expression === wrapped(mention)) return false;
      return !index.declarationsOf(calleeOf(parent)).some((each) => isBuiltIn(index.origins.of(each)));
    };
    return index.mentionsOf(field.parent).filter((each) => useOf(each) === "mutate" || isHandedOver(each));
  }

  /** The classes that extend a value, such as a mixin's parameter, which may be the class of these instances. */
  mixinsOf(instances: readonly Holder[]): ts.Node[] {
    const { aliasing, index } = this;
    return index.heritage.filter((base) => {
      // As in `extends (EventEmitter as new () => TypedEmitter<Events>)`, a cast does not change which class it is.
      const isKnown = (each: ts.Declaration): boolean => ts.isClassLike(each) || !index.origins.isInProject(each);
      if (!ts.isHeritageClause(base.parent) || index.declarationsOf(core(base.expression)).some(isKnown)) return false;
      const signatures = index.checker
        .getApparentType(index.checker.getTypeAtLocation(base.expression))
        .getConstructSignatures();
      const made = signatures.flatMap((each) => aliasing.ofType(each.getReturnType()));
      return aliasing.mayAlias(
        instances,
        made.filter(({ form }) => form !== "loose"),
      );
    });
  }

  /** As in `Object.assign(Server.prototype, methods)`, wherever that stands. */
  amendmentsOf(owner: ts.ClassLikeDeclaration): ts.Node[] {
    const { index } = this;
    return index
      .accessesOf("prototype")
      .filter(({ node, receiver }) => useOf(node) === "mutate" && index.declarationsOf(receiver).includes(owner))
      .map(({ node }) => node);
  }

  /** Where a class's own code can find any member, even a private one: `this[name]`, `{ ...this }`, `({ list } = other)`. */
  openingsIn(owner: ts.ClassLikeDeclaration, instances: readonly Holder[]): ts.Node[] {
    const { index } = this;
    const isTakenApart = (node: ts.Node): boolean => {
      const { parent } = wrapped(node);
      if (ts.isElementAccessExpression(parent)) return index.references.nameOfAccess(parent) === undefined;
      if (!ts.isCallExpression(parent)) return ts.isSpreadAssignment(parent);
      return useOf(node) === "mutate" || LISTS_VALUES.test(parent.expression.getText());
    };
    const takesAny = ({ dotDotDotToken, propertyName }: ts.BindingElement): boolean =>
      !!dotDotDotToken || (!!propertyName && index.references.memberName(propertyName) === undefined);
    // After `const { go } = this`, it can be called with no receiver.
    const takesMethod = ({ name, propertyName }: ts.BindingElement): boolean =>
      owner.members.some(
        (each) => ts.isMethodDeclaration(each) && each.name.getText() === (propertyName ?? name).getText(),
      );
    const isOpening = (node: ts.Node): boolean => {
      // The properties of a pattern that is assigned to are not in the index.
      if (ts.isObjectLiteralExpression(node)) return isWriteTarget(wrapped(node));
      if (ts.isObjectBindingPattern(node))
        return node.elements.some((each) => takesAny(each) || takesMethod(each)) && this.isAmong(node, instances);
      if (node.kind === ts.SyntaxKind.ThisKeyword) return isTakenApart(node);
      return (ts.isIdentifier(node) || isAccess(node)) && isTakenApart(node) && this.isAmong(node, instances);
    };
    const found: ts.Node[] = [];
    contains(owner, (node) => isOpening(node) && found.push(node) < 0);
    return found;
  }

  /** Where a method of another class is run on one of these, as in `Other.prototype.reset.call(pool)`. */
  borrowingsFor(instances: readonly Holder[]): { at: ts.Node; helpers: Part[] }[] {
    const { aliasing, index } = this;
    const isOthers = (each: ts.Declaration): boolean =>
      ts.isMethodDeclaration(each) &&
      ts.isClassLike(each.parent) &&
      index.origins.isInProject(each) &&
      (isStatic(each) || !aliasing.mayAlias(instances, aliasing.holdersOf(each.parent)));
    return ["call", "apply", "bind"]
      .flatMap((name) => index.accessesOf(name))
      .flatMap(({ node, receiver }) => {
        const [self] = ts.isCallExpression(node.parent) && ts.isExpression(receiver) ? node.parent.arguments : [];
        const methods = self ? index.declarationsOf(core(receiver as ts.Expression)).filter(isOthers) : [];
        if (methods.length === 0 || !this.isAmong(self!, instances)) return [];
        return [{ at: node, helpers: methods.map((each) => index.partOf(each)!) }];
      });
  }

  /** Wherever one of these is at hand, JavaScript may call a method such as `[Symbol.dispose]` or `toString` on it. */
  placesOf(instances: readonly Holder[]): ts.Node[] {
    const { accesses, calls, parts } = this.index;
    const nodes = [...parts.flatMap(({ names }) => names), ...accesses.map(({ node }) => node), ...calls];
    return nodes.filter((node) => this.isAmong(node, instances));
  }

  /** Where one of these is passed to a function that calls a member by a generic key, as in `invoke(pool, "take")`. */
  genericCallsOn(instances: readonly Holder[]): { at: ts.Node; helpers: Part[] }[] {
    const { index } = this;
    const isGeneric = (call: Call): boolean => {
      const callee = calleeOf(call);
      if (!ts.isElementAccessExpression(callee)) return false;
      return (index.checker.getTypeAtLocation(callee.argumentExpression).flags & ts.TypeFlags.Instantiable) !== 0;
    };
    const helpers = unique(index.calls.filter(isGeneric).map((call) => index.partOf(call)!));
    const passesOne = (call: Call): boolean => call.arguments?.some((each) => this.isAmong(each, instances)) ?? false;
    return helpers.length === 0 ? [] : index.calls.filter(passesOne).map((at) => ({ at, helpers }));
  }

  /** Whether its type names their class, or one that is related to it. */
  private isAmong(node: ts.Node, instances: readonly Holder[]): boolean {
    const named = this.aliasing.holdersOf(node).filter(({ form }) => form === "instance");
    return this.aliasing.mayAlias(instances, named);
  }

  /** The calls that may run a guarded function of this part as a value: `api.take(0)`, `alias(0)`, `server[command](0)`. */
  callersIn(part: Part, isGuarded: (code: ts.Node) => boolean): ts.Node[] {
    const { checker } = this.index;
    const guarded = new Set<ts.Node | undefined>();
    contains(part.node, (node) => isFunction(node) && isGuarded(node) && !guarded.add(node));
    // Those of a class's methods are found by the type of their receiver.
    const byName = [...guarded].flatMap((code) => {
      const name =
        ts.isClassLike(code!.parent) || ts.isSourceFile(code!.parent)
          ? undefined
          : declaredName(code as ts.FunctionExpression);
      return name ? this.index.accessesOf(name.getText()).filter(({ node }) => this.mayBeOwn(node)) : [];
    });
    const runsOne = (call: Call): boolean => {
      const type = checker.getTypeAtLocation(calleeOf(call));
      const alternatives = type.isUnion() ? type.types : [type];
      return (
        alternatives.some((each) => each.getCallSignatures().some(({ declaration }) => guarded.has(declaration))) ||
        this.mayPick(call, guarded)
      );
    };
    this.indirectCalls ??= this.index.calls.filter((call) => isIndirect(call, this.index));
    return [...byName.map(({ node }) => node), ...this.indirectCalls.filter(runsOne)];
  }

  private mayBeOwn(member: ts.Node): boolean {
    return this.index.declarationsOf(member).some((each) => this.index.origins.isInProject(each));
  }

  /** Whether it calls a computed member of an object that has one of the functions. */
  private mayPick(call: Call, functions: ReadonlySet<ts.Node | undefined>): boolean {
    const callee = calleeOf(call);
    if (!ts.isElementAccessExpression(callee)) return false;
    const members = this.aliasing.holdersOf(callee.expression).flatMap(({ type }) => type.getProperties());
    return members.some(({ valueDeclaration }) => valueDeclaration && functions.has(valueDeclaration));
  }
}
