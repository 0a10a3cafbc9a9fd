// One call of a procedure, from its start through its awaits to its end.
import type { Variable } from "../../ir/expression.js";
import type { Location } from "../../ir/location.js";
import { demand } from "./annotations.js";
import { snapshotOf } from "./objects.js";
import { promiseOf, resolve, settleLater, whenSettled } from "./promises.js";
import { Body, type Running } from "./statements.js";
import {
  Abandoned,
  ArrayObject,
  type Closure,
  Collection,
  type Outcome,
  PromiseObject,
  Thrown,
  type Value,
} from "./values.js";
import type { Activation, World } from "./world.js";

export function invoke(world: World, { procedure, captures }: Closure, self: Value, args: readonly Value[]): Value {
  const locals = new Map<Variable, Value>();
  if (procedure.self) locals.set(procedure.self, self);
  procedure.captures.forEach((variable, index) => locals.set(variable, captures[index]));
  procedure.parameters.forEach((variable, index) => locals.set(variable, args[index]));
  if (procedure.rest) locals.set(procedure.rest.variable, new ArrayObject(args.slice(procedure.parameters.length)));
  if (procedure.generator) throw new Abandoned("a generator");
  const activation = { procedure, locals, self, args, caller: world.current };
  const call = new Call(world, activation);
  world.observer?.entered(activation);
  return procedure.async ? call.start() : call.runToEnd();
}

class Call {
  private readonly running: Running;
  /** Its object as it was when the call began, if an `@ensures` needs that. */
  private readonly atStart: Value;

  constructor(
    private readonly world: World,
    private readonly activation: Activation,
  ) {
    const { procedure, self } = activation;
    this.running = new Body(world, activation).run(procedure.body);
    this.atStart = procedure.contract.ensures.length > 0 ? snapshotOf(self) : undefined;
  }

  runToEnd(): Value {
    if (!this.advance(() => this.running.next()).done) throw new Abandoned("an await outside an async function");
    return this.result();
  }

  start(): PromiseObject {
    const promise = new PromiseObject();
    this.world.inFlight.add(this.activation);
    this.proceed(promise, () => this.running.next());
    return promise;
  }

  private proceed(promise: PromiseObject, next: () => ReturnType<Running["next"]>): void {
    const { world, activation } = this;
    let outcome: Outcome;
    try {
      const step = this.advance(next);
      if (!step.done) {
        const { value, at } = step.value;
        activation.waitsAt = at;
        world.observer?.suspended(activation);
        return whenSettled(world, this.awaited(value, at), ({ threw, value: given }) => {
          this.wake();
          this.proceed(promise, () => (threw ? this.running.throw(new Thrown(given, at)) : this.running.next(given)));
        });
      }
      world.inFlight.delete(activation);
      outcome = { threw: false, value: this.result() };
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      world.inFlight.delete(activation);
      outcome = { threw: true, value: error.value };
    }
    world.observer?.finished(activation, outcome);
    resolve(world, promise, outcome);
  }

  /** The IR spells an operation of a `Store` as `await undefined` and then its step, but a real one takes a task. */
  private awaited(value: Value, at: Location): PromiseObject {
    const { procedure, args } = this.activation;
    const isOfStore =
      value === undefined && !procedure.self && args.some((each) => each instanceof Collection && each.isStore);
    if (!isOfStore) return promiseOf(this.world, value);
    const promise = new PromiseObject();
    settleLater(this.world, promise, { threw: false, value }, "sleep", at);
    return promise;
  }

  private wake(): void {
    const { world, activation } = this;
    world.observer?.resumed(activation);
    activation.waitsAt = undefined;
    world.relying.delete(activation);
    for (let { caller } = activation; caller?.waitsAt; caller = caller.caller) world.running.add(caller.procedure);
  }

  /** Runs up to the next await or the end, and demands the guarantee of that stretch. */
  private advance(next: () => ReturnType<Running["next"]>): ReturnType<Running["next"]> {
    const { world, activation } = this;
    const { procedure, self, args } = activation;
    const { guarantee } = procedure.contract;
    const old = guarantee.length > 0 ? snapshotOf(self) : undefined;
    const { current } = world;
    if (!world.isJudging) world.running.add(procedure);
    world.current = activation;
    world.depth += 1;
    try {
      const step = next();
      if (old) demand(world, "guarantee", guarantee, [self, old, ...args]);
      return step;
    } catch (error) {
      if (old && error instanceof Thrown) demand(world, "guarantee", guarantee, [self, old, ...args]);
      throw error;
    } finally {
      world.current = current;
      world.depth -= 1;
    }
  }

  private result(): Value {
    const { procedure, self, args, locals } = this.activation;
    if (this.atStart) demand(this.world, "ensures", procedure.contract.ensures, [self, this.atStart, ...args]);
    return locals.get(procedure.result);
  }
}
