import type { Location } from "../ir/location.js";
import {
  type ClassDefinition,
  ITEM,
  KEY,
  type ObjectType,
  OTHER,
  type OutsideType,
  type Procedure,
  type Program,
  RESULT,
  type UnseenChange,
  VALUE,
} from "../ir/program.js";
import { findMember, lineage } from "../ir/walk.js";
import { obtain } from "../support/collections.js";
import { initialisedFields } from "./construction.js";
import { primitivesOf } from "./declared.js";
import { ExternalAliasing } from "./external-aliasing.js";
import { type Site, ValueSet } from "./value-set.js";
import * as kinds from "./value-set.js";

/** The pseudo-members for the object of a bound handler, the promise of a settler, and why a promise was rejected. */
export const RECEIVER = "$this";
export const PROMISE = "$promise";
export const REASON = "$reason";

const CONTENTS: Partial<Record<Site["form"], readonly string[]>> = {
  array: [ITEM],
  set: [KEY],
  map: [KEY, VALUE],
  promise: [RESULT, REASON],
  unknown: [ITEM, KEY, VALUE, RESULT, REASON],
};

type Accessor = Record<"getter" | "setter", Procedure>;

/** What the flow analysis has learnt of one site. Each part only grows. */
interface SiteState {
  readonly stored: Map<string, ValueSet>;
  /** The properties that code names. Any other is found by its key, under OTHER. */
  readonly names: Set<string>;
  /** The properties that are written after construction. */
  readonly mutable: Set<string>;
  /** The properties that a literal starts with. */
  readonly present: ReadonlySet<string>;
  /** The types under which foreign code has been given it. */
  readonly externalViews: Set<ObjectType>;
}

/**
 * `escaped`: outside code may hold it. `externallyMutable`: foreign code may change it. `holdsCallbacks`: foreign code keeps callbacks in
 * it. `sparse`: an array that may have holes. `awaited`: a promise whose rejection checked code can see.
 * `frozen`: it may have been given to `Object.freeze`. `reachesCheckedCode`: it is externally mutable, and leads to checked code.
 * `shared`: whoever calls the entry points may hold it, and add listeners that call them. `computes`: a package has made
 * it from a checked function, which reading a property may run.
 */
export type Mark =
  | "escaped"
  | "externallyMutable"
  | "holdsCallbacks"
  | "sparse"
  | "awaited"
  | "frozen"
  | "reachesCheckedCode"
  | "shared"
  | "computes";

/** Every object of the program, by site, and what its members may hold. */
export class AbstractHeap {
  /** Grows whenever anything is learnt, so that a fixpoint can tell when it is reached. */
  version = 0;
  /** How many members have been asked for and objects found in them, as a measure of work that is the same on every machine. */
  steps = 0;
  readonly sites: Site[] = [];
  /** The properties that outside code may change at any time, each with a place where it is read. */
  readonly changing = new Map<Site, Map<string, { readonly how: UnseenChange; readonly at: Location }>>();
  private readonly byKey = new Map<unknown, Map<string, Site>>();
  private readonly states = new Map<Site, SiteState>();
  private readonly accessors = new Map<Site, Map<string, Accessor>>();
  private readonly marks = new Map<Mark, Set<Site>>();
  private readonly instances = new Map<ClassDefinition, Site[]>();
  private readonly escapees: Site[] = [];
  private readonly anonymous = this.site(this, "any", { form: "unknown", outside: true, anonymous: true });
  private readonly data = this.site(this, "data", { form: "unknown", outside: true });
  /** Any value at all. */
  readonly anything = ValueSet.of(kinds.PRIMITIVE).or(ValueSet.objects([this.anonymous]));

  readonly aliasing: ExternalAliasing;

  /** What has escaped may then be changed in any way, and any library may have been given checked code. */
  readonly isSlice: boolean;
  readonly hookedLibraries: readonly string[];
  readonly heardEvents: readonly string[];

  constructor({
    classes,
    isSlice = false,
    hookedLibraries = [],
    heardEvents = [],
  }: Omit<Program, "modules" | "effects">) {
    this.isSlice = isSlice;
    this.hookedLibraries = hookedLibraries;
    this.heardEvents = heardEvents;
    this.aliasing = new ExternalAliasing(this, classes, this.data);
  }

  /** The one site that `owner`, such as a statement, has in this role. */
  site(owner: unknown, role: string, description: Omit<Site, "id">, present: readonly string[] = []): Site {
    const roles = obtain(this.byKey, owner, () => new Map<string, Site>());
    return obtain(roles, role, () => {
      const site = { ...description, id: this.sites.length };
      this.sites.push(site);
      this.states.set(site, {
        stored: new Map(),
        names: new Set(present),
        mutable: new Set(),
        present: new Set(present),
        externalViews: new Set(),
      });
      for (const definition of site.class ? lineage(site.class) : [])
        obtain(this.instances, definition, () => []).push(site);
      if (site.outside || site.class?.checked) this.mark("escaped", site);
      this.version += 1;
      return site;
    });
  }

