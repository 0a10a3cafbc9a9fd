// Which objects outside code can pass for a declared type: its own, and those that it has seen under some other type.
import { type ClassDefinition, type ObjectType, OTHER, type OutsideType, RESULT } from "../ir/program.js";
import { lineage } from "../ir/walk.js";
import { obtain } from "../support/collections.js";
import { primitivesOf } from "./declared.js";
import { isCallable, PRIMITIVE, type Site, ValueSet } from "./value-set.js";

/** The part of the abstract heap that admission looks at. */
export interface Sites {
  readonly escaped: readonly Site[];
  site(owner: unknown, role: string, description: Omit<Site, "id">): Site;
  is(mark: "externallyMutable", site: Site): boolean;
  isStored(site: Site, name: string): boolean;
  storedIn(site: Site, name: string): ValueSet;
  namesOf(site: Site): ReadonlySet<string>;
  writtenIn(site: Site): ReadonlySet<string>;
  learn<T>(set: Set<T>, item: T): void;
  widen<K>(valueSets: Map<K, ValueSet>, key: K, valueSet: ValueSet): void;
}

export class ExternalAliasing {
  private readonly admitted = new Map<ObjectType, ValueSet>();
  /** For each type, how many of the escaped sites have been tried, and those that may yet turn out to fit. */
  private readonly trials = new Map<ObjectType, { tried: number; doubtful: Set<Site> }>();
  /** The outside objects that checked code gets new from a foreign call. Their types may say less than is true. */
  private readonly received = new Set<Site>();
  private readonly faces = new Map<Site, Set<ObjectType>>();

  constructor(
    private readonly abstractHeap: Sites,
    private readonly classes: readonly ClassDefinition[],
    /** The site of untyped data, such as `JSON.parse` gives. */
    private readonly data: Site,
  ) {}

  /** The types that an outside object has besides that of its site. */
  facesOf(site: Site): Iterable<ObjectType> {
    return this.faces.get(site) ?? [];
  }

  /** What a foreign call makes. */
  freshObjects(type: ObjectType): ValueSet {
    const made = this.madeOutside(type);
    for (const site of made) this.abstractHeap.learn(this.received, site);
    return ValueSet.objects(made);
  }

  /** To be called when untyped data leaves the checked files, since it can then come back under a type. */
  letDataOut(): void {
    this.abstractHeap.learn(this.received, this.data);
  }

  objectsOf(type: ObjectType): ValueSet {
    const trial = obtain(this.trials, type, () => {
      this.admit(type, this.madeOutside(type));
      return { tried: 0, doubtful: new Set<Site>() };
    });
    const untried = this.abstractHeap.escaped.slice(trial.tried);
    trial.tried += untried.length;
    const answers = untried.map((site) => [site, this.fits(site, type)] as const);
    for (const [site, answer] of answers) if (answer === "perhaps") trial.doubtful.add(site);
    if (untried.length > 0)
      this.admit(
        type,
        answers.flatMap(([site, answer]) => (answer === true ? [site] : [])),
      );
    return this.admitted.get(type)!;
  }

  /** Looks at the doubtful cases again, now that more is known of what is stored and written. */
  reconsider(): void {
    for (const [type, { doubtful }] of [...this.trials]) {
      const own = this.madeOutside(type)[0]!;
      for (const site of doubtful) {
        if (site.outside && !this.received.has(site)) this.joinIfAliased(own, site);
        else if (site === this.data ? this.aliasingShows(own, site) : this.hasRequired(site, type)) {
          doubtful.delete(site);
          this.admit(type, [site]);
        }
      }
    }
  }

  private admit(type: ObjectType, sites: readonly Site[]): void {
    this.abstractHeap.widen(this.admitted, type, ValueSet.objects(sites));
  }

  private madeOutside(type: ObjectType): Site[] {
    const subclasses = type.class
      ? this.classes.filter((each) => each.base && !each.checked && lineage(each.base).includes(type.class!))
      : [];
    return [type, ...subclasses.map((each) => each.type)].map((each) =>
      this.abstractHeap.site(each, "outside", { form: each.form, outside: true, type: each, class: each.class }),
    );
  }

