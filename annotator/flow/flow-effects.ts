// The flow of values through the statements that have no control flow.
import type { Expression, Variable } from "../ir/expression.js";
import { ITEM, KEY, OTHER, type StatementOf, VALUE } from "../ir/program.js";
import type { Effect } from "../ir/statement.js";
import { unreachable } from "../support/exhaustive.js";
import { PROMISE, RECEIVER } from "./abstract-heap.js";
import { refused } from "./accepted.js";
import { isBareDeclaration } from "./construction.js";
import type { AccessFlow } from "./flow-access.js";
import { type Activation, AWAITED, type Flow } from "./flow.js";
import { hooksIn } from "./hooks.js";
import { outcomesOf } from "./narrowing.js";
import { HOOK, knownNames, positionOf, propertyOf, receiversOf } from "./properties.js";
import { noteSignalListener } from "./signals.js";
import { allocationSite, arraySite, collectionsIn, havocValueSet, isSparse, settlerSite, timerSite } from "./sites.js";
import { BOOLEAN, MINUS_ZERO, NATURAL, type Site, STRING, UNDEFINED, ValueSet } from "./value-set.js";

export type Locals = Map<Variable, ValueSet>;

const MISSING = ValueSet.of(UNDEFINED);

/** The body that a statement is in. */
export interface Body {
  readonly activation: Activation;
  /** The array that `yield` adds to. */
  readonly collecting: Site | undefined;
  assign(locals: Locals, variable: Variable, valueSet: ValueSet): void;
}

export class EffectFlow {
  constructor(
    private readonly flow: Flow,
    private readonly body: Body,
  ) {}

  /** What a statement with no control flow does. The result is for its target. */
  of(
    statement: Exclude<Effect, { kind: "check" | "assume" | "loopInvariant" }>,
    locals: Locals,
    access: AccessFlow,
  ): ValueSet | undefined {
    const { flow } = this;
    const { abstractHeap } = flow;
    const of = (expression: Expression | undefined): ValueSet =>
      expression ? valueSetOf(expression, locals) : MISSING;
    const members = (subject: Expression, name: string): ValueSet =>
      ValueSet.union([...collectionsIn(flow, of(subject)).sites].map((site) => abstractHeap.member(site, name)));
    const put = (subject: Expression, name: string, valueSet: ValueSet): void =>
      collectionsIn(flow, of(subject)).sites.forEach((site) => abstractHeap.store(site, name, valueSet, true));
    const wait = (value: ValueSet): ValueSet => {
      flow.note(statement, [...locals, [AWAITED, value]]);
      return access.take(flow.awaited(value));
    };
    if (statement.kind === "posted" || (statement.kind === "count" && statement.of === "posted"))
      notePostedQuery(flow, of(statement.handler));
    if ("subject" in statement && typeof statement.subject !== "string") {
      const subject = collectionsIn(flow, of(statement.subject));
      access.throwIf(
        subject.kinds !== 0 ||
          [...subject.sites].some(
            (site) => !["array", "map", "set"].includes(site.form) || abstractHeap.is("frozen", site),
          ),
      );
    }

    switch (statement.kind) {
      case "assign":
        return of(statement.value);
      case "havoc":
        return havocValueSet(flow, statement);
      case "load":
        return flow.globals.get(statement.global) ?? ValueSet.EMPTY;
      case "store":
        return void abstractHeap.widen(flow.globals, statement.global, of(statement.value));
      case "get":
        return access.get(of(statement.object), of(statement.key), statement.type);
      case "set": {
        const { procedure } = this.body.activation;
        const isOwn = statement.object.kind === "variable" && statement.object.variable === procedure.self;
        const constructing = isOwn && procedure.owner?.initialiser === procedure;
        const value = constructing && isBareDeclaration(statement) ? ValueSet.EMPTY : of(statement.value);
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
        for (const [name, value] of statement.fields) abstractHeap.store(site, name, of(value));
        for (const [index, item] of statement.items.entries()) {
          for (const name of [ITEM, positionOf(index)]) abstractHeap.store(site, name, of(item));
        }
        return ValueSet.objects([site]);
      }
      case "accessor":
        for (const site of receiversOf(abstractHeap, of(statement.object), undefined).sites)
          abstractHeap.defineAccessor(site, statement.name, statement);
        return undefined;
      case "freeze":
        return void abstractHeap
          .behind(of(statement.value), () => true)
          .sites.forEach((site) => abstractHeap.mark("frozen", site));
      case "convert":
        access.throwIf(!refused(abstractHeap, of(statement.value), statement.accepted).isEmpty);
        access.throwIf(!!statement.fails && !!outcomesOf(statement.fails, reader(locals)).truthy);
        return void hooksIn(abstractHeap, of(statement.value), statement.looks).forEach((hook) => access.runHook(hook));
      case "yield":
        return void abstractHeap.store(this.body.collecting!, ITEM, of(statement.value));
      case "splice":
        if (statement.holesOf && isSparse(flow, of(statement.holesOf)))
          of(statement.subject).sites.forEach((site) => abstractHeap.mark("sparse", site));
        return void put(statement.subject, ITEM, ValueSet.union(statement.items.map(of)));
      case "slice": {
        const site = arraySite(flow, statement);
        abstractHeap.store(site, ITEM, members(statement.subject, ITEM));
        if (isSparse(flow, of(statement.subject))) abstractHeap.mark("sparse", site);
        return ValueSet.objects([site]);
      }
      case "lookup":
        return members(statement.subject, VALUE).or(MISSING);
      case "insert":
        put(statement.subject, KEY, asKey(of(statement.key)));
        return void put(statement.subject, VALUE, of(statement.value));
      case "permute":
      case "erase":
      case "clear":
        return void put(statement.subject, statement.kind === "permute" ? ITEM : KEY, ValueSet.EMPTY);
      case "in":
        access.throwIf(of(statement.object).kinds);
        return ValueSet.of(BOOLEAN);
      case "is":
      case "has":
      case "del":
      case "pending":
      case "posted":
        return ValueSet.of(BOOLEAN);
      case "count":
        return ValueSet.of(NATURAL);
      case "closure": {
        const site = abstractHeap.functionSite("closure", statement.procedure);
        statement.captures.forEach((capture, index) => abstractHeap.store(site, `$${index}`, of(capture)));
        return ValueSet.objects([site]);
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
        let result: ValueSet;
        if (callee.kind === "procedure") result = access.call(callee.procedure, call);
        else if (callee.kind === "method") result = access.callMethod(call.self, callee.name, callee.foreign, call);
        else if (callee.kind === "value") result = access.callValue(of(callee.value), callee.foreign, call);
        else result = access.callForeign(callee.foreign, call);
        return statement.awaited ? wait(result) : result;
      }
      case "await":
        return wait(of(statement.value));
      case "promise": {
        const promise = ValueSet.objects([abstractHeap.promiseSite(statement)]);
        for (const role of ["resolve", "reject"] as const) {
          const settler = settlerSite(flow, statement, role);
          abstractHeap.store(settler, PROMISE, promise);
          this.body.assign(locals, statement[role], ValueSet.objects([settler]));
        }
        return promise;
      }
      case "post":
        for (const site of of(statement.handler).sites) {
          if (site.form !== "bound") continue;
          abstractHeap.learn(flow.used, site.procedure!);
          const { truthy, falsy } = outcomesOf(statement.persistent, reader(locals));
          if (truthy) abstractHeap.learn(flow.persistent, site.procedure!);
          if (falsy) abstractHeap.learn(flow.oneShot, site.procedure!);
          // A task is found by its key, so its handler may get 0 for -0 or the other way round.
          flow.post(
            site.procedure!,
            abstractHeap.member(site, RECEIVER),
            statement.args.map((arg) => asKey(of(arg)).or(of(arg))),
          );
        }
        return undefined;
      case "defer":
        return this.defer(statement, of);
      case "disarm":
      case "rearm":
      case "unlisten":
      case "unsupported":
        return undefined;
      default:
        return unreachable(statement);
    }
  }