  instanceSite(owner: unknown, definition: ClassDefinition): Site {
    return this.site(owner, "instance", { form: "instance", outside: false, class: definition, type: definition.type });
  }

  functionSite(form: "closure" | "bound", procedure: Procedure): Site {
    return this.site(procedure, form, { form, outside: false, procedure });
  }

  promiseSite(owner: unknown): Site {
    return this.site(owner, "promise", { form: "promise", outside: false });
  }

  /** Those of its subclasses too. */
  instancesOf(definition: ClassDefinition): readonly Site[] {
    return this.instances.get(definition) ?? [];
  }

  mark(mark: Mark, site: Site): void {
    const marked = obtain(this.marks, mark, () => new Set<Site>());
    if (marked.has(site)) return;
    marked.add(site);
    this.version += 1;
    if (mark !== "escaped") return;
    this.escapees.push(site);
    if (this.isSlice)
      for (const implied of ["externallyMutable", "shared", "computes"] as const) this.mark(implied, site);
  }

  is(mark: Mark, site: Site): boolean {
    return this.marks.get(mark)?.has(site) ?? false;
  }

  /** Its iterator also visits the sites that are marked meanwhile. */
  marked(mark: Mark): ReadonlySet<Site> {
    return obtain(this.marks, mark, () => new Set<Site>());
  }

  escape(valueSet: ValueSet): void {
    if (valueSet.sites.has(this.data)) this.aliasing.letDataOut();
    for (const site of valueSet.sites) this.mark("escaped", site);
  }

  noteChanging(site: Site, name: string, how: UnseenChange, at: Location): void {
    const members = obtain(this.changing, site, () => new Map<string, { how: UnseenChange; at: Location }>());
    if (members.has(name) && (members.get(name)!.how === how || how === "possible")) return;
    members.set(name, { how, at });
    this.version += 1;
  }

  share(valueSet: ValueSet): void {
    for (const site of valueSet.sites) this.mark("shared", site);
  }

  /** Notes that foreign code sees these objects under a type. */
  addExternalView(valueSet: ValueSet, { objects }: OutsideType): void {
    for (const site of objects.length > 0 ? valueSet.sites : []) {
      if (site.form === "unknown" || site.form === "opaque" || site.class?.checked) continue;
      const fitting = objects.filter(
        (type) => type !== site.type && (type.form === site.form || type.form === "record"),
      );
      for (const type of fitting) this.learn(this.states.get(site)!.externalViews, type);
    }
  }

  externalViewsOf(site: Site): ReadonlySet<ObjectType> {
    return this.states.get(site)!.externalViews;
  }

  get escaped(): readonly Site[] {
    return this.escapees;
  }

  /** Adds to the map's value set for the key. */
  widen<K>(valueSets: Map<K, ValueSet>, key: K, valueSet: ValueSet): void {
    const before = valueSets.get(key) ?? ValueSet.EMPTY;
    const after = before.or(valueSet);
    if (after !== before) this.version += 1;
    valueSets.set(key, after);
  }

  store(site: Site, name: string, valueSet: ValueSet, mutates: boolean = false): void {
    const { stored, mutable } = this.states.get(site)!;
    this.widen(stored, name, valueSet);
    if (mutates) this.learn(mutable, name);
  }

  /** From now on the property runs these, on every object of the site. */
  defineAccessor(site: Site, name: string, accessor: Accessor): void {
    const defined = obtain(this.accessors, site, () => new Map<string, Accessor>());
    if (!defined.has(name)) this.version += 1;
    defined.set(name, accessor);
    this.mention(site, name);
    // An object on which it is not defined yet gives a value from outside, in place of what it has.
    this.escape(this.storedIn(site, name));
  }

  accessorOf(site: Site, name: string): Accessor | undefined {
    return this.accessors.get(site)?.get(name);
  }

  mention(site: Site, name: string): void {
    this.learn(this.states.get(site)!.names, name);
  }

  learn<T>(set: Set<T>, item: T): void {
    if (!set.has(item)) this.version += 1;
    set.add(item);
  }

  namesOf(site: Site): ReadonlySet<string> {
    return this.states.get(site)!.names;
  }

  /** Whether checked code ever writes it. */
  isStored(site: Site, name: string): boolean {
    return this.states.get(site)!.stored.has(name);
  }

  /** The members that checked code changes once the object is constructed. */
  writtenIn(site: Site): ReadonlySet<string> {
    return this.states.get(site)!.mutable;
  }

