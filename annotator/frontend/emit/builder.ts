// Collects the statements of one procedure, and spells structured control flow with blocks and breaks.
import type { Expression, Variable } from "../../ir/expression.js";
import type { Location } from "../../ir/location.js";
import type {
  Accepted,
  Arguments,
  Block,
  Callee,
  Conversion,
  Label,
  ObjectType,
  OutsideType,
  Statement,
  StatementOf,
} from "../../ir/program.js";
import type { ts } from "../../project/compiler.js";
import { UNKNOWN } from "../semantics/outside.js";
import { locate, textOf } from "../syntax/nodes.js";
import { conditional, constant, equals, isPrimitive, not, read, temporary, UNDEFINED, ZERO } from "./terms.js";

type Without<T, Key extends string> = T extends unknown ? Omit<T, Key> : never;
type Unplaced = Without<Statement, "at">;
type Producer = Without<
  Unplaced extends infer Each
    ? Each extends { kind: "assign" }
      ? never
      : Each extends { target: Variable }
        ? Each
        : never
    : never,
  "target"
>;

/** A place that `return` goes to. */
export interface Exit {
  readonly label: Label;
  readonly result?: Variable;
}

/** A `finally` whose body is being translated. */
interface Guard {
  readonly label: Label;
  readonly completion: Variable;
  readonly carried: Variable;
  readonly exits: Exit[];
}

const THROWN = -1;
const keyOf = (key: Expression | string): Expression => (typeof key === "string" ? constant(key) : key);

export class Builder {
  private statements: Statement[] = [];
  private readonly enclosing: (Label | Guard)[] = [];
  private readonly used = new Set<Label>();
  private place: Location | undefined;

  constructor(private current: ts.Node) {}

  /** The syntax that statements are being made for. */
  get node(): ts.Node {
    return this.current;
  }

  at<T>(node: ts.Node, build: () => T): T {
    const { current, place } = this;
    [this.current, this.place] = [node, undefined];
    const result = build();
    [this.current, this.place] = [current, place];
    return result;
  }

  emit(statement: Unplaced): void {
    this.statements.push({ ...statement, at: (this.place ??= locate(this.current)) });
  }

  append(block: Block): void {
    for (const statement of block) this.statements.push(statement);
  }

  /** The statements that `build` makes, kept aside. */
  block(build: () => unknown): Statement[] {
    const outer = this.statements;
    const inner = (this.statements = []);
    build();
    this.statements = outer;
    return inner;
  }

  temporary(name = textOf(this.current)): Variable {
    return temporary(name);
  }

  produce(statement: Producer, name?: string): Expression {
    const target = this.temporary(name);
    this.emit({ ...statement, target });
    return read(target);
  }

  assign(target: Variable, value: Expression): void {
    this.emit({ kind: "assign", target, value });
  }

  /** The value as it is now, whatever is assigned later. */
  snapshot(value: Expression, name?: string): Expression {
    if (value.kind === "constant" || (value.kind === "variable" && value.variable.temporary)) return value;
    return this.copy(value, name ?? (value.kind === "variable" ? value.variable.name : undefined));
  }

  copy(value: Expression, name?: string): Expression {
    const target = this.temporary(name);
    this.assign(target, value);
    return read(target);
  }

  get(object: Expression, key: Expression | string, type: OutsideType = UNKNOWN, name?: string): Expression {
    const holder = object.kind === "variable" ? object.variable.name : "";
    const shown = name ?? (typeof key === "string" && holder ? `${holder}.${key}` : undefined);
    return this.produce({ kind: "get", object, key: keyOf(key), type }, shown);
  }

  set(object: Expression, key: Expression | string, value: Expression, define = false): void {
    this.emit({ kind: "set", object, key: keyOf(key), value, ...(define && { define }) });
  }

  havoc(type: OutsideType): Expression {
    return this.produce({ kind: "havoc", type });
  }

  /** True or false, as the scheduler pleases. */
  either(): Expression {
    return this.produce({ kind: "havoc", type: { ...UNKNOWN, unknown: false, primitives: ["boolean"] } }, "");
  }

  array(items: readonly Expression[], type: ObjectType): Expression {
    return this.produce({ kind: "allocate", form: "array", type, fields: [], items });
  }

  record(fields: readonly (readonly [string, Expression])[], type: ObjectType): Expression {
    return this.produce({ kind: "allocate", form: "record", type, fields, items: [] });
  }

  push(subject: Expression, items: readonly Expression[]): void {
    this.emit({ kind: "splice", subject, start: this.get(subject, "length"), count: ZERO, items });
  }

  call(callee: Callee, { args, spread }: Arguments, receiver?: Expression): Expression {
    return this.produce({
      kind: "call",
      callee,
      args,
      ...(spread && { spread }),
      ...(receiver && { receiver }),
      awaited: false,
    });
  }

  /** The call that has just given the value. */
  callBehind(value: Expression): StatementOf<"call"> | undefined {
    const last = this.statements.at(-1);
    return last?.kind === "call" && !last.awaited && value.kind === "variable" && value.variable === last.target
      ? last
      : undefined;
  }

  /** Takes back the last statement. */
  retract(): void {
    this.statements.pop();
  }