  private copy(object: ValueSet, source: ValueSet, access: AccessFlow): void {
    const { abstractHeap } = this.flow;
    if (source.whole & STRING || [...source.constants].some((each) => typeof each === "string" && each !== "")) {
      access.set(object, ValueSet.of(NATURAL), ValueSet.of(STRING));
    }
    for (const site of source.sites) {
      // An object from outside may have more properties than its type says.
      if (site.outside || site.form === "array")
        access.set(object, ValueSet.of(STRING), site.outside ? ValueSet.EMPTY : abstractHeap.member(site, ITEM));
      const names = site.outside ? [...object.sites].flatMap((target) => knownNames(abstractHeap, target)) : [];
      for (const name of [...names, ...abstractHeap.namesOf(site)]) {
        if (site.form === "opaque" || abstractHeap.accessorOf(site, name))
          access.set(object, ValueSet.constant(name), access.getNamed(site, name, HOOK.result));
        if (propertyOf(abstractHeap, site, name).kind !== "field" || (name.startsWith("#") && site.class)) continue;
        abstractHeap.mention(site, name);
        access.set(object, ValueSet.constant(name), abstractHeap.member(site, name));
      }
      if (abstractHeap.isStored(site, OTHER)) access.set(object, ValueSet.of(STRING), abstractHeap.member(site, OTHER));
    }
  }

  private defer(statement: StatementOf<"defer">, of: (expression: Expression) => ValueSet): ValueSet {
    const { flow } = this;
    const { procedure, when } = statement;
    const args = statement.args.map(of);
    if (when.kind === "listener") {
      flow.callbacks.noteListener(of(when.emitter), of(when.event));
      noteSignalListener(flow.abstractHeap, statement, [when.emitter, when.event, when.listener].map(of));
      const types = procedure.parameterTypes.slice(args.length);
      args.push(...types.map((type, index) => flow.abstractHeap.outside(type).or(flow.payload(of(when.event), index))));
    }
    const { returned, thrown } = flow.call(procedure, statement, { self: MISSING, args });
    if (when.kind !== "timer")
      flow.abstractHeap.escape(returned.or(thrown).filter(0, (site) => site.form !== "promise"));
    return ValueSet.objects([timerSite(flow, statement)]);
  }
}

export function notePostedQuery(flow: Flow, handlers: ValueSet): void {
  for (const site of handlers.sites) if (site.form === "bound") flow.queried.add(site.procedure!);
}

function asKey(valueSet: ValueSet): ValueSet {
  return valueSet.kinds & MINUS_ZERO ? valueSet.without(MINUS_ZERO).or(ValueSet.constant(0)) : valueSet;
}

export function reader(locals: Locals): (variable: Variable) => ValueSet {
  return (variable) => locals.get(variable) ?? MISSING;
}

export function valueSetOf(expression: Expression, locals: Locals): ValueSet {
  return outcomesOf(expression, reader(locals)).valueSet;
}
