// Runs the statements of a procedure's body. A block is a generator, so that an `await` can suspend it.
import { evaluateBinary, evaluateUnary } from "../../ir/evaluate.js";
import type { Expression } from "../../ir/expression.js";
import type { Location } from "../../ir/location.js";
import type { Arguments, Block, Label, Statement, StatementOf } from "../../ir/program.js";
import { callValue, construct } from "./calls.js";
import { nameOf, onCollection, onObjectOrTask, type Operands } from "./effects.js";
import { arrayAt, entriesOf, getProperty, hasProperty, isOf, setProperty } from "./objects.js";
import { resolverOf } from "./promises.js";
import { tasksOf } from "./tasks.js";
import {
  Abandoned,
  ArrayObject,
  Closure,
  Collection,
  FunctionObject,
  HeapObject,
  keyOf,
  PromiseObject,
  Thrown,
  typeError,
  type Value,
} from "./values.js";
import { type Activation, Broken, type World } from "./world.js";

/** It yields what it awaits, and returns the label that it breaks to. */
export type Running = Generator<{ readonly value: Value; readonly at: Location }, Label | undefined, Value>;

export class Body implements Operands {
  /** For each `each` that is running, what it has collected. */
  private readonly collected: Value[][] = [];
  private at: Location;

  constructor(
    private readonly world: World,
    private readonly activation: Activation,
  ) {
    this.at = activation.procedure.at;
  }

  *run(block: Block): Running {
    const { world } = this;
    const { locals } = this.activation;
    for (const statement of block) {
      world.count();
      this.at = this.activation.at = statement.at;
      let left: Label | undefined;
      switch (statement.kind) {
        case "if": {
          const branch = this.value(statement.test) ? statement.yes : statement.no;
          if (branch.length > 0) left = yield* this.run(branch);
          break;
        }
        case "block":
          left = yield* this.run(statement.body);
          if (left === statement.label) left = undefined;
          break;
        case "break":
          return statement.label;
        case "loop":
          for (; left === undefined; world.count()) left = yield* this.run(statement.body);
          break;
        case "each":
          left = yield* this.each(statement);
          break;
        case "try":
          left = yield* this.try(statement);
          break;
        case "loopInvariant":
          yield* this.run(statement.body);
          if (!this.value(statement.test)) throw new Broken([{ rule: "invariant", at: statement.at }]);
          break;
        case "await":
          locals.set(statement.target, yield { value: this.value(statement.value), at: statement.at });
          break;
        case "call": {
          const value = this.call(statement);
          locals.set(statement.target, statement.awaited ? yield { value, at: statement.at } : value);
          break;
        }
        default: {
          const result = this.effect(statement);
          if ("target" in statement) locals.set(statement.target, result);
        }
      }
      if (left) return left;
    }
    return undefined;
  }

  value(expression: Expression): Value {
    switch (expression.kind) {
      case "constant":
        return expression.value;
      case "variable":
        return this.activation.locals.get(expression.variable);
      case "conditional":
        return this.value(this.value(expression.test) ? expression.yes : expression.no);
      case "unary": {
        const operand = this.value(expression.operand);
        if (expression.operator === "typeof" && operand instanceof FunctionObject) return "function";
        return this.computed(() => evaluateUnary(expression.operator, operand));
      }
      case "binary": {
        const [left, right] = [this.value(expression.left), this.value(expression.right)];
        return this.computed(() => evaluateBinary(expression.operator, left, right));
      }
    }
  }

  private computed(compute: () => unknown): Value {
    try {
      return compute() as Value;
    } catch {
      throw typeError(this.at);
    }
  }

  values(expressions: readonly Expression[]): Value[] {
    return expressions.map((each) => this.value(each));
  }

  private arguments({ args, spread }: Arguments): Value[] {
    return [...this.values(args), ...(spread ? arrayAt(this.world, this.value(spread), this.at).items : [])];
  }

  private *try({ body, error, handler }: StatementOf<"try">): Running {
    try {
      return yield* this.run(body);
    } catch (thrown) {
      if (!(thrown instanceof Thrown)) throw thrown;
      this.activation.locals.set(error, thrown.value);
    }
    return yield* this.run(handler);
  }

  private *each(statement: StatementOf<"each">): Running {
    const { bindings, index, invariants, body, collect } = statement;
    const { locals } = this.activation;
    const items: Value[] = [];
    let count = 0;
    this.collected.push(items);
    try {
      for (const element of this.elementsOf(statement)) {
        this.world.count();
        locals.set(index, count++);
        if (element === undefined) continue;
        if (invariants.length > 0) yield* this.run(invariants);
        bindings.forEach((binding, position) => locals.set(binding, element[position]));
        const left = yield* this.run(body);
        if (left) return left;
      }
    } finally {
      this.collected.pop();
    }
    locals.set(index, count);
    yield* this.run(invariants);
    if (collect) locals.set(collect.target, new ArrayObject(items));
    return undefined;
  }

