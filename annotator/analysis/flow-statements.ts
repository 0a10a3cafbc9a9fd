// The flow analysis of one procedure body. It follows the order of statements for locals, and not for the heap.
import type { Expression, Variable } from "../ir/expression.js";
import { ITEM, KEY, OTHER, VALUE, type Block, type Label, type Statement, type StatementOf } from "../ir/program.js";
import { isBareDeclaration } from "./construction.js";
import { AccessFlow, settlerSite } from "./flow-access.js";
import { AWAITED, type Activation, type Flow, type Result } from "./flow.js";
import { outcomesOf, type Narrowing } from "./narrowing.js";
import { conversionHooks, knownNames, propertyOf } from "./properties.js";
import { BOOLEAN, MINUS_ZERO, NATURAL, NULLISH, Shape, STRING, UNDEFINED, type Site } from "./shape.js";
import { PROMISE, RECEIVER } from "./world.js";

type Locals = Map<Variable, Shape>;

const MISSING = Shape.of(UNDEFINED);
const UNKNOWN_TYPE = { unknown: true, primitives: [], constants: [], objects: [] };
export const HOOK = {
  name: "a conversion",
  effect: "harmless",
  throws: true,
  fresh: false,
  result: () => UNKNOWN_TYPE,
} as const;

export function interpret(flow: Flow, activation: Activation): Result {
  return new BodyFlow(flow, activation).run();
}

/** The array that a statement makes. */
export function arraySite({ world }: Flow, statement: StatementOf<"slice" | "each">): Site {
  const type = statement.kind === "slice" ? statement.type : statement.collect?.type;
  return world.site(statement, "array", { form: "array", outside: false, type });
}

export function allocationSite({ world }: Flow, statement: StatementOf<"allocate">): Site {
  const { form, type, fields } = statement;
  return world.site(
    statement,
    "literal",
    { form, outside: false, type },
    fields.map(([name]) => name),
  );
}

export function timerSite({ world, timers }: Flow, statement: StatementOf<"defer">): Site {
  const site = world.site(statement, "timer", { form: "timer", outside: false });
  timers.set(site, statement);
  return site;
}

/** The objects that a collection statement works on, and those behind an anonymous one. */
export function collectionsIn({ world }: Flow, subject: Shape): Shape {
  return world.behind(subject, ({ form }) => form === "array" || form === "map" || form === "set");
}

class BodyFlow {
  private readonly breaks = new Map<Label, Locals | undefined>();
  private caught: { locals: Locals | undefined; thrown: Shape } | undefined;
  private thrown = Shape.EMPTY;
  private collecting: Site | undefined;

  constructor(
    private readonly flow: Flow,
    private readonly activation: Activation,
  ) {}

  run(): Result {
    const { procedure, inputs } = this.activation;
    const locals: Locals = new Map();
    this.assign(locals, procedure.result, MISSING);
    for (const [variable, shape] of inputs) this.assign(locals, variable, shape);
    return { returned: this.block(procedure.body, locals)?.get(procedure.result) ?? Shape.EMPTY, thrown: this.thrown };
  }

  private assign(locals: Locals, variable: Variable, shape: Shape): Locals {
    this.flow.world.widen(this.flow.variables, variable, shape);
    return locals.set(variable, shape);
  }

  private raise(locals: Locals, thrown: Shape): void {
    if (thrown.isEmpty) return;
    if (this.caught === undefined) this.thrown = this.thrown.or(thrown);
    else this.caught = { locals: join(this.caught.locals, new Map(locals)), thrown: this.caught.thrown.or(thrown) };
  }

  /** It changes `start`. The result is `undefined` if the end can't be reached. */
  private block(block: Block, start: Locals | undefined): Locals | undefined {
    return block.reduce<Locals | undefined>((locals, statement) => locals && this.control(statement, locals), start);
  }

