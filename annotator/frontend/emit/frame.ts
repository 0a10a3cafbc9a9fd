// The translation of one procedure: its statements, and its variables.
import { obtain } from "../../support/collections.js";
import type { Expression, Variable } from "../../ir/expression.js";
import type { Arguments, Foreign, Label, OutsideType, Procedure, StatementOf } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { ForeignReference } from "../semantics/references.js";
import { ANY_ARRAY, NOTHING, UNKNOWN } from "../semantics/outside.js";
import { type AccessNode, type FunctionNode, isVar, isWithin } from "../syntax/nodes.js";
import { Builder, type Exit } from "./builder.js";
import type { Context, Draft } from "./context.js";
import type { Binding, Item } from "./locals.js";
import { equals, isNullish, read, temporary, UNDEFINED, variable } from "./terms.js";

/** The language's constructs contain each other. They meet through this, so that their files need no cycle. */
export interface Grammar {
  expression(frame: Frame, node: ts.Expression): Expression;
  statement(frame: Frame, node: ts.Statement): void;
  /** Runs a function's body in place. */
  inline(frame: Frame, node: FunctionNode, args: readonly Item[]): Expression;
  closure(frame: Frame, node: FunctionNode): Expression;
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
  result: () => NOTHING,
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
  private readonly bindings = new Map<ts.Node, Binding>();
  private readonly borrowed = new Map<Expression, Variable>();
  private lexicalSelf: Variable | undefined;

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

  self(): Expression {
    if (this.procedure.self) return read(this.procedure.self);
    if (ts.isSourceFile(this.source)) return UNDEFINED;
    const inherits = ts.isArrowFunction(this.source) || (this.parent && !ts.isFunctionLike(this.source));
    if (!inherits) return read((this.procedure.self = variable("this")));
    if (!this.parent) return UNDEFINED;
    return read((this.lexicalSelf ??= this.capture("this", this.parent.self())));
  }

  /** Makes the cells of the variables that are mentioned before their declarations. */
  enter(scope: ts.Node): void {
    for (const declaration of this.context.placement.earlyIn(scope)) this.bindCell(declaration, UNDEFINED);
  }

  declare(declaration: ts.Declaration, value: Expression): void {
    const { placement } = this.context;
    if (placement.isEarly(declaration) && this.bindings.has(declaration)) return this.write(declaration, value);
    if (placement.isInCell(declaration)) return this.bindCell(declaration, value);
    const local = variable(nameOf(declaration));
    this.bindings.set(declaration, { variable: local, inCell: false });
    this.assign(local, value);
  }

  /** Lets a declaration stand for an IR variable that is never assigned, if it can. */
  declareAs(declaration: ts.Declaration, local: Variable): void {
    const { placement, usage } = this.context;
    if (placement.isInCell(declaration) || usage.isAssigned(declaration)) this.declare(declaration, read(local));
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
    if (binding.inCell) return this.readCell(declaration, binding.variable);
    return this.context.usage.changesNear(this.node, declaration) ? this.snapshot(value) : value;
  }

  write(declaration: ts.Declaration, value: Expression): void {
    const binding = this.find(declaration, this.node);
    if (!binding) this.unplaced(declaration);
    else if (binding.inCell) this.set(read(binding.variable), "value", value);
    else this.assign(binding.variable, value);
  }

  /** May throw, as reading a variable does before its declaration has run. */
  mayReadEarly(): void {
    this.call({ kind: "foreign", foreign: EARLY_READ }, { args: [] });
  }

  nested(procedure: Draft<Procedure>, source: ts.Node): Frame {
    return new Frame(this.context, this.grammar, procedure, source, this);
  }

  /** Fills in the procedure's body. */
  define(build: () => unknown): void {
    this.procedure.body = this.block(() => this.returning(this.procedure.result, build));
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
    procedure.parameterTypes = () => [...captures.map(() => UNKNOWN), ...parameterTypes()];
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
    procedure.parameterTypes = () => types;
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

  private find(declaration: ts.Declaration, use: ts.Node): Binding | undefined {
    const { placement, usage } = this.context;
    if (ts.isFunctionDeclaration(declaration) && use.end <= declaration.pos) placement.needHoisted(declaration);
    const own = this.bindings.get(declaration);
    if (own) return own;
    const outer = this.parent?.find(declaration, use);
    if (!outer) return undefined;
    if (!outer.inCell && usage.changesAfter(this.source, declaration)) placement.needCell(declaration);
    const binding = { variable: this.capture(outer.variable.name, read(outer.variable)), inCell: outer.inCell };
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

  private readCell(declaration: ts.Declaration, cell: Variable): Expression {
    const value = this.get(read(cell), "value", undefined, cell.name);
    // Reading a `let` or `const` before its declaration has run throws.
    const mayBeUnset = !isVar(declaration) && this.context.placement.isEarly(declaration);
    if (mayBeUnset) this.if(equals(value, undefined), () => this.mayReadEarly());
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
