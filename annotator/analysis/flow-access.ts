// The flow of values through properties and calls.
import { obtain } from "../collections.js";
import { ITEM, OTHER, type Foreign, type OutsideType, type Procedure, type Statement } from "../ir/program.js";
import { isCalledAsForeign, untraced } from "./exposure.js";
import type { Call, Flow, Result } from "./flow.js";
import {
  foreignOn,
  hasForeignMembers,
  HOOK,
  inheritedFrom,
  itemShape,
  kindsWith,
  knownNames,
  namesIn,
  primitiveMember,
  propertyOf,
  receiversOf,
} from "./properties.js";
import { isCallable, MINUS_ZERO, NATURAL, NULLISH, NUMBER, PRIMITIVE, Shape, UNDEFINED, type Site } from "./shape.js";
import { inheritedSites } from "./sites.js";
import { PROMISE, REASON, RECEIVER } from "./world.js";

const MISSING = Shape.of(UNDEFINED);

/** The accesses and calls of one statement. It collects what they may throw. */
export class AccessFlow {
  thrown = Shape.EMPTY;

  constructor(
    private readonly flow: Flow,
    private readonly statement: Statement,
  ) {}

  take({ returned, thrown }: Result): Shape {
    this.thrown = this.thrown.or(thrown);
    return returned;
  }

  throwIf(condition: boolean | number): void {
    if (condition) this.thrown = this.thrown.or(this.flow.world.anything);
  }

  get(object: Shape, key: Shape, type: () => OutsideType): Shape {
    const { world } = this.flow;
    const names = namesIn(key);
    this.throwIf(object.kinds & NULLISH);
    const shapes = [...receiversOf(world, object, names).sites].map((site) => {
      if (names !== undefined) return Shape.union(names.map((name) => this.getNamed(site, name, type)));
      if (site.form === "opaque") return world.outside(type());
      const item = site.form === "array" || site.form === "unknown" ? world.member(site, ITEM) : Shape.EMPTY;
      const named = key.isOnly(NUMBER)
        ? knownNames(world, site).filter((name) => String(Number(name)) === name)
        : knownNames(world, site);
      const inherited = key.isOnly(NUMBER) ? Shape.EMPTY : Shape.objects(inheritedSites(this.flow));
      const length = site.form === "array" && !key.isOnly(NUMBER) ? Shape.of(NATURAL) : Shape.EMPTY;
      return Shape.union([
        item,
        length,
        inherited,
        hasForeignMembers(site) && !key.isOnly(NUMBER) ? world.anything : Shape.EMPTY,
        world.member(site, OTHER),
        ...named.map((name) => this.getNamed(site, name, type)),
      ]);
    });
    if (object.kinds & ~NULLISH) shapes.push(primitiveMember(world, object.kinds & ~NULLISH, key, type));
    return Shape.union(shapes);
  }

  getNamed(site: Site, name: string, type: () => OutsideType): Shape {
    const { world } = this.flow;
    const property = propertyOf(world, site, name);
    const self = Shape.objects([site]);
    switch (property.kind) {
      case "field":
        world.mention(site, name);
        return world.member(site, name);
      case "item":
        return itemShape(world, site, Number(name));
      case "length":
      case "size":
        return Shape.of(NATURAL);
      case "volatile":
        return volatileShape(this.flow, site, name, type);
      case "accessor":
        return property.getter ? this.call(property.getter, { self, args: [] }) : MISSING;
      case "method": {
        const method = world.functionSite(property.procedure.handler ? "bound" : "closure", property.procedure);
        if (property.procedure.handler) world.store(method, RECEIVER, self);
        if (property.replaceable) world.mention(site, name);
        return Shape.objects([method]).or(
          property.replaceable ? world.member(site, name).without(UNDEFINED) : Shape.EMPTY,
        );
      }
    }
  }

