// How the parts of a project hang together: who calls whom, and what can't be lowered apart.
import { constructorOf } from "../frontend/emit/context.js";
import {
  contains,
  core,
  isAccess,
  isAssignment,
  isFunction,
  isPublic,
  isStatic,
  isWithin,
  wrapped,
} from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import type { Sources } from "../project/sources.js";
import { obtain, unique } from "../support/collections.js";
import { Aliasing } from "./aliasing.js";
import { Boundary } from "./boundary.js";
import { isCalledImplicitly } from "./calls.js";
import { LibraryHooks } from "./library-hooks.js";
import { Obligations, type Seed, statementPart } from "./obligations.js";
import { type Access, declaredBy, isModule, mayBeImported, type Part, ProjectIndex } from "./project-index.js";

export class ProjectGraph {
  readonly index: ProjectIndex;
  readonly aliasing: Aliasing;
  readonly obligations: Obligations;
  readonly boundary: Boundary;
  readonly libraryHooks: LibraryHooks;
  private readonly targets = new Map<Part, readonly Part[]>();
  private readonly descendants = new Map<Part, ReadonlySet<Part>>();
  private readonly users = new Map<Part, readonly Part[]>();

  constructor(sources: Sources) {
    this.index = new ProjectIndex(sources);
    this.aliasing = new Aliasing(this.index);
    this.obligations = new Obligations(this.index);
    this.boundary = new Boundary(this.index, this.aliasing, this.obligations);
    this.libraryHooks = new LibraryHooks(this.index);
  }

  /** Whether it has obligations, and is proved for any caller. */
  standsAlone(part: Part): boolean {
    return this.obligations.seeds.has(part) && this.isOpen(part);
  }

  /** Whether outside code is taken to call it anyway, so that a caller in the project adds nothing. */
  isOpen(part: Part): boolean {
    const { node, owner } = part;
    if (owner)
      return isPublic(node as ts.NamedDeclaration) && (!isStatic(node as ts.Declaration) || this.isOpen(owner));
    const isAnnotated = this.obligations.seeds.get(part)?.obligations.some(ts.isDecorator) ?? false;
    return (
      isAnnotated ||
      declaredBy(part).some((each) => !ts.isClassElement(each) && mayBeImported(each) && isModule(each.getSourceFile()))
    );
  }

  /** The parts that it names, and the overrides of the methods that it calls in the given classes. */
  calleesOf(part: Part, classes: Iterable<Part>): Part[] {
    const names = new Set(part.accesses.map(({ name }) => name));
    const isCalled = (member: Part): boolean =>
      names.has(this.nameOf(member)) || isCalledImplicitly(this.nameOf(member));
    return [...this.targetsOf(part), ...[...classes].flatMap(({ members }) => members.filter(isCalled))];
  }

  private targetsOf(part: Part): readonly Part[] {
    return obtain(this.targets, part, () =>
      this.partsNamedBy([...part.names, ...part.accesses.map(({ node }) => node)]),
    );
  }

  private partsNamedBy(nodes: readonly ts.Node[]): Part[] {
    const { index } = this;
    const parts = nodes.flatMap((node) =>
      index.declarationsOf(node).flatMap((declaration) => {
        // A namespace that is used as a value hands out all that it exports.
        const isHandedOut =
          ts.isSourceFile(declaration) && !isAccess(wrapped(node).parent) && !ts.isBindingElement(node);
        return (isHandedOut ? declaration.statements : [declaration]).flatMap((each) => index.partOf(each) ?? []);
      }),
    );
    return unique(parts);
  }

  /** What a predicate or an assertion calls, and the variables of modules that it reads. */
  evaluatedBy(code: ts.Node): { helpers: Part[]; variables: ts.Node[] } {
    const part = this.index.partOf(code)!;
    const nodes = [...part.names, ...part.accesses.map(({ node }) => node)].filter((node) => isWithin(node, code));
    const variables = nodes.flatMap((node) => this.index.declarationsOf(node));
    // In JavaScript a field is declared by each method that assigns it, and those are not evaluated.
    const isEvaluated = (helper: Part): boolean => !helper.owner || variables.includes(helper.node as ts.Declaration);
    return { helpers: this.partsNamedBy(nodes).filter((each) => each !== part && isEvaluated(each)), variables };
  }

