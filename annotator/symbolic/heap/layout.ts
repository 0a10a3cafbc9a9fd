// Which tables a program's heap has, and what is true of them by construction.
import type { Flow } from "../../flow/flow.js";
import { type Site, UNDEFINED, ValueSet } from "../../flow/value-set.js";
import { type ClassDefinition, type Global, ITEM, KEY, OTHER, type Procedure, VALUE } from "../../ir/program.js";
import { lineage } from "../../ir/walk.js";
import { and, atMost, equal, implies, int, is, less, or, TRUE, unwrap, wrap } from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import { groupBy, obtain } from "../../support/collections.js";
import { hasValueSet, isFrom, siteTest } from "../values/value.js";
import { family, type Family } from "./family.js";
import { Epoch, type Heap, type Table } from "./heap.js";

/** Objects that share tables: the instances of a class and its subclasses, or else the objects of one site. */
export type Region = Site | ClassDefinition;

export function regionOf(site: Site): Region {
  return site.class ? lineage(site.class).at(-1)! : site;
}

/** Whether the `live` table knows of the site's objects, so that a fact can be about all of them. */
export function hasLifetime({ form, outside }: Site): boolean {
  return (form === "instance" || form === "record") && !outside;
}

/** The same for a captured variable, a closure that has captured something, and a map or set. Only counting asks. */
export function isEnvironment({ form, procedure, outside }: Site): boolean {
  if (form === "map" || form === "set") return !outside;
  return form === "cell" || (form === "closure" && procedure!.captures.length > 0);
}

export interface HandlerTables {
  readonly pending: Family;
  readonly posted: Family;
  /** Posted since the last schedule point. It tells a parent's obligation from a sibling's. */
  readonly placed: Table;
  readonly inFlight: Table;
}

/** The `this` of the method that made an object, and the token that was running. */
export const CREATOR = new Fn("creator", "Int");
export const MADE_IN = new Fn("madeIn", "Int");
MADE_IN.axioms.push((token) => atMost(token, token.args[0]!));

export function inhabited(valueSet: ValueSet): ValueSet {
  return valueSet.isEmpty ? ValueSet.of(UNDEFINED) : valueSet;
}

/** A field that stands for a local of a factory function. */
const LOCAL = /^#(\S*).*@locals of /;

