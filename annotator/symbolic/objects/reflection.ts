// The operations that look at an object as a whole: `instanceof`, `in`, `Object.assign` and implicit conversion.
import { refused } from "../../flow/accepted.js";
import { type Hook, hooksIn } from "../../flow/hooks.js";
import { HOOK, isIndex, knownNames, namesIn, propertyOf } from "../../flow/properties.js";
import { PRIMITIVE, type Site, STRING, ValueSet } from "../../flow/value-set.js";
import { type ClassDefinition, ITEM, type ObjectType, OTHER, type StatementOf } from "../../ir/program.js";
import { lineage } from "../../ir/walk.js";
import { and, apply, bool, FALSE, fresh, is, not, or, TRUE } from "../../smt/build.js";
import { Fn, now, type Term } from "../../smt/term.js";
import { callMethod, callValue } from "../execute/calls.js";
import { isAmong } from "../execute/foreign.js";
import type { Machine } from "../execute/machine.js";
import { regionOf } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { identityOf, mayFail, type Part, partsOf, selectTerm } from "../heap/regions.js";
import { truthy } from "../values/operators.js";
import { constant, hasKind, isObject, type Value } from "../values/value.js";
import { IS_ARRAY } from "./collections.js";
import { get, getNamed } from "./objects.js";
import { set } from "./writes.js";

const instanceTests = new Memo<ClassDefinition | string, Fn>();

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
  const test =
    of === "array"
      ? IS_ARRAY
      : instanceTests.get(
          layout,
          typeof of === "object" && "foreign" in of ? `foreign ${of.foreign}` : of,
          () => new Fn("instanceof", "Bool"),
        );
  const parts = partsOf(
    { ...value, valueSet: flow.abstractHeap.behind(value.valueSet, (site) => answer(site) === true) },
    answer,
  );
  return and(
    isObject(value),
    selectTerm(parts, FALSE, ({ site }) =>
      answer(site) === "unknown" ? apply(test, identityOf(value)) : bool(answer(site) === true),
    ),
  );
}

/** The heap does not tell a missing property from an undefined one, so for such a one either answer is possible. */
export function hasProperty(machine: Machine, object: Value, key: Value): Term {
  const { abstractHeap } = machine.flow;
  machine.throwIf(hasKind(object, PRIMITIVE));
  const [name, ...others] = namesIn(key.valueSet) ?? [];
  const either = fresh("is present", "Bool");
  if (name === undefined || others.length > 0) return either;
  return selectTerm(partsOf(object), FALSE, (part) => {
    const { site } = part;
    const { kind } = propertyOf(abstractHeap, site, name);
    if (kind !== "field") return kind === "item" || kind === "volatile" ? either : TRUE;
    if (!site.outside && !abstractHeap.isStored(site, name) && !abstractHeap.isMutable(site, name)) return FALSE;
    return or(not(is("undefined", getNamed(machine, part, name, HOOK.result).term)), either);
  });
}

export function copyProperties(machine: Machine, object: Value, source: Value): void {
  machine.cases([
    ...partsOf(source).map((part) => [part.test, () => copyFrom(machine, object, part)] as const),
    [hasKind(source, STRING), () => copyCharacters(machine, object)],
    [not(isObject(source)), () => undefined],
  ]);
}

/** A string gives an object one property for each index. */
function copyCharacters(machine: Machine, object: Value): void {
  const {
    layout,
    flow: { abstractHeap },
  } = machine;
  const tables = [...object.valueSet.sites].flatMap((target) => [
    layout.other(regionOf(target)),
    ...[...abstractHeap.namesOf(target)].filter(isIndex).map((name) => layout.field(regionOf(target), name)),
    ...(abstractHeap.contentsOf(target).includes(ITEM) ? [layout.length(target), layout.item(target)] : []),
  ]);
  machine.forget(new Map(tables.map((table) => [table, new Set([identityOf(object)])])));
}