  /** A first guess at what a slice for the seed will read. */
  namesReadBy({ obligations }: Seed): Set<string> {
    const within = (code: ts.Node): Access[] =>
      this.index.partOf(code)!.accesses.filter(({ node }) => isWithin(node, code));
    return new Set(obligations.flatMap(within).flatMap(({ name }) => name ?? []));
  }

  /** The parts that name it. */
  usersOf(part: Part): readonly Part[] {
    return obtain(this.users, part, () => {
      const { index, aliasing } = this;
      const { node, owner } = part;
      if (!owner) {
        const isCode = (each: ts.Declaration): boolean =>
          !ts.isClassElement(each) && ["function", "class"].includes(this.kindOf(each));
        return unique(
          declaredBy(part)
            .filter(isCode)
            .flatMap((each) => index.mentionsOf(each))
            .map((each) => index.partOf(each)!),
        );
      }
      const instances = aliasing.holdersOf(owner.node);
      const mayMeanIt = ({ receiver }: Access): boolean =>
        isStatic(node as ts.Declaration) || aliasing.mayAlias(instances, aliasing.holdersOf(receiver));
      return unique(
        index
          .accessesOf(this.nameOf(part) ?? "")
          .filter(mayMeanIt)
          .map((each) => index.partOf(each.node)!),
      );
    });
  }

  private kindOf(declaration: ts.Declaration): string {
    const name = ts.getNameOfDeclaration(declaration);
    return (name && this.index.references.ofSymbol(this.index.checker.getSymbolAtLocation(name))?.kind) ?? "";
  }

  /** The callers that tell more than the part's own signature does. */
  callersOf(part: Part): readonly Part[] {
    return this.isOpen(part) ? [] : this.usersOf(part);
  }

  /** The callers that can't be left out, as when they must meet its precondition. Those of a method are hits of the boundary check. */
  guardedCallersOf(part: Part): readonly Part[] {
    const { node, owner } = part;
    const code = !owner && ts.isClassDeclaration(node) ? constructorOf(node) : node;
    const isFunction = !owner || isStatic(node as ts.Declaration);
    const evaluators = this.index.named("eval").filter((each) => each.getSourceFile() === node.getSourceFile());
    return [
      ...(code && isFunction && this.boundary.isGuarded(code) ? this.usersOf(part) : []),
      ...evaluators.map((each) => this.index.partOf(each)!),
      ...this.factoriesOf(part),
    ];
  }

  /** Outside code can't call a private constructor, so nothing stands in for `static create() { return new this(); }`. */
  private factoriesOf(part: Part): Part[] {
    const written = ts.isClassDeclaration(part.node) ? constructorOf(part.node) : undefined;
    if (!written || isPublic(written)) return [];
    const members = [part, ...this.index.subclassesOf(part)].flatMap((each) => each.members);
    const constructs = (member: Part): boolean =>
      contains(
        member.node,
        (node) =>
          ts.isNewExpression(node) && (!ts.isIdentifier(node.expression) || this.usersOf(part).includes(member)),
      );
    return members.filter(constructs);
  }

  /** Base classes and subclasses, constants and other names, and the statements that add to a function or export it. */
  companionsOf(part: Part): Part[] {
    const { index } = this;
    const { node } = part;
    const base = ts.isClassDeclaration(node) ? index.references.baseOf(node) : undefined;
    const mentions = part.owner ? [] : declaredBy(part).flatMap((each) => index.mentionsOf(each));
    const merged = declaredBy(part).flatMap((each) => {
      const name = ts.getNameOfDeclaration(each);
      return name && !part.owner ? this.partsNamedBy([name]) : [];
    });
    return [
      ...this.partsNamedBy(base ? part.names.filter((name) => isWithin(name, base)) : []),
      ...this.partsNamedBy(base ? [core(base.expression)] : []),
      ...this.subclassesFor(part),
      ...merged,
      ...this.targetsOf(part).filter(isPlainDeclaration),
      ...mentions.filter(isAmendment).map((each) => index.partOf(each)!),
    ];
  }