  /** Undefined stands for a hole that is skipped. */
  private *elementsOf({ over, mode, subject, at }: StatementOf<"each">): Iterable<readonly Value[] | undefined> {
    const { world } = this;
    const value = this.value(subject);
    if (over === "pending" || over === "posted") return yield* tasksOf(world, value, over).map(({ args }) => args!);
    if (value instanceof Collection) {
      const entries = entriesOf(world, value, at);
      return yield* mode === "copy" ? [...entries] : entries;
    }
    if (typeof value === "string") return yield* Array.from(value, (character) => [character]);
    // Outside code's own iterables are taken to be empty.
    if (over === "foreign" && value instanceof HeapObject && !(value instanceof ArrayObject)) return;
    const { items } = arrayAt(world, value, at);
    const list = mode === "copy" ? [...items] : items;
    const limit = mode === "callback" ? list.length : Infinity;
    for (let position = 0; position < Math.min(limit, list.length); position += 1) {
      yield mode === "callback" && !(position in list) ? undefined : [list[position]];
    }
  }

  private call(statement: StatementOf<"call">): Value {
    const { world } = this;
    const { callee, at } = statement;
    const receiver = statement.receiver && this.value(statement.receiver);
    const args = this.arguments(statement);
    if (callee.kind === "procedure") return callValue(world, new Closure(callee.procedure), receiver, args, at);
    const site = { at, foreign: callee.foreign };
    if (callee.kind === "foreign") return world.outside.call(site, undefined, receiver, args);
    const value = callee.kind === "value" ? this.value(callee.value) : this.methodOf(receiver, callee.name);
    if (value instanceof FunctionObject) return callValue(world, value, receiver, args, at, site);
    if (callee.kind === "value" && !(value instanceof HeapObject)) throw typeError(at);
    return world.outside.call(
      { ...site, ...(callee.kind === "method" && { method: callee.name }) },
      value,
      receiver,
      args,
    );
  }

  /** Undefined if it is up to outside code. */
  private methodOf(receiver: Value, name: string): Value {
    if (receiver === undefined || receiver === null) throw typeError(this.at);
    const isOwn = receiver instanceof HeapObject && hasProperty(receiver, name, this.at);
    if (!isOwn) return undefined;
    const method = getProperty(this.world, receiver, name, this.at);
    if (!(method instanceof HeapObject)) throw typeError(this.at);
    return method;
  }

  /** A statement that can't suspend. Returns what its target gets. */
  private effect(statement: Statement): Value {
    const { world } = this;
    const { at } = statement;
    switch (statement.kind) {
      case "assign":
        return this.value(statement.value);
      case "get":
        return getProperty(world, this.value(statement.object), keyOf(this.value(statement.key)), at);
      case "set": {
        const { object, key, value, define } = statement;
        const place = { at, name: nameOf(object), define };
        return void setProperty(world, this.value(object), keyOf(this.value(key)), this.value(value), place);
      }
      case "load":
        world.observer?.read(statement.global, "value", at);
        return world.globals.get(statement.global);
      case "store": {
        const value = this.value(statement.value);
        world.globals.set(statement.global, value);
        return void world.wrote(statement.global, "value", statement.global.name, value, at);
      }
      case "yield":
        return void this.collected.at(-1)?.push(this.value(statement.value));
      case "throw":
        world.observer?.threw(this.value(statement.value), at);
        throw new Thrown(this.value(statement.value), at);
      case "havoc":
        return world.outside.anyValue(statement.type, at);
      case "is":
        return isOf(this.value(statement.value), statement.of);
      case "convert":
        return undefined;
      case "closure":
        return new Closure(statement.procedure, this.values(statement.captures));
      case "new":
        return construct(world, statement.class, this.arguments(statement));
      case "promise": {
        const promise = new PromiseObject();
        world.observer?.promised(promise, at);
        this.activation.locals
          .set(statement.resolve, resolverOf(world, promise, false, statement.later && at))
          .set(statement.reject, resolverOf(world, promise, true, statement.later && at));
        return promise;
      }
      case "check":
        if (this.value(statement.test)) return undefined;
        if (world.isJudging) throw typeError(at);
        if (statement.precondition && isCalledFromOutside(this.activation))
          throw new Abandoned("a precondition is false");
        throw new Broken([{ rule: statement.rule, at, isSilent: statement.silent }]);
      case "assume":
        if (!this.value(statement.test)) throw new Abandoned("an assumption is false");
        return undefined;
      case "unsupported":
        if (statement.always && !world.isLoading) throw new Abandoned(statement.message);
        return undefined;
      default:
        return "subject" in statement ? onCollection(world, this, statement) : onObjectOrTask(world, this, statement);
    }
  }
}

/** A factory function and the value of a method are lowered as procedures that only pass their arguments on. */
function isCalledFromOutside({ procedure, caller }: Activation): boolean {
  return (
    caller === undefined ||
    ((!!caller.procedure.forwards || caller.procedure.at === procedure.at) && isCalledFromOutside(caller))
  );
}