function copyFrom(machine: Machine, object: Value, part: Part): void {
  const { flow, layout } = machine;
  const { abstractHeap } = flow;
  const { site } = part;
  // An object from outside may have more properties than its type says.
  const hidden = site.outside ? [...object.valueSet.sites].flatMap((target) => knownNames(abstractHeap, target)) : [];
  for (const name of new Set([...hidden, ...abstractHeap.namesOf(site)])) {
    const isAccessor = abstractHeap.accessorOf(site, name) !== undefined;
    if (isAccessor) {
      const copy = (): void => set(machine, object, constant(name), getNamed(machine, part, name, HOOK.result));
      machine.cases([
        [fresh("is enumerable", "Bool"), copy],
        [TRUE, () => undefined],
      ]);
      continue;
    }
    const isOwn = site.form === "opaque" || propertyOf(abstractHeap, site, name).kind === "field";
    if (!isOwn || (name.startsWith("#") && site.class)) continue;
    const value = getNamed(machine, part, name, HOOK.result);
    const isPresent = or(
      site.form === "opaque" || abstractHeap.is("frozen", site) || (site.outside && site.type?.isHidden(name))
        ? FALSE
        : not(is("undefined", value.term)),
      fresh("is present", "Bool"),
    );
    machine.cases([
      [isPresent, () => set(machine, object, constant(name), value)],
      [not(isPresent), () => undefined],
    ]);
  }
  if (site.outside || site.form === "array" || abstractHeap.isStored(site, OTHER)) {
    const unnamed = [...object.valueSet.sites].flatMap((target) => [
      layout.other(regionOf(target)),
      ...(site.outside ? [] : [...abstractHeap.namesOf(target)].map((name) => layout.field(regionOf(target), name))),
      ...(abstractHeap.contentsOf(target).includes(ITEM) ? [layout.length(target), layout.item(target)] : []),
    ]);
    machine.forget(new Map(unnamed.map((table) => [table, new Set([identityOf(object)])])));
  }
}

/** A `toString` or the like may run any number of times. That is harmless if it changes nothing, and else reported. */
export function convert(machine: Machine, statement: StatementOf<"convert">): void {
  const value = machine.evaluate(statement.value);
  if (machine.isPredicate) return convertInPredicate(machine, value);
  const { abstractHeap } = machine.flow;
  if (machine.catcher.guarded) {
    const fails = statement.fails ? truthy(machine.evaluate(statement.fails)) : FALSE;
    mayFail(machine, or(fails, isAmong(value, refused(abstractHeap, value.valueSet, statement.accepted))));
  }
  const { transition, state } = machine;
  for (const hook of hooksIn(abstractHeap, value.valueSet, statement.looks)) {
    const name = hook.kind === "under a symbol" ? "[a symbol]" : hook.name;
    const [moment, written] = [now(), transition.writes.length];
    machine.state = machine.split(fresh(`${name} runs`, "Bool"));
    runHook(machine, hook);
    machine.state = state;
    const acts = transition.writes
      .slice(written)
      .some(({ table, bornAfter }) => table.role === "task" || (table.role === "data" && (bornAfter ?? 0) < moment));
    if (acts)
      machine.unsupported(
        `this may call \`${name}\` implicitly, and that changes state`,
        `call \`${name}\` yourself, or make it free of effects`,
      );
  }
}

function runHook(machine: Machine, { site, name, kind }: Hook): void {
  const { abstractHeap } = machine.flow;
  const self = machine.unknown("the converted object", ValueSet.objects([site]));
  if (kind === "getter") return void get(machine, self, constant(name), HOOK.result);
  const args = [0, 1, 2].map(() => machine.unknown("an argument", abstractHeap.anything));
  if (kind === "method") callMethod(machine, name, HOOK, { self, args });
  else callValue(machine, machine.unknown("a hook", abstractHeap.storedIn(site, name)), HOOK, { self, args });
}

/** What an object turns into can change unseen, as a Date's time does. So an annotation holds only if it meets none. */
function convertInPredicate(machine: Machine, value: Value): void {
  machine.isStricter ||= value.valueSet.sites.size > 0;
  if (value.valueSet.kinds !== 0 || value.valueSet.sites.size === 0) return machine.throwIf(isObject(value));
  machine.unsupported(
    "an annotation turns an object into a number or a string",
    "keep the number or the string in a field, and let the annotation read that",
  );
}