  private fits(site: Site, type: ObjectType): boolean | "perhaps" {
    if (site.form === "unknown") return site === this.data && ["record", "array"].includes(type.form) && "perhaps";
    if (isCallable(site)) return type.form === "function";
    if (site.form === "timer") return type.form === "opaque" && !type.member("hasRef").unknown;
    if (type.class && site.class && lineage(site.class).includes(type.class)) return true;
    if (site.type === undefined) return site.form === type.form && (site.form !== "promise" || "perhaps");
    const kinship = type.kinship(site.type);
    if (kinship === "narrower" || kinship === "apart") return kinship === "narrower";
    // Foreign code may know more of its own objects than their types say, and so may the maker of a collection.
    if (site.form === "opaque" || site.form === "promise") return kinship === "wider";
    if (kinship === "conflicting") return "perhaps";
    return site.outside || site.form === "record" || site.form === "instance" ? "perhaps" : true;
  }

  /** Whether an object that checked code holds first can have all that the type requires. */
  private hasRequired(site: Site, type: ObjectType): boolean {
    const { abstractHeap } = this;
    if (site.form === "promise" && !site.type) return this.mayFulfil(site, type.member(RESULT));
    if (type.kinship(site.type!) === "conflicting") return this.isConverted(site, type);
    if (site.outside)
      return type.kinship(site.type!) === "wider" || this.aliasingShows(this.madeOutside(type)[0]!, site);
    if (type.class && site.class) return false;
    const isOpen =
      abstractHeap.isStored(site, OTHER) || (abstractHeap.is("externallyMutable", site) && !site.class?.checked);
    const has = (name: string): boolean =>
      abstractHeap.isStored(site, name) ||
      (!!site.class && lineage(site.class).some(({ members, extendsForeign }) => extendsForeign || members.has(name)));
    return isOpen || type.required().every(has);
  }

  /** The promise of an async method that returns nothing is not the one that `stat` gives. */
  private mayFulfil(promise: Site, result: OutsideType): boolean {
    const stored = this.abstractHeap.storedIn(promise, RESULT);
    const asObject = stored.sites.size > 0 && result.objects.length > 0;
    return result.unknown || asObject || stored.meets(primitivesOf(result));
  }

  /**
   * One outside object can come in under two types. If one is narrower, its site is admitted for both. Otherwise a
   * site of its own stands for the object, so that neither type loses what it declares.
   */
  private joinIfAliased(own: Site, other: Site): void {
    if (!other.type || this.faces.has(other)) return;
    const kinship = own.type!.kinship(other.type);
    if (kinship === "conflicting" && this.isConverted(other, own.type!)) return this.admit(own.type!, [other]);
    if (kinship !== "overlapping" || !this.aliasingShows(own, other)) return;
    const joint = this.abstractHeap.site(other.type, "joint", { ...other });
    this.abstractHeap.learn(
      obtain(this.faces, joint, () => new Set<ObjectType>()),
      own.type!,
    );
    this.admit(own.type!, [joint]);
  }

  /** Whether checked code gives a member a value that the object's own type rules out, and the other type allows. */
  private isConverted(site: Site, type: ObjectType): boolean {
    return [...this.abstractHeap.writtenIn(site)].some((name) => {
      const [own, wanted] = [site.type!.member(name), type.member(name)];
      if (own.unknown || wanted.unknown) return false;
      const stored = this.abstractHeap.storedIn(site, name);
      const asObject = stored.sites.size > 0 && wanted.objects.length > 0 && own.objects.length === 0;
      return asObject || (stored.meets(primitivesOf(wanted)) && !primitivesOf(own).includes(stored.filter(PRIMITIVE)));
    });
  }

  /** That two references are one object matters if a write through one is read through the other. */
  private aliasingShows(first: Site, second: Site): boolean {
    const isRead = (site: Site, name: string): boolean =>
      name.startsWith("$") ? first.form !== "record" || name === OTHER : this.abstractHeap.namesOf(site).has(name);
    const shows = (written: Site, read: Site): boolean =>
      this.abstractHeap.isStored(written, OTHER) ||
      [...this.abstractHeap.writtenIn(written)].some((name) => isRead(read, name));
    return shows(first, second) || shows(second, first);
  }
}