  /**
   * All the subclasses of a class with obligations, and of any other those that override this part. The many classes that
   * only share a base with the unit's, such as a typed EventEmitter, have no bearing on it.
   */
  private subclassesFor(part: Part): Part[] {
    const { index } = this;
    const { node } = statementPart(part);
    if (!ts.isClassDeclaration(node)) return [];
    if (this.inheritsObligations(statementPart(part))) return part.owner ? [] : index.subclassesOf(part);
    const namesIn = (members: readonly ts.Node[]): (string | undefined)[] =>
      members.map((each) => this.nameOf({ node: each }));
    const fields = [...node.members.filter(ts.isPropertyDeclaration), ...(constructorOf(node)?.parameters ?? [])];
    const own = new Set(namesIn(part.owner ? [part.node] : fields));
    const replacementsIn = (subclass: ts.ClassDeclaration): ts.Node[] =>
      part.owner
        ? [...subclass.members, ...(constructorOf(subclass)?.parameters.filter((each) => each.modifiers) ?? [])]
        : subclass.members.filter(ts.isAccessor);
    const overrides = (each: Part): boolean =>
      !ts.isClassDeclaration(each.node) || namesIn(replacementsIn(each.node)).some((name) => own.has(name));
    return [...this.descendantsOf(statementPart(part))].filter(overrides);
  }

  /** The functions and methods that have such a subclass inside them. */
  localSubclassesFor(part: Part): Part[] {
    return this.subclassesFor(part).filter(({ node }) => !ts.isClassDeclaration(node));
  }

  private descendantsOf(ancestor: Part): ReadonlySet<Part> {
    return obtain(this.descendants, ancestor, () => {
      const found = new Set(this.index.subclassesOf(ancestor));
      for (const part of found) for (const each of this.index.subclassesOf(part)) found.add(each);
      return found;
    });
  }

  private inheritsObligations(part: Part): boolean {
    const { seeds } = this.obligations;
    return seeds.has(part) || [...seeds.keys()].some((seed) => this.descendantsOf(seed).has(part));
  }

  nameOf({ node }: Pick<Part, "node">): string | undefined {
    const { name } = node as ts.ClassElement;
    return name && ts.isPropertyName(name) ? this.index.references.memberName(name) : undefined;
  }
}

/** An enum, or variables that hold no code, such as constants, symbols and other names for things. */
function isPlainDeclaration({ node }: Part): boolean {
  const runsCode = (each: ts.Node): boolean =>
    isFunction(each) ||
    ts.isClassLike(each) ||
    ts.isObjectLiteralExpression(each) ||
    ts.isArrayLiteralExpression(each) ||
    ((ts.isCallExpression(each) || ts.isNewExpression(each)) &&
      !/^(require|Symbol(\.for)?|__import\w+)$/.test(each.expression.getText()));
  return (
    ts.isEnumDeclaration(node) ||
    ((ts.isVariableStatement(node) || ts.isExportAssignment(node)) && !contains(node, runsCode))
  );
}

/** A mention in `Foo.prototype.run = ...`, `Object.assign(Foo.prototype, ...)`, `inherits(Foo, ...)` or `exports.Foo = Foo`. */
function isAmendment(mention: ts.Node): boolean {
  const statement = ts.findAncestor(mention, (each) => ts.isStatement(each) || ts.isFunctionLike(each));
  if (!statement || !ts.isExpressionStatement(statement) || !ts.isSourceFile(statement.parent)) return false;
  const { expression } = statement;
  if (isAssignment(expression))
    return isWithin(mention, expression.left) || /^(module\.)?exports\b/.test(expression.left.getText());
  if (!ts.isCallExpression(expression) || !/^(Object\.|(util\.)?inherits$)/.test(expression.expression.getText()))
    return false;
  return expression.arguments.slice(0, 2).some((each) => isWithin(mention, each));
}
