// The flow of values through properties and calls.
import { type Foreign, ITEM, OTHER, type OutsideType, type Procedure, type Statement } from "../ir/program.js";
import { obtain } from "../support/collections.js";
import { PROMISE, REASON, RECEIVER } from "./abstract-heap.js";
import { canHold, isCalledAsForeign, untraced } from "./exposure.js";
import type { Call, Flow, Result } from "./flow.js";
import { accessorCall, type Hook, REPLACEMENT, UNDER_SYMBOL } from "./hooks.js";
import {
  foreignOn,
  hasForeignMembers,
  HOOK,
  inheritedFrom,
  itemValueSet,
  kindsWith,
  knownNames,
  namesIn,
  primitiveMember,
  propertyOf,
  receiversOf,
} from "./properties.js";
import { ABORTED, isAbortedOutside, isSignal, KEEPS_REASON, signalMethod, signalOf } from "./signals.js";
import { inheritedSites } from "./sites.js";
import {
  isCallable,
  NATURAL,
  NULLISH,
  NUMBER,
  PRIMITIVE,
  type Site,
  SYMBOL,
  UNDEFINED,
  ValueSet,
} from "./value-set.js";

const MISSING = ValueSet.of(UNDEFINED);

/** The accesses and calls of one statement. It collects what they may throw. */
export class AccessFlow {
  thrown = ValueSet.EMPTY;

  constructor(
    private readonly flow: Flow,
    private readonly statement: Statement,
  ) {}

  take({ returned, thrown }: Result): ValueSet {
    this.thrown = this.thrown.or(thrown);
    return returned;
  }

  throwIf(condition: boolean | number): void {
    if (condition) this.thrown = this.thrown.or(this.flow.abstractHeap.anything);
  }

  get(object: ValueSet, key: ValueSet, type: OutsideType): ValueSet {
    const { abstractHeap } = this.flow;
    const names = namesIn(key);
    this.throwIf(object.kinds & NULLISH);
    const valueSets = [...receiversOf(abstractHeap, object, names).sites].map((site) => {
      if (names !== undefined) return ValueSet.union(names.map((name) => this.getNamed(site, name, type)));
      if (site.form === "opaque") return abstractHeap.outside(type);
      const item = site.form === "array" || site.form === "unknown" ? abstractHeap.member(site, ITEM) : ValueSet.EMPTY;
      const named = key.isOnly(NUMBER)
        ? knownNames(abstractHeap, site).filter((name) => String(Number(name)) === name)
        : knownNames(abstractHeap, site);
      const inherited = key.isOnly(NUMBER) ? ValueSet.EMPTY : ValueSet.objects(inheritedSites(this.flow));
      const length = site.form === "array" && !key.isOnly(NUMBER) ? ValueSet.of(NATURAL) : ValueSet.EMPTY;
      return ValueSet.union([
        item,
        length,
        inherited,
        hasForeignMembers(site) && !key.isOnly(NUMBER) ? abstractHeap.anything : ValueSet.EMPTY,
        abstractHeap.member(site, OTHER),
        ...named.map((name) => this.getNamed(site, name, type)),
      ]);
    });
    if (object.kinds & ~NULLISH) valueSets.push(primitiveMember(abstractHeap, object.kinds & ~NULLISH, key, type));
    return ValueSet.union(valueSets);
  }

  getNamed(site: Site, name: string, type: OutsideType): ValueSet {
    const { abstractHeap } = this.flow;
    const property = propertyOf(abstractHeap, site, name);
    const self = ValueSet.objects([site]);
    this.runAccessor(site, name);
    switch (property.kind) {
      case "field":
        abstractHeap.mention(site, name);
        this.noteUnseenChange(site, name, type);
        return abstractHeap.member(site, name);
      case "item":
        return itemValueSet(abstractHeap, site, Number(name));
      case "length":
      case "size":
        return ValueSet.of(NATURAL);
      case "volatile":
        return volatileValueSet(this.flow, site, name, type);
      case "accessor":
        return property.getter ? this.call(property.getter, { self, args: [] }) : MISSING;
      case "method": {
        const method = abstractHeap.functionSite(property.procedure.handler ? "bound" : "closure", property.procedure);
        if (property.procedure.handler) abstractHeap.store(method, RECEIVER, self);
        if (property.replaceable) abstractHeap.mention(site, name);
        return ValueSet.objects([method]).or(
          property.replaceable ? abstractHeap.member(site, name).without(UNDEFINED) : ValueSet.EMPTY,
        );
      }
    }
  }