  private control(statement: Statement, locals: Locals): Locals | undefined {
    switch (statement.kind) {
      case "if": {
        const { truthy, falsy } = outcomesOf(statement.test, reader(locals));
        return join(
          this.block(statement.yes, narrow(new Map(locals), truthy)),
          this.block(statement.no, narrow(locals, falsy)),
        );
      }
      case "check":
      case "assume":
        // Where the check is no obligation, a failure is an exception like any other.
        if (statement.kind === "check") this.raise(locals, this.flow.world.anything);
        return narrow(locals, outcomesOf(statement.test, reader(locals)).truthy);
      case "block":
        this.breaks.delete(statement.label);
        return join(this.block(statement.body, locals), this.breaks.get(statement.label));
      case "break":
        this.breaks.set(statement.label, join(this.breaks.get(statement.label), locals));
        return undefined;
      case "loop":
        this.flow.note(
          statement,
          this.repeat(locals, (head) => this.block(statement.body, head)),
        );
        return undefined;
      case "each":
        return this.each(statement, locals);
      case "loopInvariant":
        return this.block(statement.body, locals);
      case "try": {
        const outer = this.caught;
        this.caught = { locals: undefined, thrown: Shape.EMPTY };
        const completed = this.block(statement.body, locals);
        const { locals: failed, thrown } = this.caught;
        this.caught = outer;
        return join(completed, this.block(statement.handler, failed && this.assign(failed, statement.error, thrown)));
      }
      case "throw":
        this.raise(locals, shapeOf(statement.value, locals));
        return undefined;
      case "halt":
        return undefined;
      default: {
        const access = new AccessFlow(this.flow, statement);
        const shape = this.effect(statement, locals, access);
        this.raise(locals, access.thrown);
        return shape && "target" in statement ? this.assign(locals, statement.target, shape) : locals;
      }
    }
  }

  /** The locals at the head of a loop. */
  private repeat(start: Locals, iteration: (head: Locals) => Locals | undefined): Locals {
    for (;;) {
      const end = [...(iteration(new Map(start)) ?? [])];
      if (end.every(([variable, shape]) => start.get(variable)?.includes(shape) ?? true)) return start;
      join(start, new Map(end));
    }
  }

  private each(statement: StatementOf<"each">, locals: Locals): Locals {
    const { flow } = this;
    const subject = shapeOf(statement.subject, locals);
    if (subject.kinds & NULLISH || statement.over === "foreign") this.raise(locals, flow.world.anything);
    if (statement.over === "posted") notePostedQuery(flow, subject);
    const outer = this.collecting;
    this.collecting = statement.collect && arraySite(flow, statement);
    const after = this.repeat(this.assign(locals, statement.index, Shape.of(NATURAL)), (head) => {
      this.block(statement.invariants, new Map(head));
      statement.bindings.forEach((binding, index) =>
        this.assign(head, binding, elementShape(flow, statement, subject, index)),
      );
      return this.block(statement.body, head);
    });
    flow.note(statement, after);
    if (statement.collect) this.assign(after, statement.collect.target, Shape.objects([this.collecting!]));
    this.collecting = outer;
    return after;
  }

