// Where the resolvers of a promise may be kept, found by following what the flow analysis says each member can hold:
//
//   this.waiters.push(resolve);                      an item of an array in a field
//   this.requests.set(id, { resolve, reject });      a record in a Map
//   setTimeout(() => reject(new Error()), 100);      a local of a timer
//   setTimeout(() => this.expire(id), 100);          the entry of a Map whose key a timer has
import { PROMISE } from "../../flow/abstract-heap.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import { type ClassDefinition, KEY } from "../../ir/program.js";
import type { Context } from "../../prover/context.js";
import { objectsOf, tasksOf } from "../../prover/fact.js";
import type { Place } from "../../prover/advisor.js";
import { and, apply, equal, FALSE, fresh, int, ite, less, or, TRUE } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { groupBy, unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { variableOf } from "../../symbolic/execute/predicates.js";
import { openTable } from "../../symbolic/ghost/task-counts.js";
import type { Heap, Table } from "../../symbolic/heap/heap.js";
import { regionOf } from "../../symbolic/heap/layout.js";
import { identityOf, type Part, partsOf, selectTerm, selectValue } from "../../symbolic/heap/regions.js";
import { within } from "../../symbolic/objects/collections.js";
import { PROMISE_OF } from "../../symbolic/tasks/promises.js";
import type { Value } from "../../symbolic/values/value.js";

/** How many objects deep a resolver is looked for. */
const MAX_DEPTH = 4;

/** A place, with what the guesses about its contents need. */
export interface FoundPlace extends Place {
  /** That the keys name an element. */
  readonly isPresent: Term;
  /** The values that make up the element. */
  readonly parts: readonly Value[];
  /** The objects on the way from the keeper to the element, outermost first. */
  readonly path: readonly Value[];
}

type Way = Pick<FoundPlace, "keys" | "isPresent" | "isOccupied" | "text" | "path">;

type Local = Value & { readonly name: string };

const wayToLocal = (text: string): Way => ({ keys: [], isPresent: TRUE, isOccupied: TRUE, text, path: [] });

/** Reads the heap at a schedule point, as far as it can lead to one site's resolvers. */
export class Resolvers {
  constructor(
    private readonly execution: ExecutionContext,
    private readonly site: Site,
    private readonly heap: Heap = execution.layout.start.heap,
  ) {}

  /** The objects inside the value that pass the test, each with the condition that it is there. */
  inside(value: Value, test: (site: Site) => boolean, depth: number = 0): { isThere: Term; value: Value }[] {
    return partsOf(value).flatMap((part) => {
      if (test(part.site)) return [{ isThere: part.test, value: part.value }];
      const members = depth < MAX_DEPTH ? this.membersOf(part) : [];
      const found = members.flatMap(([, member]) => this.inside(member, test, depth + 1));
      return found.map((each) => ({ ...each, isThere: and(part.test, each.isThere) }));
    });
  }

  /** That the resolvers in the values, of which there is at least one, are all the promise's. */
  holds(values: readonly Value[], promise: Term, depth: number = 0): Term {
    const each = values
      .filter((value) => this.hasResolver(value, depth))
      .map((value) =>
        or(
          ...partsOf(value).map((part) => {
            if (this.isResolver(part.site)) return and(part.test, equal(apply(PROMISE_OF, identityOf(value)), promise));
            return and(
              part.test,
              this.holds(
                this.membersOf(part).map(([, member]) => member),
                promise,
                depth + 1,
              ),
            );
          }),
        ),
      );
    return each.length > 0 ? and(...each) : FALSE;
  }

  /** The promise of the first resolver in the values. */
  promiseIn(values: readonly Value[]): Term {
    const found = values.flatMap((value) => this.inside(value, (site) => this.isResolver(site)));
    const promises = found.map(({ value }) => apply(PROMISE_OF, identityOf(value)));
    return promises.reduceRight((rest, promise, index) => ite(found[index]!.isThere, promise, rest));
  }

  hasResolver(value: Value, depth: number = 0): boolean {
    return this.inside(value, (site) => this.isResolver(site), depth).length > 0;
  }

  /** The elements of an array, a Set or a Map, by one new key. */
  elementOf(collection: Value): { key: Term; isPresent: Term; size: Term; parts: Value[] } | undefined {
    const { heap } = this;
    const { layout, flow } = this.execution;
    const ofForm = (...forms: Site["form"][]): Part[] =>
      partsOf(collection, (site) => (forms.includes(site.form) && !site.outside ? site : undefined));
    const [arrays, keyed, row] = [ofForm("array"), ofForm("map", "set"), identityOf(collection)];
    const parts = arrays.length > 0 ? arrays : keyed;
    if (parts.length === 0) return undefined;
    const isIt = or(...parts.map(({ test }) => test));
    const read = (table: Table, key: Term): Value => ({ term: heap.read(table, row, key), valueSet: table.valueSet! });
    if (arrays.length > 0) {
      const key = fresh("index", "Int");
      const size = ite(
        isIt,
        selectTerm(arrays, int(0), ({ site }) => heap.read(layout.length(site), row)),
        int(0),
      );
      return {
        key,
        size,
        isPresent: within(key, size),
        parts: [selectValue(arrays, ({ site }) => read(layout.item(site), key))],
      };
    }
    const key = variableOf("key", ValueSet.union(keyed.map(({ site }) => flow.abstractHeap.member(site, KEY))));
    const maps = keyed.filter(({ site }) => site.form === "map");
    return {
      key: key.term,
      size: ite(
        isIt,
        selectTerm(keyed, int(0), ({ site }) => heap.read(layout.keys(site).size, row)),
        int(0),
      ),
      isPresent: and(
        isIt,
        selectTerm(keyed, FALSE, ({ site }) => heap.read(layout.keys(site).has, row, key.term)),
      ),
      parts: [key, ...(maps.length > 0 ? [selectValue(maps, ({ site }) => read(layout.value(site), key.term))] : [])],
    };
  }

  /** An object of a checked class is a keeper of its own, and is not looked into. */
  membersOf({ site, value }: Part, isKeeper: boolean = false): (readonly [name: string, value: Value])[] {
    const { layout, flow } = this.execution;
    if (site.outside || (site.class?.checked && !isKeeper)) return [];
    const captures = site.form === "closure" ? site.procedure!.captures.map((_, index) => `$${index}`) : [];
    const hasFields = site.form === "record" || site.form === "instance" || site.form === "cell";
    const names = hasFields ? [...flow.abstractHeap.namesOf(site)] : captures;
    return names.map((name) => {
      const table = layout.field(regionOf(site), name);
      return [name, { term: this.heap.read(table, identityOf(value)), valueSet: table.valueSet! }];
    });
  }

  private isResolver(site: Site): boolean {
    return site.form === "settler" && this.execution.flow.abstractHeap.member(site, PROMISE).sites.has(this.site);
  }
}

export function placesOf({ execution, system, transitions }: Context, site: Site): FoundPlace[] {
  const resolvers = new Resolvers(execution, site);
  const { heap } = execution.layout.start;

  const placeAt = (keeper: Place["keeper"], way: Way, parts: readonly Value[]): FoundPlace[] => {
    if (!parts.some((part) => resolvers.hasResolver(part))) return [];
    return [{ ...way, keeper, parts, holds: (promise) => and(way.isPresent, resolvers.holds(parts, promise)) }];
  };

  /** The places in the collections that the value leads to. */
  const below = (keeper: Place["keeper"], way: Way, value: Value): FoundPlace[] => {
    if (way.path.length + way.keys.length > MAX_DEPTH) return [];
    const element = resolvers.elementOf(value);
    if (element) {
      const isOccupied = way.keys.length === 0 ? and(way.isPresent, less(int(0), element.size)) : way.isOccupied;
      const inner = {
        ...way,
        keys: [...way.keys, element.key],
        isPresent: and(way.isPresent, element.isPresent),
        isOccupied,
      };
      return [...placeAt(keeper, inner, element.parts), ...element.parts.flatMap((part) => below(keeper, inner, part))];
    }
    return partsOf(value, (each) => (each.form === "closure" ? undefined : regionOf(each))).flatMap((part) =>
      resolvers.membersOf(part).flatMap(([name, member]) => {
        const text = part.site.form === "cell" ? way.text : `${way.text}.${fieldName(name)}`;
        return below(
          keeper,
          { ...way, text, isPresent: and(way.isPresent, part.test), path: [...way.path, part.value] },
          member,
        );
      }),
    );
  };

  /** Code may serve one request while it has made another, so its locals are taken apart, unless it `isForOne`. */
  const inLocals = (keeper: Place["keeper"], locals: readonly Local[], isForOne: boolean): FoundPlace[] => {
    const holders = locals.filter((local) => resolvers.hasResolver(local));
    // Each pair of `resolve` and `reject` is one group, and each object is another.
    const isResolver = ({ valueSet }: Value): boolean => [...valueSet.sites].some(({ form }) => form === "settler");
    const turnOf = (local: Local): unknown =>
      isResolver(local) ? holders.filter(({ name }) => name === local.name).indexOf(local) : local;
    const groups = isForOne ? [holders] : [...groupBy(holders, turnOf).values()];
    const textOf = (group: readonly Local[]): string =>
      unique(group.map(({ name }) => name || "a local")).join(" and ");
    return [
      ...groups.flatMap((group) => placeAt(keeper, wayToLocal(textOf(group)), group)),
      ...locals.flatMap((local) => below(keeper, wayToLocal(textOf([local])), local)),
    ];
  };

  const inObjects = system.program.classes
    .filter(({ checked }) => checked)
    .flatMap((owner) => {
      const [self] = objectsOf(execution, owner).inputs as [Value];
      const [part] = partsOf(self, () => owner);
      const fields = part
        ? unique(part.sites.flatMap((each) => resolvers.membersOf({ ...part, site: each }, true).map(([name]) => name)))
        : [];
      const values = fields.map((name) => {
        const table = execution.layout.field(regionOf(part!.site), name);
        return { term: heap.read(table, identityOf(self)), valueSet: table.valueSet! };
      });
      const wayTo = (text: string, parts: readonly Value[]): Way => {
        // A field often keeps a resolver that has been called.
        const promise = parts.length > 0 ? resolvers.promiseIn(parts) : undefined;
        const isOccupied = promise
          ? and(resolvers.holds(parts, promise), heap.read(openTable(execution), promise))
          : TRUE;
        return { keys: [], isPresent: TRUE, isOccupied, text, path: [self] };
      };
      const direct = values.filter((value) => resolvers.hasResolver(value));
      const nameOf = (value: Value): string => `this.${fieldName(fields[values.indexOf(value)]!)}`;
      return [
        ...values.flatMap((value) => below(owner, wayTo(nameOf(value), []), value)),
        ...direct.flatMap((value) => placeAt(owner, wayTo(nameOf(value), [value]), [value])),
        ...(direct.length > 1 ? placeAt(owner, wayTo(direct.map(nameOf).join(" and "), direct), direct) : []),
      ];
    });

  const inTasks = execution.implicit.flatMap((kind) => {
    const task = tasksOf(execution, kind).variables[0]!;
    const slots = [...kind.slots].map(([{ name }, table]) => ({
      name,
      term: heap.read(table, task),
      valueSet: table.valueSet!,
    }));
    const locals = slots.filter(({ name }) => name !== "this");
    const self = slots.findLast(({ name }) => name === "this");
    const maps =
      self && kind.trigger === "timer"
        ? inObjects.filter(({ keys }) => keys.length === 1 && keys[0]!.sort === "Value")
        : [];
    const byKey = maps.flatMap((place) => {
      const { variables, premise } = objectsOf(execution, place.keeper as ClassDefinition);
      return locals
        .filter(({ valueSet }) => valueSet.sites.size === 0)
        .map((local): FoundPlace => {
          const actual = new Map([
            [variables[0]!, identityOf(self!)],
            [place.keys[0]!, local.term],
          ]);
          const holds = (promise: Term): Term => substitute(and(premise, place.holds(promise)), actual);
          return { ...wayToLocal(`${place.text}.get(${local.name})`), keeper: kind, parts: [], holds };
        });
    });
    return [...inLocals(kind, locals, kind.trigger === "timer"), ...byKey];
  });

  const inCalls = transitions
    .filter(({ entry, reenters }) => entry.start === "summary" && reenters)
    .flatMap(({ entry, progress }) => {
      const call = progress!.startOf(entry.procedure);
      const locals = [...call.given].map(([{ name }, value]) => ({ ...value, name }));
      return inLocals(
        call,
        locals.filter(({ name }) => name !== "this"),
        false,
      ).filter(({ keys }) => keys.length === 0);
    });
  return [...inObjects, ...inTasks, ...inCalls].map((place) => ({ ...place, text: `\`${place.text}\`` }));
}

function fieldName(name: string): string {
  return name.replace(/^(#.*)@.*$/, "$1");
}
