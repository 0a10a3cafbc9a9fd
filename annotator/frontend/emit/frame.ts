// The translation of one procedure: its statements, and its variables.
import type { Expression, Variable } from "../../ir/expression.js";
import type { Arguments, Foreign, Label, OutsideType, Procedure, StatementOf } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { obtain } from "../../support/collections.js";
import { ANY_ARRAY, NOTHING, UNKNOWN } from "../semantics/outside.js";
import type { ForeignReference } from "../semantics/references.js";
import { type AccessNode, type FunctionNode, isVar, isWithin } from "../syntax/nodes.js";
import { Builder, type Exit } from "./builder.js";
import type { Context, Draft } from "./context.js";
import type { Binding, Item, Scope } from "./locals.js";
import { equals, isNullish, read, temporary, UNDEFINED, variable } from "./terms.js";

/** The language's constructs contain each other. They meet through this, so that their files need no cycle. */
export interface Grammar {
  expression(frame: Frame, node: ts.Expression): Expression;
  statement(frame: Frame, node: ts.Statement): void;
  /** Runs a function's body in place. */
  inline(frame: Frame, node: FunctionNode, args: readonly Item[]): Expression;
  closure(frame: Frame, node: FunctionNode): Expression;
  /** Defines a class that an expression of the top level makes, and runs its static parts. */
  classExpression(frame: Frame, node: ts.ClassLikeDeclaration): void;
  /** Calls a foreign function that was named as a callback. */
  apply(frame: Frame, callee: ForeignReference, given: Arguments): Expression;
}

export interface Signature {
  readonly name: string;
  readonly at?: ts.Node;
  /** One for each parameter. */
  readonly types?: readonly OutsideType[];
  readonly rest?: boolean;
  readonly async?: boolean;
}

/** Makes the body of a procedure that has no source, and gives its result. */
type Synthesis = (frame: Frame, given: Arguments) => Expression | void;

const EARLY_READ: Foreign = {
  name: "an early read",
  effect: "pure",
  throws: true,
  fresh: false,
  result: NOTHING,
};

export class Frame extends Builder {
  /** Where `return` goes. An inlined function has its own. */
  exit: Exit | undefined;
  /** Where `break` goes for a statement, and where an optional chain goes when it stops short. */
  readonly breaks = new Map<ts.Node, Label>();
  readonly continues = new Map<ts.Node, Label>();
  /** What the enclosing procedure gives for each of `procedure.captures`. */
  readonly captured: Expression[] = [];
  /** Runs the base class's constructor and the field initialisers, in a derived class's constructor. */
  superCall: ((call: ts.CallExpression) => void) | undefined;
  /** Set in a function or module that has `always`. */
  scope: Scope | undefined;
  private readonly bindings = new Map<ts.Node, Binding>();
  private readonly borrowed = new Map<Expression, Variable>();
  /** For each variable of the enclosing procedure, the one that has its value here. */
  private readonly standIns = new Map<Variable, Variable>();
  /** True if `procedure.self` is a scope's object, and not JavaScript's `this`. */
  private isInScope = false;

  constructor(
    readonly context: Context,
    readonly grammar: Grammar,
    readonly procedure: Draft<Procedure>,
    private readonly source: ts.Node,
    private readonly parent?: Frame,
  ) {
    super(source);
    procedure.captures = [];
    delete procedure.self;
  }

  /** The name of the declared function that this code is in. */
  get home(): string {
    return this.parent?.home ?? this.procedure.name;
  }

  value(node: ts.Expression): Expression {
    return this.at(node, () => this.grammar.expression(this, node));
  }

  values(nodes: readonly ts.Expression[]): Expression[] {
    return nodes.map((node) => this.value(node));
  }

  statement(node: ts.Statement): void {
    this.at(node, () => this.grammar.statement(this, node));
  }

  /** The `a` of `a.b` or `a?.b`. */
  objectOf(access: AccessNode): Expression {
    const object = this.value(access.expression);
    this.stopChain(access, object);
    return object;
  }

