// Which tables a program's heap has, and what is true of them by construction.
import type { Flow } from "../analysis/flow.js";
import { Shape, UNDEFINED, type Site } from "../analysis/shape.js";
import { groupBy, obtain } from "../collections.js";
import { ITEM, KEY, OTHER, VALUE, type ClassDefinition, type Global, type Procedure } from "../ir/program.js";
import { lineage } from "../ir/walk.js";
import { and, atMost, equal, implies, int, is, less, or, TRUE, unwrap, wrap } from "../logic/build.js";
import { Fn, type Term } from "../logic/term.js";
import { family, type Family } from "./family.js";
import { Epoch, type Heap, type Table } from "./heap.js";
import { hasShape, isFrom, siteTest } from "./value.js";

/** Objects that share tables: the instances of a class and its subclasses, or else the objects of one site. */
export type Region = Site | ClassDefinition;

export function regionOf(site: Site): Region {
  return site.class ? lineage(site.class).at(-1)! : site;
}

/** Whether the `live` table knows of the site's objects, so that a fact can be about all of them. */
export function hasLifetime({ form, outside }: Site): boolean {
  return (form === "instance" || form === "record") && !outside;
}

export interface HandlerTables {
  readonly pending: Family;
  readonly posted: Family;
  /** Posted since the last schedule point. It tells a parent's duty from a sibling's. */
  readonly placed: Table;
  readonly inFlight: Table;
}

/** The `this` of the method that made an object, and the strand that was running. */
export const CREATOR = new Fn("creator", "Int");
export const MADE_IN = new Fn("madeIn", "Int");
MADE_IN.axioms.push((strand) => atMost(strand, strand.args[0]!));