  /** `constructing` is for a constructor's own fields, which don't count as mutable for it. */
  set(
    object: ValueSet,
    key: ValueSet,
    value: ValueSet,
    options: { define?: boolean; constructing?: boolean } = {},
  ): void {
    const { abstractHeap } = this.flow;
    const names = namesIn(key);
    this.throwIf(object.kinds & PRIMITIVE);
    for (const site of receiversOf(abstractHeap, object, names).sites) {
      this.throwIf(abstractHeap.is("frozen", site));
      if (names === undefined) {
        abstractHeap.store(site, OTHER, value, true);
        if (!options.define && key.admits("__proto__"))
          abstractHeap.store(site, OTHER, inheritedFrom(abstractHeap, value));
        if (site.form === "array" || site.form === "unknown") this.setItem(site, value);
        if (site.form === "opaque") abstractHeap.escape(value);
        if (key.kinds & SYMBOL) abstractHeap.store(site, UNDER_SYMBOL, value.filter(0, isCallable));
      }
      for (const name of names ?? knownNames(abstractHeap, site)) {
        const property = propertyOf(abstractHeap, site, name);
        this.runAccessor(site, name, value);
        if (property.kind === "accessor" && !options.define) {
          if (property.setter) this.call(property.setter, { self: ValueSet.objects([site]), args: [value] });
          this.throwIf(!property.setter);
        } else if (property.kind === "item" || property.kind === "length") {
          this.throwIf(property.kind === "length");
          this.setItem(site, property.kind === "item" ? value : ValueSet.EMPTY);
        } else {
          abstractHeap.store(site, name, value, !options.constructing);
          if (propertyOf(abstractHeap, site, name).kind !== "volatile") abstractHeap.mention(site, name);
          else abstractHeap.escape(value);
          if (
            canHold(site) &&
            [...value.sites].some(isCallable) &&
            propertyOf(abstractHeap, site, name).kind === "volatile"
          )
            this.flow.callbacks.noteListener(ValueSet.objects([site]), ValueSet.EMPTY);
        }
      }
    }
  }

  private setItem(site: Site, value: ValueSet): void {
    const { statement } = this;
    const truncates =
      value.isEmpty && statement.kind === "set" && statement.value.kind === "constant" && statement.value.value === 0;
    this.flow.abstractHeap.store(site, ITEM, truncates ? value : value.or(MISSING), true);
    if (!truncates) this.flow.abstractHeap.mark("sparse", site);
  }

  call(procedure: Procedure, call: Call): ValueSet {
    const { flow, statement } = this;
    flow.abstractHeap.learn(flow.used, procedure);
    obtain(flow.callees, statement, () => new Set<Procedure>()).add(procedure);
    return this.take(flow.call(procedure, statement, call));
  }

  callMethod(receiver: ValueSet, name: string, foreign: Foreign, call: Call): ValueSet {
    const { abstractHeap } = this.flow;
    const able = kindsWith(name);
    this.throwIf(receiver.kinds & ~able);
    const results = [...receiversOf(abstractHeap, receiver, [name]).sites].map((site) => {
      const own = { ...call, self: ValueSet.objects([site]) };
      const property = propertyOf(abstractHeap, site, name);
      const modelled = signalMethod(abstractHeap, site, name);
      if (modelled) return modelled === "abort" ? this.abort(site, call) : this.throwIfAborted(site);
      if (property.kind === "volatile") return this.callForeign(foreignOn(site, name, foreign), own);
      if (property.kind === "method" && !property.replaceable) return this.call(property.procedure, own);
      if (site.form === "unknown") return this.callForeign(untraced(abstractHeap, foreign, own.self), own);
      return this.callValue(this.getNamed(site, name, foreign.result), foreign, own);
    });
    if (receiver.kinds & able) results.push(this.callForeign(foreign, { ...call, self: receiver.filter(able) }));
    return ValueSet.union(results);
  }

