// What the checked files assign and declare, found in one pass.
import { ts } from "../../project/compiler.js";
import {
  core,
  identifiersIn,
  isAccess,
  isAssignment,
  isAsync,
  isModuleClass,
  isStatic,
  isUpdate,
  isVar,
  isWithin,
  rootOf,
  scopeOf,
  thisOwner,
  wrapped,
} from "../syntax/nodes.js";
import type { References } from "./references.js";

export function append<Key, Value>(map: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = map.get(key);
  if (list) list.push(value);
  else map.set(key, [value]);
}

export class Usage {
  /** Names that something assigns as a property, on any object. */
  readonly writtenNames = new Set<string>();
  /** Names that run code when they are read or written. */
  readonly accessorNames = new Set<string>();
  readonly methodNames = new Set<string>();
  /** The variables through which a property is assigned, as `a` in `a.b.c = 1`. */
  readonly writtenThrough = new Set<ts.Node | undefined>();
  readonly classes: ts.ClassLikeDeclaration[] = [];
  /** The classes whose prototypes code may add to. */
  readonly extended = new Set<ts.Node>();
  readonly staticFields = new Map<string, ts.PropertyDeclaration[]>();
  /** Whether `new` on a value could meet a plain function that uses `this`. */
  hasConstructorFunctions = false;
  /** For each name of a member, whether all that have it are async methods. */
  private readonly asyncNames = new Map<string, boolean>();
  private readonly assignments = new Map<ts.Node, ts.Node[]>();
  private readonly vars = new Map<ts.Node, ts.Identifier[]>();

  constructor(
    code: readonly ts.Node[],
    private readonly references: References,
  ) {
    for (const node of code) this.visit(node);
  }

  /** The `var`s that a function or file hoists. */
  varsOf(scope: ts.Node): readonly ts.Identifier[] {
    return this.vars.get(scope) ?? [];
  }

  isAlwaysAsync(name: string): boolean {
    return this.asyncNames.get(name) === true && !this.writtenNames.has(name);
  }

  isAssigned(declaration: ts.Node): boolean {
    return this.assignments.has(declaration);
  }

  /** Whether the variable could be assigned between this read of it and the use of what was read. */
  changesNear(read: ts.Node, declaration: ts.Node): boolean {
    const targets = this.assignments.get(declaration);
    if (!targets) return false;
    const whole = ts.findAncestor(read, ({ parent }) => ts.isStatement(parent) || ts.isBlock(parent)) ?? read;
    const isLast = (target: ts.Node): boolean => isAssignment(whole) && whole.left === target;
    return targets.some((target) => isWithin(target, whole) && !isLast(target));
  }

  /** Whether the variable could be assigned after this closure is made. */
  changesAfter(closure: ts.Node, declaration: ts.Node): boolean {
    const targets = this.assignments.get(declaration);
    if (!targets) return false;
    const scope = scopeOf(declaration);
    // A `for` loop's step works on the next iteration's copy of the variable.
    const step = ts.isForStatement(scope) && isWithin(closure, scope.statement) ? scope.incrementor : undefined;
    const repeats = (node: ts.Node): boolean => ts.isFunctionLike(node) || ts.isIterationStatement(node, false);
    const runsOnce = (node: ts.Node): boolean =>
      ts.findAncestor(node.parent, (each) => each === scope || repeats(each)) === scope;
    const statementOf = (node: ts.Node): ts.Node => ts.findAncestor(node, ts.isStatement) ?? node;
    const isOrdered = !ts.isFunctionDeclaration(closure) && !ts.isIterationStatement(scope, false) && runsOnce(closure);
    return !targets.every((target) =>
      step && isWithin(target, step)
        ? runsOnce(target)
        : isOrdered &&
          statementOf(target).end <= closure.pos &&
          ts.findAncestor(target, ts.isFunctionLike) === ts.findAncestor(scope, ts.isFunctionLike),
    );
  }

  private visit(node: ts.Node): void {
    if (ts.isClassElement(node) || ts.isObjectLiteralElement(node) || ts.isTypeElement(node)) this.member(node);
    if (node.kind === ts.SyntaxKind.ThisKeyword) {
      const owner = thisOwner(node);
      this.hasConstructorFunctions ||= ts.isFunctionDeclaration(owner) || ts.isFunctionExpression(owner);
    }
    if (ts.isPropertyAccessExpression(node) && node.name.text === "prototype") this.prototype(node);
    if (isAssignment(node)) this.target(node.left);
    else if (isUpdate(node)) this.target(node.operand);
    else if (ts.isDeleteExpression(node)) this.target(node.expression);
    else if ((ts.isForOfStatement(node) || ts.isForInStatement(node)) && ts.isExpression(node.initializer)) {
      this.target(node.initializer);
    } else if (ts.isVariableDeclaration(node) && isVar(node)) {
      for (const name of identifiersIn(node.name)) {
        append(this.vars, scopeOf(rootOf(node)), name);
        this.target(name);
      }
    } else if (ts.isAccessor(node)) this.accessorNames.add(this.references.memberName(node.name) ?? "");
    else if (ts.isMethodDeclaration(node)) this.methodNames.add(this.references.memberName(node.name) ?? "");
    else if (ts.isClassLike(node)) this.classes.push(node);
    ts.forEachChild(node, (child) => this.visit(child));
  }

  private prototype(node: ts.PropertyAccessExpression): void {
    const { parent } = wrapped(node);
    const isAssigned = isAccess(parent) && isAssignment(parent.parent) && parent.parent.left === parent;
    const isTarget = ts.isCallExpression(parent) && parent.arguments[0] === wrapped(node);
    const holder = isAssigned || isTarget ? this.references.of(node.expression) : undefined;
    if (holder?.kind === "class") this.extended.add(holder.node);
  }

  private member(node: ts.ClassElement | ts.ObjectLiteralElement | ts.TypeElement): void {
    const name = node.name && this.references.memberName(node.name);
    if (name === undefined) return;
    if (ts.isPropertyDeclaration(node) && isStatic(node) && isModuleClass(node.parent))
      append(this.staticFields, name, node);
    const isMethod = ts.isMethodDeclaration(node) && isAsync(node) && !node.asteriskToken;
    this.asyncNames.set(name, isMethod && this.asyncNames.get(name) !== false);
  }

  private target(expression: ts.Expression): void {
    const node = core(expression);
    if (ts.isIdentifier(node)) {
      const declaration = this.references.declarationOf(node);
      if (declaration) append(this.assignments, declaration, wrapped(node));
    } else if (isAccess(node)) {
      this.writtenNames.add(this.references.nameOfAccess(node) ?? "");
      let root: ts.Expression = node;
      while (isAccess(root)) root = core(root.expression);
      if (ts.isIdentifier(root)) this.writtenThrough.add(this.references.declarationOf(root));
    } else if (ts.isSpreadElement(node)) this.target(node.expression);
    else if (ts.isArrayLiteralExpression(node)) for (const element of node.elements) this.target(element);
    else if (ts.isObjectLiteralExpression(node)) {
      for (const property of node.properties) {
        if (ts.isPropertyAssignment(property)) this.target(property.initializer);
        else if (ts.isShorthandPropertyAssignment(property)) this.target(property.name);
        else if (ts.isSpreadAssignment(property)) this.target(property.expression);
      }
    }
  }
}
