// The values that outside code may give for a declared type, the plainest first.
import type { Constant } from "../../ir/expression.js";
import type { Location } from "../../ir/location.js";
import {
  type ClassDefinition,
  ITEM,
  type ObjectType,
  type OutsideType,
  type Primitive,
  RESULT,
} from "../../ir/program.js";
import { lineage } from "../../ir/walk.js";
import { obtain } from "../../support/collections.js";
import type { Oddity, Option } from "../choices.js";
import { settleLater } from "../interpreter/promises.js";
import { Abandoned, type HeapObject, newError, type Outcome, type Value } from "../interpreter/values.js";
import type { World } from "../interpreter/world.js";
import { OutsideArray, OutsideCollection, OutsideObject, OutsidePromise, OutsideSignal, Stub } from "./made.js";
import type { Surface } from "./surface.js";

/** Where a value is wanted. */
export interface Need {
  /** A parameter's or a property's name. */
  readonly name: string;
  readonly at: Location;
  /** How many containers are around it. */
  readonly depth: number;
  /** Whether an object that exists already will do. */
  readonly reuses: boolean;
  /** For a call's result of unknown type, which is most likely nothing or a promise. */
  readonly isResult?: boolean;
}

/** What a supply needs from the code that makes the moves. */
export interface Stock {
  /** The program's objects that outside code holds, each with a number. */
  readonly held: ReadonlyMap<HeapObject, number>;
  construct(definition: ClassDefinition, depth: number): Value;
  signalMade(signal: OutsideSignal, at: Location): void;
}

interface Candidate extends Option {
  make(supply: Supply, need: Need): Value;
}

const MAX_DEPTH = 3;
const MAX_REUSED = 4;

const literal = (value: Constant, weight: number, oddity?: Oddity): Candidate => ({
  key: `${typeof value} ${String(value)}`,
  weight,
  make: () => value,
  ...(oddity && { oddity }),
});

const FUNCTION: Candidate = { key: "a function", weight: 4, make: (_, { name }) => new Stub(name) };
const RECORD: Candidate = { key: "an object", weight: 4, make: (_, { name }) => new OutsideObject(name, undefined) };
const ANY_ARGUMENT = [
  literal(1, 3),
  FUNCTION,
  RECORD,
  literal(2, 1),
  literal("a", 1),
  literal(undefined, 1),
  literal(true, 1),
];
const ODD_VALUES = [literal(null, 2, "value"), literal(0, 1, "value"), literal(NaN, 1, "value")];
const ANY_RESULT = [literal(undefined, 4), ...promises(undefined), literal(true, 1), literal(1, 1), RECORD];