export function inhabited(shape: Shape): Shape {
  return shape.isEmpty ? Shape.of(UNDEFINED) : shape;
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
  readonly isStrand: Table["axiom"] = (entry, _, heap) => less(entry, heap.read(this.clock));
  /** The first object that an object was stored in, or posted to. */
  readonly keeper = ghost("keeper", ["Int"]);
  /**
   * A strand is a line of work that passes from a task to one hidden task, its bearer. That the last write to a flag was
   * made in the strand that I bear says "at most one call is here", across all awaits and for each key, as a fact about
   * one task.
   */
  readonly strand = ghost("strand", [], this.isStrand);
  readonly bearer = ghost("bearer", ["Int"]);
  /** The hidden task that was last given an object. */
  readonly carrier = ghost("carrier", ["Int"]);
  /** By the promise of an async call: the strand that started the call, and whether an await has seen it end. */
  readonly starter = ghost("starter", ["Int"], this.isStrand);
  readonly settled: Table = { ...ghost("settled", ["Int"]), sort: "Bool" };
  /** How many times a listener is registered, by emitter, event and listener. */
  readonly listeners: Table = {
    ...ghost("listeners", ["Value", "Value", "Value"], (entry, keys, heap) => {
      const exist = keys.map((key) => this.exists(key, this.flow.world.anything, heap, false));
      return and(isNatural(entry), or(equal(entry, int(0)), and(...exist)));
    }),
    role: "task",
  };
  /** For each table of a field, item or map value: whose it is. */
  readonly homes = new Map<Table, { readonly region: Region; readonly member: string }>();
  private readonly made = new Map<unknown, Map<string, unknown>>();

  constructor(private readonly flow: Flow) {}

  /** The one thing of this name that `owner` has. */
  once<T>(owner: unknown, name: string, make: () => T): T {
    return obtain(
      obtain(this.made, owner, () => new Map<string, unknown>()),
      name,
      make,
    ) as T;
  }

  sitesOf(region: Region): readonly Site[] {
    return "form" in region ? [region] : this.flow.world.instancesOf(region);
  }

  /** That the value, if it is an object, exists in the heap and is no longer under construction. */
  exists(term: Term, shape: Shape, heap: Heap, constructed: boolean = true): Term {
    if (shape.sites.size === 0) return TRUE;
    const identity = unwrap("object", term);
    const sites = constructed ? this.flow.world.behind(shape, (site) => site.class?.checked === true).sites : [];
    const instances = [...sites].filter(hasLifetime);
    const known = Shape.union([shape, Shape.objects(instances)]);
    const live = [...groupBy(instances, regionOf)].map(([region, sites]) =>
      implies(
        isFrom({ term, shape: known }, (site) => sites.includes(site)),
        heap.read(this.live(region), identity),
      ),
    );
    return implies(is("object", term), and(less(identity, heap.read(this.clock)), ...live));
  }

  private isRow(region: Region, identity: Term, heap: Heap): Term {
    const sites = this.sitesOf(region);
    const belongs = sites[0]?.anonymous ? TRUE : siteTest(wrap("object", identity), sites);
    return and(belongs, less(identity, heap.read(this.clock)));
  }

  /** A table of values. Only an entry that `isReal` is known to exist, or an empty array would conjure up an object. */
  values(
    description: Pick<Table, "name" | "role" | "keys" | "open" | "show">,
    given: Shape,
    isReal: (keys: readonly Term[], heap: Heap) => Term,
  ): Table {
    const shape = inhabited(given);
    const axiom: Table["axiom"] = (entry, keys, heap) =>
      and(hasShape(entry, shape), implies(isReal(keys, heap), this.exists(entry, shape, heap)));
    return { ...description, sort: "Value", shape, axiom };
  }

  private memberTable(
    region: Region,
    member: string,
    keys: Table["keys"],
    show: Table["show"],
    isPresent?: (keys: readonly Term[], heap: Heap) => Term,
  ): Table {
    const sites = this.sitesOf(region);
    const shapes = sites.map((site) => this.flow.world.member(site, member));
    const description = { name: member, role: "data", keys, open: sites.some((site) => site.outside), show } as const;
    const plain = this.values(description, Shape.union(shapes), (row, heap) =>
      and(this.isRow(region, row[0]!, heap), isPresent?.(row, heap) ?? TRUE),
    );
    const narrower = sites
      .map((site, index) => [site, shapes[index]!] as const)
      .filter(([, shape]) => !shape.isEmpty && !shape.includes(plain.shape!));
    const bySite = (entry: Term, row: Term): Term[] =>
      narrower.map(([site, shape]) => implies(siteTest(wrap("object", row), [site]), hasShape(entry, shape)));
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
      captured?.name ?? (isCell ? object! : `${object}.${name.replace(/^(#.*)@.*$/, "$1")}`);
    return this.once(region, `.${name}`, () => this.memberTable(region, name, ["Int"], show));
  }

  /** The properties that no code names, by their keys as strings. */
  other(region: Region): Table {
    return this.once(region, OTHER, () =>
      this.memberTable(region, OTHER, ["Int", "Value"], ([object, key]) => `${object}[${key}]`),
    );
  }

  length(site: Site): Table {
    const axiom = (entry: Term): Term =>
      atMost(int(site.outside && !this.flow.world.isMutable(site, ITEM) ? (site.type?.minimumLength ?? 0) : 0), entry);
    return this.once(site, "length", () => ({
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
    return this.once(site, ITEM, () =>
      this.memberTable(site, ITEM, ["Int", "Int"], ([array, index]) => `${array}[${index}]`, isPresent),
    );
  }

  keys(site: Site): Family {
    const show = {
      has: ([set, key]: readonly string[]) => `${set}.has(${key})`,
      size: ([set]: readonly string[]) => `${set}.size`,
    };
    return this.once(site, KEY, () =>
      family(this, KEY, "data", [this.flow.world.member(site, KEY)], show, site.outside),
    );
  }

  value(site: Site): Table {
    const isPresent = (keys: readonly Term[], heap: Heap): Term => heap.read(this.keys(site).has, ...keys);
    return this.once(site, VALUE, () =>
      this.memberTable(site, VALUE, ["Int", "Value"], ([map, key]) => `${map}.get(${key})`, isPresent),
    );
  }

  global(global: Global): Table {
    const description = { name: global.name, role: "data", keys: [], show: () => global.name } as const;
    return this.once(global, "global", () =>
      this.values(description, this.flow.globals.get(global) ?? Shape.EMPTY, () => TRUE),
    );
  }

  /** Constructed, or reachable by other code while its constructor still runs. Facts about objects are about these. */
  live(region: Region): Table {
    const root = "form" in region ? region : lineage(region).at(-1)!;
    const axiom: Table["axiom"] = (entry, [identity], heap) => implies(entry, this.isRow(root, identity!, heap));
    return this.once(root, "live", () => ({
      name: "live",
      // An instance may have an invariant, so that making one matters even if nothing refers to it.
      role: "form" in root ? "ghost" : "task",
      keys: ["Int"],
      sort: "Bool",
      axiom,
      show: ([object]) => `${object} is constructed`,
    }));
  }

  /** For each entry of a table, the strand that changed it last. */
  writer(table: Table): Table {
    return this.once(table, "writer", () => ({
      ...ghost("writer", table.keys, this.isStrand),
      show: (keys) => `writer(${table.show(keys)})`,
    }));
  }

  /** For each strand, the last timer or listener of one kind that it has started, or the last latch of one site that it has made. */
  latest(kind: object): Table {
    const axiom: Table["axiom"] = (entry, [strand], heap) =>
      or(equal(entry, NONE), and(...[strand!, entry].map((each) => less(each, heap.read(this.clock)))));
    return this.once(kind, "latest", () => ghost("latestOf", ["Int"], axiom));
  }

  /** For each emitter, event and listener, the last task of one kind that was registered for them. */
  registrant(kind: object): Table {
    return this.once(kind, "registrant", () => ghost("registrant", this.listeners.keys));
  }

  handler(handler: Procedure): HandlerTables {
    return this.once(handler, "tasks", (): HandlerTables => {
      const name = handler.name.replace(/^.*\./, "");
      const shapes = [...(this.flow.tasks.get(handler)?.values() ?? [])].slice(1);
      const query = (verb: string) => (keys: readonly string[]) =>
        `${verb}(${[`${keys[0]}.${name}`, ...keys.slice(1)].join(", ")})`;
      const tasks = (verb: string, all: string): Family =>
        family(this, verb, "task", shapes, { has: query(verb), size: (keys) => `${query(all)(keys)}.length` });
      const exists = (receiver: Term, heap: Heap): Term =>
        this.exists(wrap("object", receiver), this.flow.tasks.get(handler)?.get(0) ?? Shape.EMPTY, heap);
      const pending = tasks("pending", "allPending");
      const posted = tasks("posted", "allPosted");
      const isReceiver = (receiver: Term): Term =>
        hasShape(wrap("object", receiver), this.flow.tasks.get(handler)?.get(0) ?? Shape.EMPTY);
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

function strengthen(table: Table, extra: NonNullable<Table["axiom"]>): void {
  const before = table.axiom!;
  table.axiom = (entry, keys, heap) => and(before(entry, keys, heap), extra(entry, keys, heap));
}
