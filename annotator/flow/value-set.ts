import type { Constant } from "../ir/expression.js";
import type { ClassDefinition, ObjectType, Procedure } from "../ir/program.js";

/** The kinds of primitive value, as bits. Every primitive is of exactly one. */
export const UNDEFINED = 1;
export const NULL = 2;
export const TRUE = 4;
export const FALSE = 8;
/** 0, 1, 2 and so on. */
export const NATURAL = 16;
/** -1, -2 and so on. */
export const NEGATIVE = 32;
export const MINUS_ZERO = 64;
/** Finite and not an integer. */
export const FRACTION = 128;
export const NAN = 256;
export const INFINITY = 512;
export const MINUS_INFINITY = 1024;
export const STRING = 2048;
export const BIGINT = 4096;
export const SYMBOL = 8192;

export const NULLISH = UNDEFINED | NULL;
export const BOOLEAN = TRUE | FALSE;
export const INTEGER = NATURAL | NEGATIVE;
export const NUMBER = INTEGER | MINUS_ZERO | FRACTION | NAN | INFINITY | MINUS_INFINITY;
export const PRIMITIVE = NULLISH | BOOLEAN | NUMBER | STRING | BIGINT | SYMBOL;

/** All the objects that are made at one place, or that come from outside with one type. */
export interface Site {
  readonly id: number;
  /**
   * A `closure` is checked code, a `bound` handler is one with its object, and a `settler` is a promise's `resolve` or
   * `reject`. A `function` is from outside. An `unknown` object is from outside too, and could have any form.
   */
  readonly form: ObjectType["form"] | "cell" | "closure" | "bound" | "settler" | "timer" | "task";
  /** Made by code outside the checked files, so its members start with their declared types. */
  readonly outside: boolean;
  /** The unknown object that may really be any other that outside code has seen. */
  readonly anonymous?: boolean;
  readonly type?: ObjectType;
  /** The length that an array literal starts with. */
  readonly length?: number;
  readonly class?: ClassDefinition;
  readonly procedure?: Procedure;
}

export function isCallable({ form }: Site): boolean {
  return form === "closure" || form === "bound" || form === "settler" || form === "function";
}

export function kindOf(value: Constant): number {
  if (value === undefined) return UNDEFINED;
  if (value === null) return NULL;
  if (typeof value === "boolean") return value ? TRUE : FALSE;
  if (typeof value === "string") return STRING;
  if (typeof value === "bigint") return BIGINT;
  if (Object.is(value, -0)) return MINUS_ZERO;
  if (Number.isInteger(value)) return value < 0 ? NEGATIVE : NATURAL;
  if (Number.isFinite(value)) return FRACTION;
  return Number.isNaN(value) ? NAN : value > 0 ? INFINITY : MINUS_INFINITY;
}

/** The kinds that have more than one value, and so can be narrowed to a list of constants. */
const LISTABLE = INTEGER | FRACTION | STRING | BIGINT;
const MAX_CONSTANTS = 48;
const NONE: ReadonlySet<never> = new Set();

/** A set of values: all those of some kinds, some constants of other kinds, and the objects of some sites. */
export class ValueSet {
  static readonly EMPTY = new ValueSet(0, NONE, NONE);

  /** Every kind that a value of this value set can have. */
  readonly kinds: number;

  private constructor(
    /** The kinds that it has all the values of. */
    readonly whole: number,
    readonly constants: ReadonlySet<Constant>,
    readonly sites: ReadonlySet<Site>,
  ) {
    this.kinds = whole;
    for (const constant of constants) this.kinds |= kindOf(constant);
  }

  static of(kinds: number): ValueSet {
    return new ValueSet(kinds, NONE, NONE);
  }

  static constant(value: Constant): ValueSet {
    return kindOf(value) & LISTABLE ? new ValueSet(0, new Set([value]), NONE) : ValueSet.of(kindOf(value));
  }

  static objects(sites: Iterable<Site>): ValueSet {
    return new ValueSet(0, NONE, new Set(sites));
  }

  static union(valueSets: Iterable<ValueSet>): ValueSet {
    let largest = ValueSet.EMPTY;
    const all = new Set(valueSets);
    for (const valueSet of all)
      if (largest === ValueSet.EMPTY || valueSet.sites.size > largest.sites.size) largest = valueSet;
    const others = [...all].filter((valueSet) => !largest.includes(valueSet));
    if (others.length <= 1) return largest.or(others[0] ?? ValueSet.EMPTY);
    // In one pass, since adding them one by one would copy the sites each time.
    const sites = new Set<Site>();
    let primitives = ValueSet.EMPTY;
    for (const valueSet of all) {
      for (const site of valueSet.sites) sites.add(site);
      primitives = primitives.or(new ValueSet(valueSet.whole, valueSet.constants, NONE));
    }
    return new ValueSet(primitives.whole, primitives.constants, sites);
  }

  get isEmpty(): boolean {
    return this.kinds === 0 && this.sites.size === 0;
  }

  /** True if it has no object, and no primitive of another kind. */
  isOnly(kinds: number): boolean {
    return this.sites.size === 0 && (this.kinds & ~kinds) === 0;
  }

  includes(other: ValueSet): boolean {
    if (this === other) return true;
    if (other.whole & ~this.whole || other.sites.size > this.sites.size) return false;
    for (const constant of other.constants) if (!this.admits(constant)) return false;
    if (this.sites === other.sites) return true;
    for (const site of other.sites) if (!this.sites.has(site)) return false;
    return true;
  }

  /** Whether some value can be of both. */
  meets(other: ValueSet): boolean {
    const hasObject = (site: Site): boolean => (site.anonymous ? other.sites.size > 0 : other.sites.has(site));
    return (
      (this.whole & other.kinds) !== 0 ||
      [...this.constants].some((constant) => other.admits(constant)) ||
      [...this.sites].some(hasObject) ||
      (this.sites.size > 0 && [...other.sites].some(({ anonymous }) => anonymous))
    );
  }

  admits(value: Constant): boolean {
    return (this.whole & kindOf(value)) !== 0 || (!Object.is(value, -0) && this.constants.has(value));
  }

  /** Returns `this` itself if `other` adds nothing. */
  or(other: ValueSet): ValueSet {
    if (this.includes(other)) return this;
    if (other.includes(this)) return other;
    const whole = this.whole | other.whole;
    const constants = new Set([...this.constants, ...other.constants].filter((each) => !(kindOf(each) & whole)));
    const isOneSided = this.sites === other.sites || other.sites.size === 0 || this.sites.size === 0;
    const sites = isOneSided ? (this.sites.size > 0 ? this : other).sites : new Set([...this.sites, ...other.sites]);
    return constants.size > MAX_CONSTANTS
      ? new ValueSet(this.kinds | other.kinds, NONE, sites)
      : new ValueSet(whole, constants, sites);
  }

  /** The part that is of these kinds, or is an object of a site that passes the test. */
  filter(kinds: number, keeps: (site: Site) => boolean = () => false): ValueSet {
    const constants = [...this.constants].filter((constant) => kindOf(constant) & kinds);
    const kept = [...this.sites].filter(keeps);
    return new ValueSet(
      this.whole & kinds,
      new Set(constants),
      kept.length === this.sites.size ? this.sites : new Set(kept),
    );
  }

  without(kinds: number): ValueSet {
    return this.kinds & kinds ? this.filter(~kinds, () => true) : this;
  }
}