  /** `constructing` is for a constructor's own fields, which don't count as mutable for it. */
  set(object: Shape, key: Shape, value: Shape, options: { define?: boolean; constructing?: boolean } = {}): void {
    const { world } = this.flow;
    const names = namesIn(key);
    this.throwIf(object.kinds & PRIMITIVE);
    for (const site of receiversOf(world, object, names).sites) {
      this.throwIf(world.is("frozen", site));
      if (names === undefined) {
        world.store(site, OTHER, value, true);
        if (!options.define && key.admits("__proto__")) world.store(site, OTHER, inheritedFrom(world, value));
        if (site.form === "array" || site.form === "unknown") this.setItem(site, value);
        if (site.form === "opaque") world.escape(value);
      }
      for (const name of names ?? knownNames(world, site)) {
        const property = propertyOf(world, site, name);
        if (property.kind === "accessor" && !options.define) {
          if (property.setter) this.call(property.setter, { self: Shape.objects([site]), args: [value] });
          this.throwIf(!property.setter);
        } else if (property.kind === "item" || property.kind === "length") {
          this.throwIf(property.kind === "length" && !value.isOnly(NATURAL | MINUS_ZERO));
          this.setItem(site, property.kind === "item" ? value : Shape.EMPTY);
        } else {
          world.store(site, name, value, !options.constructing);
          if (propertyOf(world, site, name).kind !== "volatile") world.mention(site, name);
          else world.escape(value);
          if (site.form === "opaque" && [...value.sites].some(isCallable)) world.mark("holder", site);
        }
      }
    }
  }

  private setItem(site: Site, value: Shape): void {
    const { statement } = this;
    const truncates =
      value.isEmpty && statement.kind === "set" && statement.value.kind === "constant" && statement.value.value === 0;
    this.flow.world.store(site, ITEM, truncates ? value : value.or(MISSING), true);
    if (!truncates) this.flow.world.mark("sparse", site);
  }

  call(procedure: Procedure, call: Call): Shape {
    const { flow, statement } = this;
    flow.world.learn(flow.used, procedure);
    obtain(flow.callees, statement, () => new Set<Procedure>()).add(procedure);
    return this.take(flow.call(procedure, statement, call));
  }

  callMethod(receiver: Shape, name: string, foreign: Foreign, call: Call): Shape {
    const { world } = this.flow;
    const able = kindsWith(name);
    this.throwIf(receiver.kinds & ~able);
    const results = [...receiversOf(world, receiver, [name]).sites].map((site) => {
      const own = { ...call, self: Shape.objects([site]) };
      const property = propertyOf(world, site, name);
      if (property.kind === "volatile") return this.callForeign(foreignOn(site, name, foreign), own);
      if (property.kind === "method" && !property.replaceable) return this.call(property.procedure, own);
      if (site.form === "unknown") return this.callForeign(untraced(foreign), own);
      return this.callValue(
        this.getNamed(site, name, () => foreign.result()),
        foreign,
        own,
      );
    });
    if (receiver.kinds & able) results.push(this.callForeign(foreign, { ...call, self: receiver.filter(able) }));
    return Shape.union(results);
  }

  callValue(callee: Shape, foreign: Foreign, call: Call): Shape {
    const { world } = this.flow;
    this.throwIf(callee.kinds !== 0 || ![...callee.sites].every(isCallable));
    const isForeign = isCalledAsForeign(world, callee);
    const sites = [...callee.sites];
    const foreignResult = sites.some(isForeign) ? this.callForeign(untraced(foreign), call) : Shape.EMPTY;
    return foreignResult.or(
      Shape.union(
        sites
          .filter((site) => !isForeign(site))
          .map((site) => {
            if (site.form === "closure") return this.call(site.procedure!, call);
            if (site.form === "bound")
              return this.call(site.procedure!, { ...call, self: world.member(site, RECEIVER) });
            if (site.form === "function") return this.callForeign(HOOK, call);
            if (site.form !== "settler") return Shape.EMPTY;
            settle(this.flow, site, call.args[0] ?? MISSING.or(call.spread ?? Shape.EMPTY));
            return MISSING;
          }),
      ),
    );
  }

  callForeign(foreign: Foreign, { self, args, spread }: Call): Shape {
    return this.take(this.flow.foreign(foreign, self, spread ? [...args, spread] : args));
  }
}

export function settle(flow: Flow, settler: Site, value: Shape): void {
  for (const promise of flow.world.member(settler, PROMISE).sites) {
    if (flow.world.namesOf(settler).has("resolve")) flow.resolve(promise, value);
    else flow.world.store(promise, REASON, value);
  }
}

/** The object's own type is asked first, since the type at the access may come from a cast. */
export function volatileShape({ world }: Flow, site: Site, name: string, type: () => OutsideType): Shape {
  const declared = site.form === "opaque" && site.type ? site.type.member(name) : type();
  return world.outside(declared).or(world.storedIn(site, name));
}
