// The operations that look at an object as a whole: `instanceof`, `in`, `Object.assign` and implicit conversion.
import { conversionHooks, HOOK, knownNames, namesIn, propertyOf } from "../analysis/properties.js";
import { BIGINT, PRIMITIVE, Shape, STRING, SYMBOL, type Site } from "../analysis/shape.js";
import { ITEM, OTHER, type ObjectType, type StatementOf } from "../ir/program.js";
import { lineage } from "../ir/walk.js";
import { and, apply, bool, FALSE, fresh, is, not, or, TRUE } from "../logic/build.js";
import { Fn, now, type Term } from "../logic/term.js";
import { callMethod } from "./calls.js";
import { IS_ARRAY } from "./collections.js";
import { regionOf } from "./layout.js";
import type { Machine } from "./machine.js";
import { getNamed } from "./objects.js";
import { truthy } from "./operators.js";
import { identityOf, mayFail, partsOf, selectTerm, type Part } from "./regions.js";
import { constant, hasKind, isObject, type Value } from "./value.js";
import { set } from "./writes.js";

/** Whether an object whose form says otherwise could still be an array, a map, a set or a promise. */
function mayBeBuiltIn({ form, type, outside, class: definition }: Site, wanted: ObjectType["form"]): boolean {
  if (definition) return definition.extendsForeign;
  if (outside && type?.describes(wanted)) return true;
  return form === "opaque" && (wanted !== "promise" || type?.member("then").unknown === false);
}

export function isInstance(machine: Machine, { value: operand, of }: StatementOf<"is">): Term {
  const { flow, layout } = machine;
  const value = machine.evaluate(operand);
  const isClass = typeof of === "object" && "members" in of;
  const answer = (site: Site): boolean | "unknown" => {
    if (!isClass && typeof of === "object")
      return site.class && !site.class.extendsForeign && !site.outside ? of.foreign === "Object" : "unknown";
    if (site.form === "unknown") return isClass && of.checked ? false : "unknown";
    if (!isClass) return site.form === of || (mayBeBuiltIn(site, of) && "unknown");
    return site.class
      ? lineage(site.class).includes(of)
      : site.outside && !of.checked && site.form === "record" && "unknown";
  };
  const name = typeof of === "object" && "foreign" in of ? of.foreign : "";
  const test =
    of === "array"
      ? IS_ARRAY
      : layout.once(name === "" ? of : isInstance, `is ${name}`, () => new Fn("instanceof", "Bool"));
  const parts = partsOf({ ...value, shape: flow.world.behind(value.shape, (site) => answer(site) === true) }, answer);
  return and(
    isObject(value),
    selectTerm(parts, FALSE, ({ site }) =>
      answer(site) === "unknown" ? apply(test, identityOf(value)) : bool(answer(site) === true),
    ),
  );
}

/** The heap does not tell a missing property from an undefined one, so for such a one either answer is possible. */
export function hasProperty(machine: Machine, object: Value, key: Value): Term {
  const { world } = machine.flow;
  machine.throwIf(hasKind(object, PRIMITIVE));
  const [name, ...others] = namesIn(key.shape) ?? [];
  const either = fresh("is present", "Bool");
  if (name === undefined || others.length > 0) return either;
  return selectTerm(partsOf(object), FALSE, (part) => {
    const { site } = part;
    const { kind } = propertyOf(world, site, name);
    if (kind !== "field") return kind === "item" || kind === "volatile" ? either : TRUE;
    if (!site.outside && !world.isStored(site, name) && !world.isMutable(site, name)) return FALSE;
    return or(not(is("undefined", getNamed(machine, part, name, () => HOOK.result()).term)), either);
  });
}

export function copyProperties(machine: Machine, object: Value, source: Value): void {
  machine.unsupported(
    "this spreads a string into an object",
    "spread an object",
    and(hasKind(source, STRING), truthy(source)),
  );
  machine.cases([
    ...partsOf(source).map((part) => [part.test, () => copyFrom(machine, object, part)] as const),
    [not(isObject(source)), () => undefined],
  ]);
}

function copyFrom(machine: Machine, object: Value, part: Part): void {
  const { flow, layout } = machine;
  const { world } = flow;
  const { site } = part;
  // An object from outside may have more properties than its type says.
  const hidden = site.outside ? [...object.shape.sites].flatMap((target) => knownNames(world, target)) : [];
  for (const name of new Set([...hidden, ...world.namesOf(site)])) {
    const isOwn = site.form === "opaque" || propertyOf(world, site, name).kind === "field";
    if (!isOwn || (name.startsWith("#") && site.class)) continue;
    const value = getNamed(machine, part, name, () => HOOK.result());
    const isPresent = or(
      site.form === "opaque" || (site.outside && site.type?.isHidden(name)) ? FALSE : not(is("undefined", value.term)),
      fresh("is present", "Bool"),
    );
    machine.cases([
      [isPresent, () => set(machine, object, constant(name), value)],
      [not(isPresent), () => undefined],
    ]);
  }
  if (site.outside || site.form === "array" || world.isStored(site, OTHER)) {
    const unnamed = [...object.shape.sites].flatMap((target) => [
      layout.other(regionOf(target)),
      ...(site.outside ? [] : [...world.namesOf(target)].map((name) => layout.field(regionOf(target), name))),
      ...(world.contentsOf(target).includes(ITEM) ? [layout.length(target), layout.item(target)] : []),
    ]);
    machine.forget(new Map(unnamed.map((table) => [table, new Set([identityOf(object)])])));
  }
}

/** A `toString` or the like may run any number of times. That is harmless if it changes nothing, and else reported. */
export function convert(machine: Machine, statement: StatementOf<"convert">): void {
  // Neither mixes with numbers, and a symbol has no implicit text.
  mayFail(machine, hasKind(machine.evaluate(statement.value), BIGINT | SYMBOL));
  if (machine.isPredicate) return convertInPredicate(machine, machine.evaluate(statement.value));
  const { trace, state } = machine;
  for (const { site, name } of conversionHooks(
    machine.flow.world,
    machine.evaluate(statement.value).shape,
    statement.deep,
  )) {
    const [moment, written] = [now(), trace.writes.length];
    machine.state = machine.split(fresh(`${name} runs`, "Bool"));
    const hint = machine.unknown("hint", Shape.of(STRING));
    callMethod(machine, name, HOOK, {
      self: machine.unknown("the converted object", Shape.objects([site])),
      args: [hint],
    });
    machine.state = state;
    const acts = trace.writes
      .slice(written)
      .some(({ table, bornAfter }) => table.role === "task" || (table.role === "data" && (bornAfter ?? 0) < moment));
    if (acts)
      machine.unsupported(
        `this may call \`${name}\` implicitly, and that changes state`,
        `call \`${name}\` yourself, or make it free of effects`,
      );
  }
}

/** What an object turns into can change unseen, as a Date's time does. So an annotation holds only if it meets none. */
function convertInPredicate(machine: Machine, value: Value): void {
  machine.isStricter ||= value.shape.sites.size > 0;
  if (value.shape.kinds !== 0 || value.shape.sites.size === 0) return machine.throwIf(isObject(value));
  machine.unsupported(
    "an annotation turns an object into a number or a string",
    "keep the number or the string in a field, and let the annotation read that",
  );
}