  stopChain(link: AccessNode | ts.CallExpression, value: Expression): void {
    const chain = link.questionDotToken && ts.findAncestor(link, (node) => this.breaks.has(node));
    const label = chain && this.breaks.get(chain);
    if (label) this.leaveIf(isNullish(value), label);
  }

  /** Whether this is the function's own procedure, and not one that it runs in place in. */
  isBodyOf(node: FunctionNode): boolean {
    return this.source === node;
  }

  /** The same, for a function that is inside no other. A factory's initialiser is part of the factory. */
  isOutermost(node: FunctionNode): boolean {
    return this.isBodyOf(node) && (this.parent?.isOutermost(node) ?? true);
  }

  self(): Expression {
    if (this.procedure.self && !this.isInScope) return read(this.procedure.self);
    if (ts.isSourceFile(this.source)) return UNDEFINED;
    const hasOwn = ts.isFunctionLike(this.source) || ts.isClassElement(this.source);
    const inherits = this.isInScope || ts.isArrowFunction(this.source) || (this.parent && !hasOwn);
    if (!inherits) return read((this.procedure.self = variable("this")));
    const outer = this.parent?.self() ?? UNDEFINED;
    return outer.kind === "variable" ? read(this.standInFor(outer.variable)) : outer;
  }

  openScope(scope: Scope): void {
    this.scope = scope;
    for (const declaration of [...scope.fields.keys(), ...scope.methods.keys()]) {
      this.bindings.set(declaration, { variable: scope.variable, inCell: true, scope });
    }
  }

  isInScopeObject(declaration: ts.Node): boolean {
    return this.bindings.get(declaration)?.scope !== undefined;
  }

  /** The method that a factory's function has become, and the object to call it on. */
  methodFor(declaration: ts.Declaration): { procedure: Procedure; receiver: Expression } | undefined {
    const procedure = this.scopeWith(declaration)?.methods.get(declaration);
    if (!procedure) return undefined;
    const { variable, scope } = this.find(declaration, this.node)!;
    if (scope!.mayBeUnset(declaration, this.node)) this.mayReadEarly();
    return { procedure, receiver: read(variable) };
  }

  /** Says that a variable of the enclosing procedure needs no capture, since `own` has its value. */
  standFor(outer: Variable, own: Variable): void {
    this.standIns.set(outer, own);
  }

  /** Makes the cells of the variables that are mentioned before their declarations. */
  enter(scope: ts.Node): void {
    for (const declaration of this.context.placement.earlyIn(scope)) this.bindCell(declaration, UNDEFINED);
  }

  declare(declaration: ts.Declaration, value: Expression): void {
    const { placement } = this.context;
    const known = this.bindings.get(declaration);
    if (known && (known.scope || placement.isEarly(declaration))) return this.store(declaration, known, value);
    if (placement.isInCell(declaration)) return this.bindCell(declaration, value);
    const local = variable(nameOf(declaration));
    this.bindings.set(declaration, { variable: local, inCell: false });
    this.assign(local, value);
  }

  /** Lets a declaration stand for an IR variable that is never assigned, if it can. */
  declareAs(declaration: ts.Declaration, local: Variable): void {
    const { placement, usage } = this.context;
    if (placement.isInCell(declaration) || usage.isAssigned(declaration) || this.isInScopeObject(declaration))
      this.declare(declaration, read(local));
    else this.bindings.set(declaration, { variable: local, inCell: false });
  }

  isDeclared(declaration: ts.Node): boolean {
    return this.bindings.has(declaration);
  }

  /** Gives the next iteration of a `for` loop its own copy of a captured variable. */
  renew(declaration: ts.Declaration): void {
    const binding = this.bindings.get(declaration);
    if (binding?.inCell) this.allocateCell(binding.variable, this.read(declaration));
  }

  read(declaration: ts.Declaration): Expression {
    const binding = this.find(declaration, this.node);
    if (!binding) return this.unplaced(declaration);
    const value = read(binding.variable);
    if (binding.inCell) return this.readCell(declaration, binding);
    return this.context.usage.changesNear(this.node, declaration) ? this.snapshot(value) : value;
  }