/** As the source spells it: `.count`, `.#count` or `[kCount]`. */
function accessTo(member: string): string {
  const spelt = member.replace(/^([#[].*)@[^@]*$/, "$1");
  return spelt !== member && spelt.startsWith("[") ? spelt : `.${spelt}`;
}

function ghost(name: string, keys: Table["keys"], axiom?: Table["axiom"]): Table {
  return { name, role: "ghost", keys, sort: "Int", axiom, show: (shown) => `${name}(${shown.join(", ")})` };
}

/** In a ghost table of objects. */
export const NONE = int(-1);

const isNatural = (entry: Term): Term => atMost(int(0), entry);

export class Layout {
  /** Declared facts and inferred ones are terms about `start`. In a two-state fact, `old` is about `past`. */
  readonly start = new Epoch();
  readonly past = new Epoch();
  /** Every object's identity is below it, and a new object's is not. */
  readonly clock = ghost("clock", [], isNatural);
  readonly isToken: Table["axiom"] = (entry, _, heap) => less(entry, heap.read(this.clock));
  /** The first object that an object was stored in, or posted to. */
  readonly firstOwner = ghost("keeper", ["Int"]);
  /**
   * A token is a line of work that passes from a task to one implicit task, its holder. That the last write to a flag was
   * made in the token that I bear says "at most one call is here", across all awaits and for each key, as a fact about
   * one task.
   */
  readonly token = ghost("strand", [], this.isToken);
  readonly tokenHolder: Table = ghost("bearer", ["Int"], (entry, [token], heap) =>
    or(equal(entry, NONE), less(token!, heap.read(this.clock))),
  );
  /** The implicit task that was last given an object. */
  readonly borrower = ghost("carrier", ["Int"]);
  /** By the promise of an async call: the token that started the call. */
  readonly starter = ghost("starter", ["Int"], this.isToken);
  /** By promise: its state, and its value, its reason or the promise that it follows. See tasks/promises.ts. */
  readonly promiseState: Table = ghost("stateOf", ["Int"]);
  readonly promiseValue: Table = { ...ghost("valueOf", ["Int"]), role: "task", sort: "Value" };
  /** How many times a listener is registered, by emitter, event and listener. */
  readonly listeners: Table = {
    ...ghost("listeners", ["Value", "Value", "Value"], (entry, keys, heap) => {
      const exist = keys.map((key) => this.exists(key, this.flow.abstractHeap.anything, heap, false));
      return and(isNatural(entry), or(equal(entry, int(0)), and(...exist)));
    }),
    role: "task",
    kind: "registration",
  };
  /** For each table of a field, item or map value: whose it is. */
  readonly homes = new Map<Table, { readonly region: Region; readonly member: string }>();
  private readonly fields = new Map<Region, Map<string, Table>>();
  private readonly others = new Map<Region, Table>();
  private readonly lengths = new Map<Site, Table>();
  private readonly items = new Map<Site, Table>();
  private readonly keySets = new Map<Site, Family>();
  private readonly mapValues = new Map<Site, Table>();
  private readonly globals = new Map<Global, Table>();
  private readonly lives = new Map<Region, Table>();
  private readonly writers = new Map<Table, Table>();
  private readonly latests = new Map<object, Table>();
  private readonly registrants = new Map<object, Table>();
  private readonly handlers = new Map<Procedure, HandlerTables>();

  constructor(private readonly flow: Flow) {}

  sitesOf(region: Region): readonly Site[] {
    return "form" in region ? [region] : this.flow.abstractHeap.instancesOf(region);
  }

  /** That the value, if it is an object, exists in the heap and is no longer under construction. */
  exists(term: Term, valueSet: ValueSet, heap: Heap, constructed: boolean = true): Term {
    if (valueSet.sites.size === 0) return TRUE;
    const identity = unwrap("object", term);
    const sites = constructed
      ? this.flow.abstractHeap.behind(valueSet, (site) => site.class?.checked === true).sites
      : [];
    const instances = [...sites].filter((site) => hasLifetime(site) || isEnvironment(site));
    const known = ValueSet.union([valueSet, ValueSet.objects(instances)]);
    const live = [...groupBy(instances, regionOf)].map(([region, sites]) =>
      implies(
        isFrom({ term, valueSet: known }, (site) => sites.includes(site)),
        heap.read(this.live(region), identity),
      ),
    );
    return implies(is("object", term), and(less(identity, heap.read(this.clock)), ...live));
  }

  isRow(region: Region, identity: Term, heap: Heap): Term {
    const sites = this.sitesOf(region);
    const belongs = sites[0]?.anonymous ? TRUE : siteTest(wrap("object", identity), sites);
    return and(belongs, less(identity, heap.read(this.clock)));
  }

  /** A table of values. Only an entry that `isReal` is known to exist, or an empty array would conjure up an object. */
  values(
    description: Pick<Table, "name" | "kind" | "role" | "keys" | "open" | "show">,
    given: ValueSet,
    isReal: (keys: readonly Term[], heap: Heap) => Term,
  ): Table {
    const valueSet = inhabited(given);
    const axiom: Table["axiom"] = (entry, keys, heap) =>
      and(hasValueSet(entry, valueSet), implies(isReal(keys, heap), this.exists(entry, valueSet, heap)));
    return { ...description, sort: "Value", valueSet, axiom };
  }

  private memberTable(
    region: Region,
    member: string,
    keys: Table["keys"],
    show: Table["show"],
    isPresent?: (keys: readonly Term[], heap: Heap) => Term,
  ): Table {
    const sites = this.sitesOf(region);
    const valueSets = sites.map((site) => this.flow.abstractHeap.member(site, member));
    const description = { name: member, role: "data", keys, open: sites.some((site) => site.outside), show } as const;
    const plain = this.values(description, ValueSet.union(valueSets), (row, heap) =>
      and(this.isRow(region, row[0]!, heap), isPresent?.(row, heap) ?? TRUE),
    );
    const narrower = sites
      .map((site, index) => [site, valueSets[index]!] as const)
      .filter(([, valueSet]) => !valueSet.isEmpty && !valueSet.includes(plain.valueSet!));
    const bySite = (entry: Term, row: Term): Term[] =>
      narrower.map(([site, valueSet]) => implies(siteTest(wrap("object", row), [site]), hasValueSet(entry, valueSet)));
    const table: Table = {
      ...plain,
      axiom: (entry, row, heap) => and(plain.axiom!(entry, row, heap), ...bySite(entry, row[0]!)),
    };
    this.homes.set(table, { region, member });
    return table;
  }

  field(region: Region, name: string): Table {
    const captured =
      "form" in region && region.form === "closure" ? region.procedure!.captures[Number(name.slice(1))] : undefined;
    const isCell = "form" in region && region.form === "cell";
    const show = ([object]: readonly string[]): string =>
      captured?.name ?? LOCAL.exec(name)?.[1] ?? (isCell ? object! : object + accessTo(name));
    const fields = obtain(this.fields, region, () => new Map<string, Table>());
    return obtain(fields, name, () => this.memberTable(region, name, ["Int"], show));
  }

  /** The properties that no code names, by their keys as strings. */
  other(region: Region): Table {
    return obtain(this.others, region, () =>
      this.memberTable(region, OTHER, ["Int", "Value"], ([object, key]) => `${object}[${key}]`),
    );
  }

  length(site: Site): Table {
    const axiom = (entry: Term): Term =>
      atMost(
        int(site.outside && !this.flow.abstractHeap.isMutable(site, ITEM) ? (site.type?.minimumLength ?? 0) : 0),
        entry,
      );
    return obtain(this.lengths, site, () => ({
      name: "length",
      role: "data",
      keys: ["Int"],
      sort: "Int",
      axiom,
      show: ([array]) => `${array}.length`,
    }));
  }

  item(site: Site): Table {
    const isPresent = ([array, index]: readonly Term[], heap: Heap): Term =>
      and(isNatural(index!), less(index!, heap.read(this.length(site), array!)));
    return obtain(this.items, site, () =>
      this.memberTable(site, ITEM, ["Int", "Int"], ([array, index]) => `${array}[${index}]`, isPresent),
    );
  }

  keys(site: Site): Family {
    const show = {
      has: ([set, key]: readonly string[]) => `${set}.has(${key})`,
      size: ([set]: readonly string[]) => `${set}.size`,
    };
    return obtain(this.keySets, site, () =>
      family(this, KEY, "data", [this.flow.abstractHeap.member(site, KEY)], show, site.outside),
    );
  }

  value(site: Site): Table {
    const isPresent = (keys: readonly Term[], heap: Heap): Term => heap.read(this.keys(site).has, ...keys);
    return obtain(this.mapValues, site, () =>
      this.memberTable(site, VALUE, ["Int", "Value"], ([map, key]) => `${map}.get(${key})`, isPresent),
    );
  }

  global(global: Global): Table {
    const description = { name: global.name, role: "data", keys: [], show: () => global.name } as const;
    return obtain(this.globals, global, () =>
      this.values(description, this.flow.globals.get(global) ?? ValueSet.EMPTY, () => TRUE),
    );
  }

  /** Constructed, or reachable by other code while its constructor still runs. Facts about objects are about these. */
  live(region: Region): Table {
    const root = "form" in region ? region : lineage(region).at(-1)!;
    const axiom: Table["axiom"] = (entry, [identity], heap) => implies(entry, this.isRow(root, identity!, heap));
    return obtain(this.lives, root, () => ({
      name: "live",
      kind: "live",
      // An instance may have an invariant, so that making one matters even if nothing refers to it.
      role: "form" in root ? "ghost" : "task",
      keys: ["Int"],
      sort: "Bool",
      axiom,
      show: ([object]) => `${object} is constructed`,
    }));
  }

  /** For each entry of a table, the token that changed it last. */
  writer(table: Table): Table {
    return obtain(this.writers, table, () => ({
      ...ghost("writer", table.keys, this.isToken),
      show: (keys) => `writer(${table.show(keys)})`,
    }));
  }

  /** For each token, the last timer or listener of one kind that it has started, or the last captured variable of one site that it has made. */
  latest(kind: object): Table {
    const axiom: Table["axiom"] = (entry, [token], heap) =>
      or(equal(entry, NONE), and(...[token!, entry].map((each) => less(each, heap.read(this.clock)))));
    return obtain(this.latests, kind, () => ({ ...ghost("latestOf", ["Int"], axiom), kind: "latest" }));
  }

  /** For each emitter, event and listener, the last task of one kind that was registered for them. */
  registrant(kind: object): Table {
    return obtain(this.registrants, kind, () => ghost("registrant", this.listeners.keys));
  }

  handler(handler: Procedure): HandlerTables {
    return obtain(this.handlers, handler, (): HandlerTables => {
      const name = handler.name.replace(/^.*\./, "");
      const valueSets = [...(this.flow.tasks.get(handler)?.values() ?? [])].slice(1);
      const query = (verb: string) => (keys: readonly string[]) =>
        `${verb}(${[`${keys[0]}.${name}`, ...keys.slice(1)].join(", ")})`;
      const tasks = (verb: string, all: string): Family =>
        family(this, verb, "task", valueSets, { has: query(verb), size: (keys) => `${query(all)(keys)}.length` });
      const exists = (receiver: Term, heap: Heap): Term =>
        this.exists(wrap("object", receiver), this.flow.tasks.get(handler)?.get(0) ?? ValueSet.EMPTY, heap);
      const pending = tasks("pending", "allPending");
      const posted = tasks("posted", "allPosted");
      for (const table of [posted.has, posted.size]) Object.assign(table, { kind: "posted" } satisfies Partial<Table>);
      const isReceiver = (receiver: Term): Term =>
        hasValueSet(wrap("object", receiver), this.flow.tasks.get(handler)?.get(0) ?? ValueSet.EMPTY);
      strengthen(pending.has, (entry, [receiver], heap) =>
        implies(entry, and(isReceiver(receiver!), exists(receiver!, heap))),
      );
      strengthen(posted.has, (entry, keys, heap) => implies(entry, heap.read(pending.has, ...keys)));
      const counts: Table["axiom"] = (entry, [receiver], heap) =>
        and(isNatural(entry), or(equal(entry, int(0)), less(receiver!, heap.read(this.clock))));
      return {
        pending,
        posted,
        placed: {
          name: "placed",
          role: "ghost",
          keys: pending.has.keys,
          sort: "Bool",
          local: true,
          show: query("posted"),
        },
        inFlight: {
          name: "inFlight",
          kind: "inFlight",
          role: "task",
          keys: ["Int"],
          sort: "Int",
          axiom: counts,
          show: query("inFlight"),
        },
      };
    });
  }
}

export function strengthen(table: Table, extra: NonNullable<Table["axiom"]>): void {
  const before = table.axiom!;
  table.axiom = (entry, keys, heap) => and(before(entry, keys, heap), extra(entry, keys, heap));
}