  /** What a statement with no control flow does. The result is for its target. */
  private effect(statement: Statement, locals: Locals, access: AccessFlow): Shape | undefined {
    const { flow } = this;
    const { world } = flow;
    const of = (expression: Expression | undefined): Shape => (expression ? shapeOf(expression, locals) : MISSING);
    const members = (subject: Expression, name: string): Shape =>
      Shape.union([...collectionsIn(flow, of(subject)).sites].map((site) => world.member(site, name)));
    const put = (subject: Expression, name: string, shape: Shape): void =>
      collectionsIn(flow, of(subject)).sites.forEach((site) => world.store(site, name, shape, true));
    const wait = (value: Shape): Shape => {
      flow.note(statement, [...locals, [AWAITED, value]]);
      return access.take(flow.awaited(value));
    };
    if (statement.kind === "posted" || (statement.kind === "count" && statement.of === "posted"))
      notePostedQuery(flow, of(statement.handler));
    if ("subject" in statement && typeof statement.subject !== "string") access.throwIf(of(statement.subject).kinds);

    switch (statement.kind) {
      case "assign":
        return of(statement.value);
      case "havoc":
        return world.outside(statement.type);
      case "load":
        return flow.globals.get(statement.global) ?? Shape.EMPTY;
      case "store":
        return void world.widen(flow.globals, statement.global, of(statement.value));
      case "get":
        return access.get(of(statement.object), of(statement.key), statement.type);
      case "set": {
        const { procedure } = this.activation;
        const isOwn = statement.object.kind === "variable" && statement.object.variable === procedure.self;
        const constructing = isOwn && procedure.owner?.initialiser === procedure;
        const value = constructing && isBareDeclaration(statement) ? Shape.EMPTY : of(statement.value);
        return void access.set(of(statement.object), of(statement.key), value, {
          define: statement.define,
          constructing,
        });
      }
      case "delete":
        return void access.set(of(statement.object), of(statement.key), MISSING, { define: true });
      case "copy":
        return void this.copy(of(statement.object), of(statement.source), access);
      case "allocate": {
        const site = allocationSite(flow, statement);
        for (const [name, value] of statement.fields) world.store(site, name, of(value));
        for (const item of statement.items) world.store(site, ITEM, of(item));
        return Shape.objects([site]);
      }
      case "convert":
        for (const { site, name } of conversionHooks(world, of(statement.value), statement.deep)) {
          access.callMethod(Shape.objects([site]), name, HOOK, { self: MISSING, args: [Shape.of(STRING)] });
        }
        return undefined;
      case "yield":
        return void world.store(this.collecting!, ITEM, of(statement.value));
      case "splice":
        return void put(statement.subject, ITEM, Shape.union(statement.items.map(of)));
      case "slice": {
        const site = arraySite(flow, statement);
        world.store(site, ITEM, members(statement.subject, ITEM));
        if ([...of(statement.subject).sites].some((source) => world.is("sparse", source))) world.mark("sparse", site);
        return Shape.objects([site]);
      }
      case "lookup":
        return members(statement.subject, VALUE).or(MISSING);
      case "insert":
        put(statement.subject, KEY, asKey(of(statement.key)));
        return void put(statement.subject, VALUE, of(statement.value));
      case "permute":
      case "erase":
      case "clear":
        return void put(statement.subject, statement.kind === "permute" ? ITEM : KEY, Shape.EMPTY);
      case "in":
        access.throwIf(of(statement.object).kinds);
        return Shape.of(BOOLEAN);
      case "is":
      case "has":
      case "del":
      case "pending":
      case "posted":
        return Shape.of(BOOLEAN);
      case "count":
        return Shape.of(NATURAL);
      case "closure": {
        const site = world.functionSite("closure", statement.procedure);
        statement.captures.forEach((capture, index) => world.store(site, `$${index}`, of(capture)));
        return Shape.objects([site]);
      }
      case "new":
        return access.take(
          flow.construct(
            statement.class,
            statement,
            statement.args.map(of),
            statement.spread && members(statement.spread, ITEM),
          ),
        );
      case "call": {
        const { callee } = statement;
        const call = {
          self: of(statement.receiver),
          args: statement.args.map(of),
          spread: statement.spread && members(statement.spread, ITEM),
        };
        let result: Shape;
        if (callee.kind === "procedure") result = access.call(callee.procedure, call);
        else if (callee.kind === "method") result = access.callMethod(call.self, callee.name, callee.foreign, call);
        else if (callee.kind === "value") result = access.callValue(of(callee.value), callee.foreign, call);
        else result = access.callForeign(callee.foreign, call);
        return statement.awaited ? wait(result) : result;
      }
      case "await":
        return wait(of(statement.value));
      case "promise": {
        const promise = Shape.objects([world.promiseSite(statement)]);
        for (const role of ["resolve", "reject"] as const) {
          const settler = settlerSite(flow, statement, role);
          world.store(settler, PROMISE, promise);
          this.assign(locals, statement[role], Shape.objects([settler]));
        }
        return promise;
      }
      case "post":
        for (const site of of(statement.handler).sites) {
          if (site.form !== "bound") continue;
          world.learn(flow.used, site.procedure!);
          const { truthy, falsy } = outcomesOf(statement.persistent, reader(locals));
          if (truthy) world.learn(flow.persistent, site.procedure!);
          if (falsy) world.learn(flow.oneShot, site.procedure!);
          // A task is found by its key, so its handler may get 0 for -0 or the other way round.
          flow.post(
            site.procedure!,
            world.member(site, RECEIVER),
            statement.args.map((arg) => asKey(of(arg)).or(of(arg))),
          );
        }
        return undefined;
      case "defer":
        return this.defer(statement, of);
      default:
        return undefined;
    }
  }