  write(declaration: ts.Declaration, value: Expression): void {
    const binding = this.find(declaration, this.node);
    if (!binding) return void this.unplaced(declaration);
    // An assignment before the declaration has run throws as a read does.
    if (this.mayBeUnset(declaration, binding)) this.readCell(declaration, binding);
    this.store(declaration, binding, value);
  }

  /** May throw, as reading a variable does before its declaration has run. */
  mayReadEarly(): void {
    this.call({ kind: "foreign", foreign: EARLY_READ }, { args: [] });
  }

  nested(procedure: Draft<Procedure>, source: ts.Node): Frame {
    return new Frame(this.context, this.grammar, procedure, source, this);
  }

  /** For the initialiser or a method of a scope's class. */
  nestedInScope(procedure: Draft<Procedure>, source: ts.Node, self: Variable): Frame {
    const frame = this.nested(procedure, source);
    frame.isInScope = true;
    procedure.self = self;
    return frame;
  }

  /** Fills in the procedure's body. */
  define(build: () => unknown): void {
    this.procedure.body = this.block(() => this.returning(this.procedure.result, build));
    const { parameters, parameterTypes } = this.procedure;
    this.procedure.parameterTypes = parameters.map((_, position) => parameterTypes[position] ?? UNKNOWN);
  }

  returning(result: Variable, build: () => unknown): void {
    const outer = this.exit;
    this.labelled("return", (label) => {
      this.exit = { label, result };
      build();
    });
    this.exit = outer;
  }

  return(value: Expression): void {
    if (this.exit) this.leave(this.exit, value);
  }

  /** The call that has just given the value, if it is of an async function in the checked files. */
  asyncCallBehind(value: Expression): StatementOf<"call"> | undefined {
    const call = this.callBehind(value);
    const callee = call?.callee;
    const isAsync =
      callee?.kind === "procedure"
        ? callee.procedure.async
        : callee?.kind === "method" && this.context.usage.isAlwaysAsync(callee.name);
    return isAsync ? call : undefined;
  }

  /** For what an async procedure ends with: it waits for a promise anyway, and so the call can be followed. */
  adopt(value: Expression): Expression {
    return this.asyncCallBehind(value) ? this.await(value) : value;
  }

  /** A function value that stands for one that a library makes at this place. */
  closure(signature: Signature, build: Synthesis): Expression {
    const { procedure, captured } = this.synthesise(signature, build);
    return this.produce({ kind: "closure", procedure, captures: captured }, signature.name);
  }

  /** A procedure that takes what it uses of this one as its first arguments, so that facts about them carry over. */
  lift(signature: Signature, build: Synthesis): { procedure: Procedure; args: Expression[] } {
    const { procedure, captured } = this.synthesise(signature, build);
    const { captures, parameterTypes } = procedure;
    procedure.parameters = [...captures, ...procedure.parameters];
    procedure.parameterTypes = [...captures.map(() => UNKNOWN), ...parameterTypes];
    procedure.captures = [];
    return { procedure, args: captured };
  }

  /** Calls an async procedure that stands for what a library does at this place. */
  spawn(name: string, build: Synthesis): Expression {
    const { procedure, args } = this.lift({ name, async: true }, build);
    return this.call({ kind: "procedure", procedure }, { args });
  }

  /** A value that was computed in an enclosing procedure. */
  borrow(owner: Frame, value: Expression): Expression {
    if (owner === this || !this.parent || value.kind === "constant") return value;
    const { parent } = this;
    const name = value.kind === "variable" ? value.variable.name : "";
    return read(obtain(this.borrowed, value, () => this.capture(name, parent.borrow(owner, value))));
  }