/** In plain JavaScript, a parameter's name is all that says what a caller would give. */
function untyped(name: string): readonly Candidate[] {
  const isFunction = /^(f|fn|cb|func\w*|done|next|task|job|work\w*|on[A-Z]\w*)_?$|callback|handler|listener/i.test(
    name,
  );
  const likeliest = isFunction ? FUNCTION : /^(opts|options?|config|settings|\{)/.test(name) ? RECORD : undefined;
  return likeliest
    ? [{ ...likeliest, weight: 20 }, ...ANY_ARGUMENT.filter((each) => each !== likeliest)]
    : ANY_ARGUMENT;
}

function promises(type: ObjectType | undefined): Candidate[] {
  const promise =
    (threw: boolean): Candidate["make"] =>
    (supply, need) =>
      supply.promise(type, threw, need);
  return [
    { key: "a promise", weight: 6, make: promise(false) },
    { key: "a rejection", weight: 2, make: promise(true), oddity: "throw" },
  ];
}

function primitives(kind: Primitive, { numbers, strings }: Surface): Candidate[] {
  const counts = [
    literal(1, 6),
    literal(2, 3),
    literal(0, 2),
    literal(3, 1),
    ...numbers.map((each) => literal(each, 1)),
  ];
  const natural = counts.filter(({ key }) => /^number \d+$/.test(key));
  switch (kind) {
    case "boolean":
      return [literal(false, 4), literal(true, 4)];
    case "natural":
      return natural;
    case "integer":
      return [...natural, literal(-1, 1)];
    case "number":
      return [...counts, literal(-1, 1), ...[0.5, 1.5, NaN, Infinity].map((each) => literal(each, 1.5, "value"))];
    case "string":
      return [literal("a", 6), literal("b", 4), ...strings.map((each) => literal(each, 1)), literal("", 1, "value")];
    case "bigint":
      return [literal(1n, 4), literal(0n, 2), literal(-1n, 1)];
    case "symbol":
      return [{ key: "a symbol", weight: 1, make: () => Symbol() }];
  }
}

function objects(type: ObjectType, index: number): Candidate[] {
  const one = (make: Candidate["make"], weight = 4, variant = ""): Candidate => ({
    key: `new ${index}${variant}`,
    weight,
    make,
  });
  switch (type.form) {
    case "function":
      return [FUNCTION];
    case "promise":
      return promises(type);
    case "array":
      return [1, 0, 2, 3].map((length) => one((supply, need) => supply.array(type, length, need), 2, ` of ${length}`));
    case "map":
    case "set":
      return [one((_, { name }) => new OutsideCollection(name, type.form as "map" | "set", !!type.isStore))];
    case "instance":
      return type.class?.constructible
        ? [one((supply, { depth }) => supply.stock.construct(type.class!, depth + 1))]
        : [];
    default:
      if (type.required().includes("throwIfAborted")) return [one((supply, need) => supply.signal(need))];
      return [one((_, { name }) => new OutsideObject(name, type))];
  }
}

const candidates = new WeakMap<Surface, Map<OutsideType, readonly Candidate[]>>();

function candidatesOf(type: OutsideType, surface: Surface): readonly Candidate[] {
  return obtain(
    obtain(candidates, surface, () => new Map<OutsideType, readonly Candidate[]>()),
    type,
    () => [
      ...type.constants.filter((each) => each === undefined).map((each) => literal(each, 3)),
      ...type.primitives.flatMap((kind) => primitives(kind, surface)),
      ...type.constants.filter((each) => each !== undefined).map((each) => literal(each, 3)),
      ...type.objects.flatMap(objects),
    ],
  );
}

export class Supply {
  /** The functions and records that have been given as arguments, by their declared type. */
  private readonly given = new Map<OutsideType, Candidate[]>();

  constructor(
    private readonly world: World,
    private readonly surface: Surface,
    readonly stock: Stock,
  ) {}

  value(type: OutsideType, need: Need): Value {
    const fresh = type.unknown
      ? [...(need.isResult ? ANY_RESULT : untyped(need.name)), ...ODD_VALUES]
      : candidatesOf(type, this.surface);
    const [held, given] = need.reuses ? [this.heldOf(type), this.given.get(type) ?? []] : [[], []];
    const options = held.length + given.length > 0 ? [...held, ...fresh, ...given] : fresh;
    if (options.length === 0 || need.depth > MAX_DEPTH) throw new Abandoned(`no value for ${need.name}`);
    const chosen = this.world.choices.pick(need.name, options);
    const value = chosen.make(this, need);
    const isShared = value instanceof Stub || value instanceof OutsideObject || value instanceof OutsideSignal;
    if (isShared && need.reuses && !need.isResult && !given.includes(chosen) && given.length < MAX_REUSED) {
      this.given.set(type, [...given, { key: `given ${this.world.nextId("argument")}`, weight: 2, make: () => value }]);
    }
    return value;
  }

  private heldOf({ objects }: OutsideType): Candidate[] {
    const classes = objects.flatMap((each) => each.class ?? []);
    if (classes.length === 0) return [];
    return [...this.stock.held]
      .filter(([{ definition }]) => definition && lineage(definition).some((each) => classes.includes(each)))
      .map(([object, id]) => ({ key: `held ${id}`, weight: 6, make: () => object }));
  }

  promise(type: ObjectType | undefined, threw: boolean, need: Need): OutsidePromise {
    const inner = { ...need, name: "value", depth: need.depth + 1, reuses: false, isResult: true };
    const wanted = type?.member(RESULT);
    const value = threw ? newError("Error") : wanted && !wanted.unknown ? this.value(wanted, inner) : undefined;
    const planned: Outcome = { threw, value };
    const promise = new OutsidePromise(need.name, planned);
    // Outside code handles its own rejections.
    promise.isHandled = true;
    settleLater(this.world, promise, planned, "reply", need.at);
    return promise;
  }

  array(type: ObjectType, length: number, need: Need): OutsideArray {
    const inner = { ...need, name: "item", depth: need.depth + 1, reuses: false };
    const item = (_: unknown, index: number): Value =>
      this.value(type.member(type.minimumLength ? String(index) : ITEM), inner);
    return new OutsideArray(need.name, Array.from({ length: type.minimumLength || length }, item));
  }

  signal({ name, at }: Need): OutsideSignal {
    const signal = new OutsideSignal(name);
    this.stock.signalMade(signal, at);
    return signal;
  }
}