  private copy(object: Shape, source: Shape, access: AccessFlow): void {
    const { world } = this.flow;
    for (const site of source.sites) {
      // An object from outside may have more properties than its type says.
      if (site.outside || site.form === "array")
        access.set(object, Shape.of(STRING), site.outside ? Shape.EMPTY : world.member(site, ITEM));
      const names = site.outside ? [...object.sites].flatMap((target) => knownNames(world, target)) : [];
      for (const name of [...names, ...world.namesOf(site)]) {
        if (propertyOf(world, site, name).kind !== "field" || (name.startsWith("#") && site.class)) continue;
        world.mention(site, name);
        access.set(object, Shape.constant(name), world.member(site, name));
      }
      if (world.isStored(site, OTHER)) access.set(object, Shape.of(STRING), world.member(site, OTHER));
    }
  }

  private defer(statement: StatementOf<"defer">, of: (expression: Expression) => Shape): Shape {
    const { flow } = this;
    const { procedure, when } = statement;
    const args = statement.args.map(of);
    if (when.kind === "listener") {
      for (const site of of(when.emitter).sites) if (site.form === "opaque") flow.world.mark("holder", site);
      const types = procedure.parameterTypes().slice(args.length);
      args.push(...types.map((type, index) => flow.world.outside(type).or(flow.payload(of(when.event), index))));
    }
    const { returned, thrown } = flow.call(procedure, statement, { self: MISSING, args });
    if (when.kind !== "timer") flow.world.escape(returned.or(thrown).filter(0, (site) => site.form !== "promise"));
    return Shape.objects([timerSite(flow, statement)]);
  }
}

export function elementShape(flow: Flow, statement: StatementOf<"each">, subject: Shape, index: number): Shape {
  const { world } = flow;
  const shapes = [...collectionsIn(flow, subject).sites].map((site) => {
    if (site.form === "bound") return flow.tasks.get(site.procedure!)?.get(index + 1) ?? MISSING;
    const isList =
      site.form === "array" || (site.form === "unknown" && statement.over !== "set" && statement.over !== "map");
    return world.member(site, isList ? ITEM : index === 0 ? KEY : VALUE);
  });
  return Shape.union(
    statement.over === "foreign" ? [...shapes, world.outside(statement.itemType ?? UNKNOWN_TYPE)] : shapes,
  );
}

function notePostedQuery(flow: Flow, handlers: Shape): void {
  for (const site of handlers.sites) if (site.form === "bound") flow.queried.add(site.procedure!);
}

function asKey(shape: Shape): Shape {
  return shape.kinds & MINUS_ZERO ? shape.without(MINUS_ZERO).or(Shape.constant(0)) : shape;
}

function reader(locals: Locals): (variable: Variable) => Shape {
  return (variable) => locals.get(variable) ?? MISSING;
}

function shapeOf(expression: Expression, locals: Locals): Shape {
  return outcomesOf(expression, reader(locals)).shape;
}

function narrow(locals: Locals, narrowing: Narrowing): Locals | undefined {
  narrowing?.forEach((shape, variable) => locals.set(variable, shape));
  return narrowing && locals;
}

/** It changes `first`. A local that one side lacks is one that is assigned before it is read. */
function join(first: Locals | undefined, second: Locals | undefined): Locals | undefined {
  if (first === undefined || second === undefined) return first ?? second;
  for (const [variable, shape] of second) first.set(variable, first.get(variable)?.or(shape) ?? shape);
  return first;
}