  private synthesise({ name, at, types = [], rest, async = false }: Signature, build: Synthesis): Frame {
    const procedure = this.context.draft(name, at ?? this.node);
    procedure.async = async;
    procedure.parameters = types.map(() => temporary("an argument"));
    procedure.parameterTypes = types;
    if (rest) procedure.rest = { variable: temporary("the other arguments"), type: ANY_ARRAY };
    const frame = this.nested(procedure, this.node);
    const given = { args: procedure.parameters.map(read), spread: procedure.rest && read(procedure.rest.variable) };
    frame.define(() => frame.return(build(frame, given) ?? UNDEFINED));
    return frame;
  }

  private capture(name: string, value: Expression): Variable {
    const local = variable(name);
    this.procedure.captures = [...this.procedure.captures, local];
    this.captured.push(value);
    return local;
  }

  private standInFor(outer: Variable): Variable {
    return obtain(this.standIns, outer, () => this.capture(outer.name, read(outer)));
  }

  private scopeWith(declaration: ts.Declaration): Scope | undefined {
    return this.bindings.get(declaration)?.scope ?? this.parent?.scopeWith(declaration);
  }

  private store(declaration: ts.Declaration, binding: Binding, value: Expression): void {
    if (binding.inCell) this.set(read(binding.variable), fieldOf(declaration, binding), value);
    else this.assign(binding.variable, value);
  }

  private mayBeUnset(declaration: ts.Declaration, { scope }: Binding): boolean {
    return scope
      ? scope.mayBeUnset(declaration, this.node)
      : !isVar(declaration) && this.context.placement.isEarly(declaration);
  }

  private find(declaration: ts.Declaration, use: ts.Node): Binding | undefined {
    const { placement, usage } = this.context;
    if (ts.isFunctionDeclaration(declaration) && use.end <= declaration.pos) placement.needHoisted(declaration);
    const own = this.bindings.get(declaration);
    if (own) return own;
    const outer = this.parent?.find(declaration, use);
    if (!outer) return undefined;
    if (!outer.inCell && usage.changesAfter(this.source, declaration)) placement.needCell(declaration);
    const binding = { ...outer, variable: this.standInFor(outer.variable) };
    this.bindings.set(declaration, binding);
    return binding;
  }

  /** The statement that this makes is left only if another attempt does not help. */
  private unplaced(declaration: ts.Declaration): Expression {
    const { placement } = this.context;
    placement.needEarly(declaration);
    if (ts.isFunctionDeclaration(declaration) && !isWithin(this.node, declaration)) placement.needHoisted(declaration);
    return this.unsupported(
      `\`${nameOf(declaration)}\` can't be followed to this place`,
      "pass it as an argument",
      true,
    );
  }

  private readCell(declaration: ts.Declaration, binding: Binding): Expression {
    const value = this.get(read(binding.variable), fieldOf(declaration, binding), undefined, nameOf(declaration));
    // Reading a `let` or `const` before its declaration has run throws.
    if (this.mayBeUnset(declaration, binding)) this.if(equals(value, undefined), () => this.mayReadEarly());
    return value;
  }

  private bindCell(declaration: ts.Declaration, value: Expression): void {
    const cell = variable(nameOf(declaration));
    this.bindings.set(declaration, { variable: cell, inCell: true });
    this.allocateCell(cell, value);
  }

  private allocateCell(target: Variable, value: Expression): void {
    this.emit({ kind: "allocate", target, form: "cell", fields: [["value", value]], items: [] });
  }
}

const fieldOf = (declaration: ts.Declaration, { scope }: Binding): string => scope?.fields.get(declaration) ?? "value";

function nameOf(declaration: ts.Declaration): string {
  return ts.getNameOfDeclaration(declaration)?.getText() ?? "";
}

/** Translates a procedure that is inside no other, until every local is in the right place. */
export function defineOutermost(
  context: Context,
  grammar: Grammar,
  procedure: Draft<Procedure>,
  source: ts.Node,
  build: (frame: Frame) => unknown,
): void {
  for (let revision = -1; revision !== context.placement.revision;) {
    revision = context.placement.revision;
    const frame = new Frame(context, grammar, procedure, source);
    frame.define(() => build(frame));
  }
}