  /** Whether it can change once the object is constructed. */
  isMutable(site: Site, name: string): boolean {
    const { mutable } = this.states.get(site)!;
    if (this.changing.get(site)?.has(name)) return true;
    return (
      mutable.has(name) || mutable.has(OTHER) || (this.is("externallyMutable", site) && this.isExposed(site, name))
    );
  }

  /** Whether foreign code may change this member of an object that it is given, itself or by the object's methods. */
  isExposed(site: Site, name: string): boolean {
    if (site.form === "opaque") return site.type?.stability(name) === "stable";
    if (site.class === undefined) return site.form === "record" || site.form in CONTENTS;
    const member = findMember(site.class, name);
    if (site.class.checked || member?.method) return false;
    return this.states.get(site)!.mutable.has(name) || member === undefined || (member.public && !member.readonly);
  }

  /** Everything that reading the member may give. */
  member(site: Site, name: string): ValueSet {
    const { stored, present, externalViews } = this.states.get(site)!;
    const isProperty = !name.startsWith("$") || name === OTHER || this.namesOf(site).has(name);
    let valueSet = stored.get(name) ?? ValueSet.EMPTY;
    if (isProperty) valueSet = valueSet.or(stored.get(OTHER) ?? ValueSet.EMPTY);
    const isMethod = site.class !== undefined && findMember(site.class, name)?.method !== undefined;
    // A class shares its tables with its base, whose objects would widen a field that no code reads on them.
    const isRead = !this.isSlice || name.startsWith("$") || this.namesOf(site).has(name);
    const foreign = site.outside || (isRead && this.is("externallyMutable", site) && this.isExposed(site, name));
    if (foreign && !isMethod) valueSet = valueSet.or(this.declared(site, name));
    if (site.outside && !site.class && this.is("shared", site)) this.share(valueSet);
    for (const type of isMethod || externalViews.size === 0 || !this.isExposed(site, name) ? [] : externalViews)
      if (!type.member(name).unknown) valueSet = valueSet.or(this.outside(type.member(name)));
    this.steps += 1 + valueSet.sites.size;
    const isCertain = site.class ? initialisedFields(site.class).has(name) : present.has(name);
    const mayBeAbsent = isProperty && (name === OTHER || isMethod || (!site.outside && !isCertain));
    return mayBeAbsent ? valueSet.or(ValueSet.of(kinds.UNDEFINED)) : valueSet;
  }

  private declared(site: Site, name: string): ValueSet {
    if (site === this.data && !this.isSlice) return ValueSet.of(kinds.PRIMITIVE).or(ValueSet.objects([this.data]));
    if (site.type === undefined || name === REASON) return this.anything;
    // A slice keeps each write of a named property of an outside object, and no other.
    if (this.isSlice && (!site.outside || [ITEM, KEY, VALUE, OTHER].includes(name))) return this.anything;
    const own = site.type.member(name);
    const others = own.unknown ? [...this.aliasing.facesOf(site)].map((face) => face.member(name)) : [];
    const known = others.filter(({ unknown }) => !unknown);
    return ValueSet.union((known.length > 0 ? known : [own]).map((type) => this.outside(type)));
  }

  /** The names of the members that hold what the object contains, as far as foreign code can see them. */
  contentsOf(site: Site): string[] {
    if (site.form === "settler") return [PROMISE];
    const isVisible = (name: string): boolean =>
      site.class === undefined || findMember(site.class, name)?.public !== false;
    const properties =
      site.form === "cell" || kinds.isCallable(site) ? [] : [...this.namesOf(site), OTHER].filter(isVisible);
    return [...(CONTENTS[site.form] ?? []), ...properties];
  }

  /** What checked code may have put in the member. */
  storedIn(site: Site, name: string): ValueSet {
    return this.states.get(site)!.stored.get(name) ?? ValueSet.EMPTY;
  }

  /** The values that outside code can supply for a type. With `fresh`, their objects are new. */
  outside(type: OutsideType, fresh: boolean = false): ValueSet {
    if (type.unknown) return fresh ? this.declared(this.data, OTHER) : this.anything;
    const objects = type.objects.map((each) => {
      if (each.form === "unknown") return ValueSet.objects([fresh ? this.data : this.anonymous]);
      if (each.class?.checked) return ValueSet.objects(this.instancesOf(each.class));
      return fresh && !each.class ? this.aliasing.freshObjects(each) : this.aliasing.objectsOf(each);
    });
    return ValueSet.union([primitivesOf(type), ...objects]);
  }

  /** The sites that an operation on the value set may meet: an anonymous object may be any escaped one that passes the test. */
  behind(valueSet: ValueSet, test: (site: Site) => boolean): ValueSet {
    return valueSet.sites.has(this.anonymous) ? valueSet.or(ValueSet.objects(this.escapees.filter(test))) : valueSet;
  }
}