  callValue(callee: ValueSet, foreign: Foreign, call: Call): ValueSet {
    const { abstractHeap } = this.flow;
    this.throwIf(callee.kinds !== 0 || ![...callee.sites].every(isCallable));
    const isForeign = isCalledAsForeign(abstractHeap, callee);
    const sites = [...callee.sites];
    const foreignResult = sites.some(isForeign)
      ? this.callForeign(untraced(abstractHeap, foreign, callee), call)
      : ValueSet.EMPTY;
    return foreignResult.or(
      ValueSet.union(
        sites
          .filter((site) => !isForeign(site))
          .map((site) => {
            if (site.form === "closure") return this.call(site.procedure!, call);
            if (site.form === "bound")
              return this.call(site.procedure!, { ...call, self: abstractHeap.member(site, RECEIVER) });
            if (site.form === "function") return this.callForeign(HOOK, call);
            if (site.form !== "settler") return ValueSet.EMPTY;
            settle(this.flow, site, call.args[0] ?? MISSING.or(call.spread ?? ValueSet.EMPTY));
            return MISSING;
          }),
      ),
    );
  }

  callForeign(foreign: Foreign, call: Call): ValueSet {
    return this.take(this.flow.foreign(foreign, call));
  }

  runHook({ site, name, kind }: Hook): void {
    const { abstractHeap } = this.flow;
    const call = { self: ValueSet.objects([site]), args: [], spread: abstractHeap.anything };
    const result =
      kind === "getter"
        ? this.getNamed(site, name, HOOK.result)
        : kind === "method"
          ? this.callMethod(call.self, name, HOOK, call)
          : this.callValue(abstractHeap.storedIn(site, name).filter(0, isCallable), HOOK, call);
    abstractHeap.store(site, REPLACEMENT, result);
  }

  private abort(controller: Site, call: Call): ValueSet {
    const { abstractHeap } = this.flow;
    abstractHeap.store(signalOf(abstractHeap, controller)!, ABORTED, ValueSet.constant(true), true);
    return this.callForeign(KEEPS_REASON, { ...call, self: MISSING });
  }

  private throwIfAborted(signal: Site): ValueSet {
    this.getNamed(signal, ABORTED, HOOK.result);
    this.throwIf(true);
    return MISSING;
  }

  private noteUnseenChange(site: Site, name: string, type: OutsideType): void {
    const { abstractHeap } = this.flow;
    const { at } = this.statement;
    if (name === ABORTED && isSignal(site) && isAbortedOutside(abstractHeap, site)) {
      abstractHeap.store(site, name, ValueSet.constant(true));
      return abstractHeap.noteChanging(site, name, "certain", at);
    }
    const how = site.anonymous ? type.changes : site.outside ? site.type?.changes?.(name) : undefined;
    if (how) abstractHeap.noteChanging(site, name, how, at);
    const isOurs = site.class !== undefined || !site.outside;
    if (!isOurs || !abstractHeap.is("shared", site) || !site.type?.isCallbackField?.(name)) return;
    abstractHeap.noteChanging(site, name, "certain", at);
    abstractHeap.store(site, name, abstractHeap.outside(site.type.member(name)), true);
  }

  private runAccessor(site: Site, name: string, value?: ValueSet): void {
    const foreign = accessorCall(this.flow.abstractHeap, site, name, value ? "write" : "read");
    if (foreign) this.callForeign(foreign, { self: ValueSet.objects([site]), args: value ? [value] : [] });
  }
}

export function settle(flow: Flow, settler: Site, value: ValueSet): void {
  for (const promise of flow.abstractHeap.member(settler, PROMISE).sites) {
    if (flow.abstractHeap.namesOf(settler).has("resolve")) flow.resolve(promise, value);
    else flow.abstractHeap.store(promise, REASON, value);
  }
}

/** The object's own type is asked first, since the type at the access may come from a cast. */
export function volatileValueSet({ abstractHeap }: Flow, site: Site, name: string, type: OutsideType): ValueSet {
  const declared = site.form === "opaque" && site.type ? site.type.member(name) : type;
  const valueSet = abstractHeap.outside(declared).or(abstractHeap.storedIn(site, name));
  if (abstractHeap.is("holdsCallbacks", site)) abstractHeap.share(valueSet);
  return valueSet;
}