  /** Joins the `await` to a call that has just given the value. */
  await(value: Expression): Expression {
    const call = this.callBehind(value);
    if (!call) return this.produce({ kind: "await", value });
    this.retract();
    this.emit({ ...call, awaited: true });
    return value;
  }

  convert(value: Expression, accepted: Accepted = "number", more: Omit<Conversion, "accepted"> = {}): Expression {
    const isHarmless = value.kind === "constant" ? typeof value.value !== "bigint" : isPrimitive(value);
    if (!isHarmless || more.fails) this.emit({ kind: "convert", value, accepted, ...more });
    return value;
  }

  /** JavaScript or Node may refuse an operand here, but is not certain to. */
  mayFailIf(fails: Expression): void {
    if (fails.kind !== "constant" || fails.value) this.convert(UNDEFINED, "anything", { fails });
  }

  /** Throws as JavaScript does for an operand of the wrong kind. */
  failIf(test: Expression): void {
    this.if(test, () => this.get(UNDEFINED, "a property"));
  }

  assume(test: Expression): void {
    this.emit({ kind: "assume", test });
  }

  /** `always` is for a construct that could write state or run checked code. */
  unsupported(message: string, help: string, always: boolean): Expression {
    this.emit({ kind: "unsupported", rule: "unsupported", message, help, always });
    return this.havoc(UNKNOWN);
  }

  if(test: Expression, yes: () => unknown, no?: () => unknown): void {
    const branches = { yes: this.block(yes), no: no ? this.block(no) : [] };
    if (branches.yes.length + branches.no.length > 0) this.emit({ kind: "if", test, ...branches });
  }

  /** One of two values. It stays an expression if neither needs a statement. */
  select(test: Expression, yes: () => Expression, no: () => Expression): Expression {
    let [first, second] = [UNDEFINED, UNDEFINED];
    const branches = { yes: this.block(() => (first = yes())), no: this.block(() => (second = no())) };
    if (branches.yes.length + branches.no.length === 0) return conditional(test, first, second);
    const result = this.temporary();
    branches.yes.push(...this.block(() => this.assign(result, first)));
    branches.no.push(...this.block(() => this.assign(result, second)));
    this.emit({ kind: "if", test, ...branches });
    return read(result);
  }

  try(body: () => unknown, handler: (error: Expression) => unknown): void {
    const error = temporary("the error");
    this.emit({ kind: "try", body: this.block(body), error, handler: this.block(() => handler(read(error))) });
  }

  loop(body: () => unknown): void {
    this.emit({ kind: "loop", body: this.block(body) });
  }

  labelled(name: string, build: (label: Label) => unknown): void {
    const label = { name };
    this.enclosing.push(label);
    const body = this.block(() => build(label));
    this.enclosing.pop();
    const last = body.at(-1);
    if (last?.kind === "break" && last.label === label && !leaves(body.slice(0, -1), label)) {
      this.append(body.slice(0, -1));
    } else if (this.used.has(label)) this.emit({ kind: "block", label, body });
    else this.append(body);
  }

  /** Leaves a block, through any `finally` on the way. */
  leave(exit: Exit, value: Expression = UNDEFINED): void {
    const next = this.enclosing.findLast((each) => each === exit.label || "exits" in each);
    if (next && "exits" in next) {
      if (!next.exits.some(({ label }) => label === exit.label)) next.exits.push(exit);
      if (exit.result) this.assign(next.carried, value);
      this.assign(next.completion, constant(next.exits.findIndex(({ label }) => label === exit.label) + 1));
      return this.jump(next.label);
    }
    if (exit.result) this.assign(exit.result, value);
    this.jump(exit.label);
  }

  leaveIf(test: Expression, label: Label): void {
    if (test.kind !== "constant") this.if(test, () => this.leave({ label }));
    else if (test.value) this.leave({ label });
  }

  leaveUnless(test: Expression, label: Label): void {
    this.leaveIf(not(test), label);
  }

  finally(body: () => unknown, finaliser: () => unknown): void {
    const [completion, carried, thrown] = [temporary(), temporary("the result"), temporary("the error")];
    const exits: Exit[] = [];
    this.assign(completion, ZERO);
    for (const slot of [carried, thrown]) this.assign(slot, UNDEFINED);
    const guarded = (): void =>
      this.labelled("finally", (label) => {
        this.enclosing.push({ label, completion, carried, exits });
        body();
        this.enclosing.pop();
      });
    this.try(guarded, (error) => {
      this.assign(thrown, error);
      this.assign(completion, constant(THROWN));
    });
    finaliser();
    this.if(equals(read(completion), THROWN), () => this.emit({ kind: "throw", value: read(thrown) }));
    exits.forEach((exit, index) => this.if(equals(read(completion), index + 1), () => this.leave(exit, read(carried))));
  }

  private jump(label: Label): void {
    this.used.add(label);
    this.emit({ kind: "break", label });
  }
}

function leaves(block: Block, label: Label): boolean {
  return block.some((statement) => {
    if (statement.kind === "break") return statement.label === label;
    if (statement.kind === "if") return leaves(statement.yes, label) || leaves(statement.no, label);
    if (statement.kind === "try" && leaves(statement.handler, label)) return true;
    return "body" in statement && leaves(statement.body, label);
  });
}
