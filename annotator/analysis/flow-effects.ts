// The flow of values through the statements that have no control flow.
import type { Expression, Variable } from "../ir/expression.js";
import { ITEM, KEY, OTHER, VALUE, type Statement, type StatementOf } from "../ir/program.js";
import { isBareDeclaration } from "./construction.js";
import { canHold } from "./exposure.js";
import type { AccessFlow } from "./flow-access.js";
import { AWAITED, type Activation, type Flow } from "./flow.js";
import { outcomesOf } from "./narrowing.js";
import { conversionHooks, HOOK, knownNames, positionOf, propertyOf } from "./properties.js";
import { BIGINT, BOOLEAN, MINUS_ZERO, NATURAL, Shape, STRING, SYMBOL, UNDEFINED, type Site } from "./shape.js";
import { allocationSite, arraySite, collectionsIn, isSparse, settlerSite, timerSite } from "./sites.js";
import { PROMISE, RECEIVER } from "./world.js";

export type Locals = Map<Variable, Shape>;

const MISSING = Shape.of(UNDEFINED);

/** The body that a statement is in. */
export interface Body {
  readonly activation: Activation;
  /** The array that `yield` adds to. */
  readonly collecting: Site | undefined;
  assign(locals: Locals, variable: Variable, shape: Shape): void;
}

export class EffectFlow {
  constructor(
    private readonly flow: Flow,
    private readonly body: Body,
  ) {}

  /** What a statement with no control flow does. The result is for its target. */
  of(statement: Statement, locals: Locals, access: AccessFlow): Shape | undefined {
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
    if ("subject" in statement && typeof statement.subject !== "string") {
      const subject = collectionsIn(flow, of(statement.subject));
      access.throwIf(
        subject.kinds !== 0 || [...subject.sites].some((site) => site.form === "unknown" || world.is("frozen", site)),
      );
    }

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
        const { procedure } = this.body.activation;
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
        for (const [index, item] of statement.items.entries()) {
          for (const name of [ITEM, positionOf(index)]) world.store(site, name, of(item));
        }
        return Shape.objects([site]);
      }
      case "freeze":
        return void world.behind(of(statement.value), () => true).sites.forEach((site) => world.mark("frozen", site));
      case "convert":
        access.throwIf(of(statement.value).kinds & (BIGINT | SYMBOL));
        for (const { site, name } of conversionHooks(world, of(statement.value), statement.deep)) {
          access.callMethod(Shape.objects([site]), name, HOOK, { self: MISSING, args: [Shape.of(STRING)] });
        }
        return undefined;
      case "yield":
        return void world.store(this.body.collecting!, ITEM, of(statement.value));
      case "splice":
        if (statement.holesOf && isSparse(flow, of(statement.holesOf)))
          of(statement.subject).sites.forEach((site) => world.mark("sparse", site));
        return void put(statement.subject, ITEM, Shape.union(statement.items.map(of)));
      case "slice": {
        const site = arraySite(flow, statement);
        world.store(site, ITEM, members(statement.subject, ITEM));
        if (isSparse(flow, of(statement.subject))) world.mark("sparse", site);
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
          this.body.assign(locals, statement[role], Shape.objects([settler]));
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
        if (site.form === "opaque") access.set(object, Shape.constant(name), access.getNamed(site, name, HOOK.result));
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
      for (const site of of(when.emitter).sites) if (canHold(site)) flow.world.mark("holder", site);
      const types = procedure.parameterTypes().slice(args.length);
      args.push(...types.map((type, index) => flow.world.outside(type).or(flow.payload(of(when.event), index))));
    }
    const { returned, thrown } = flow.call(procedure, statement, { self: MISSING, args });
    if (when.kind !== "timer") flow.world.escape(returned.or(thrown).filter(0, (site) => site.form !== "promise"));
    return Shape.objects([timerSite(flow, statement)]);
  }
}

export function notePostedQuery(flow: Flow, handlers: Shape): void {
  for (const site of handlers.sites) if (site.form === "bound") flow.queried.add(site.procedure!);
}

function asKey(shape: Shape): Shape {
  return shape.kinds & MINUS_ZERO ? shape.without(MINUS_ZERO).or(Shape.constant(0)) : shape;
}

export function reader(locals: Locals): (variable: Variable) => Shape {
  return (variable) => locals.get(variable) ?? MISSING;
}

export function shapeOf(expression: Expression, locals: Locals): Shape {
  return outcomesOf(expression, reader(locals)).shape;
}
