import { EventEmitter } from "node:events";
import { className } from "../loop/binding.js";
import { callText, returned, threw } from "./history/operation.js";
import { currentSimulation, type Simulation } from "./simulation/simulation.js";
import type { Access } from "./simulation/step.js";
import { LostReply } from "./store.js";
import { checkArgument, checkOptions, FUNCTION, integer, TEXT, type Kind } from "./support/options.js";
import { shorten } from "./support/show.js";

/**
 * @example
 * interleave(db, { name: "db", rejections: 1, error: () => new Error("ECONNRESET"), except: ["escape"] });
 */
export interface InterleaveOptions<Except extends string = string> {
  /** What reports call it. Default: the name of the function or of the object's class. */
  readonly name?: string | undefined;
  /** How many calls may reject, each before or after it takes effect. The explorer picks which. Default: 0. */
  readonly rejections?: number | undefined;
  /** Makes what they reject with. Default: a `LostReply`. */
  readonly error?: (() => unknown) | undefined;
  /** The methods that are to stay synchronous. */
  readonly except?: readonly Except[] | undefined;
}

type AnyFunction = (...args: never[]) => unknown;
/** A function that returns a promise already keeps its type, with its overloads and type parameters. */
type Delayed<F> = F extends (...args: infer A) => infer R
  ? [R] extends [PromiseLike<unknown>]
    ? F
    : (...args: A) => Promise<Awaited<R>>
  : F;
type Delaying<T, Except> = { [K in keyof T]: K extends Except | keyof EventEmitter | symbol ? T[K] : Delayed<T[K]> };
/** `T` itself where it can be, so that a class with private fields can stand in for itself. */
export type Interleaved<T, Except = never> = T extends AnyFunction
  ? Delayed<T>
  : T extends Delaying<T, Except>
    ? T
    : Delaying<T, Except>;

const TARGET: Kind = {
  expected: "an object or a function, and no promise",
  accepts: (value) => Object(value) === value && !(value instanceof Promise),
};
const NAMES: Kind = {
  expected: "an array of method names",
  accepts: (value) => Array.isArray(value) && value.every((name) => typeof name === "string"),
};
/** Functions that are wrapped one by one, such as `get` and `put`, usually close over the same variables. */
const ALL_FUNCTIONS = {};
/** How deep in plain objects a method is looked for: `prisma.user.findMany` is at depth 2. */
const MAX_DEPTH = 3;

/**
 * Makes a fake that answers at once behave like something remote. Each call gets a schedule point before it takes
 * effect and another before it answers, so `explore` can run other code at both.
 *
 * @example
 * const db = interleave({ get: async () => balance, put: async (value: number) => void (balance = value) });
 */
export function interleave<T extends object, const Except extends string = never>(
  target: T,
  options: InterleaveOptions<Except> = {},
): Interleaved<T, Except> {
  checkArgument("interleave", "the target", target, TARGET);
  checkOptions("interleave", options, { name: TEXT, rejections: integer(0, 1000), error: FUNCTION, except: NAMES });
  const remote = new Remote(typeof target === "function" ? ALL_FUNCTIONS : target, options);
  return remote.wrap(target, options.name ?? nameOf(target)) as Interleaved<T, Except>;
}

function nameOf(target: object): string {
  if (typeof target === "function") return target.name || "call";
  const name = className(target);
  return name === "Object" ? "" : name;
}

function isPlain(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Reflect.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

function holdsMethods(value: unknown, depth = 1): value is object {
  if (!isPlain(value) || depth >= MAX_DEPTH) return false;
  return Object.values(value).some((member) => typeof member === "function" || holdsMethods(member, depth + 1));
}

type Fate = "succeeds" | "fails before it takes effect" | "takes effect and then fails";
const FATES: readonly Fate[] = ["succeeds", "fails before it takes effect", "takes effect and then fails"];
const OUTSIDE_EXPLORE = {};

/** The other end of the calls of one `interleave`. */
class Remote {
  readonly #access: Access;
  /** Counted for each schedule, since a fake with no state may be made once for all of them. */
  readonly #rejected = new WeakMap<object, number>();

  constructor(
    resource: object,
    private readonly options: InterleaveOptions,
  ) {
    this.#access = { resource, writes: true };
    const simulation = currentSimulation();
    if (simulation) simulation.possibleLosses += options.rejections ?? 0;
  }

  /** A proxy, so that what a mocking library has put on a function or an object can still be read. */
  wrap(target: object, name: string, owner?: object): object {
    if (typeof target === "function") {
      return new Proxy(target, {
        apply: (_, receiver, args: unknown[]) =>
          this.#call(name, args, () => Reflect.apply(target, owner ?? receiver, args)),
      });
    }
    const members = new Map<string, { value: object; wrapped: object }>();
    // A proxy may not misreport the properties of a frozen target.
    return new Proxy(Object.isFrozen(target) ? (Object.create(target) as object) : target, {
      set: (_, key, value) => Reflect.set(target, key, value),
      get: (_, key) => {
        const value: unknown = Reflect.get(target, key);
        if (key === "constructor" || (typeof value !== "function" && !holdsMethods(value))) return value;
        if (typeof key === "symbol" || this.#staysSynchronous(target, key, value)) {
          return typeof value === "function" ? (value.bind(target) as unknown) : value;
        }
        if (members.get(key)?.value !== value) {
          members.set(key, { value, wrapped: this.wrap(value, name === "" ? key : `${name}.${key}`, target) });
        }
        return members.get(key)!.wrapped;
      },
    });
  }

  #staysSynchronous(target: object, key: string, value: unknown): boolean {
    const inherited: object = target instanceof EventEmitter ? EventEmitter.prototype : Object.prototype;
    return value === Reflect.get(inherited, key) || (this.options.except?.includes(key) ?? false);
  }

  #call(name: string, args: readonly unknown[], effect: () => unknown): Promise<unknown> {
    const simulation = currentSimulation();
    const describe = (): string => shorten(callText({ method: name, args }));
    return new Promise((resolve, reject) => {
      const caller = simulation?.running;
      const answer = (outcome: () => string, settle: () => void): void => {
        if (simulation === undefined) return void setImmediate(settle);
        const run = (): void => {
          simulation.reduction?.observedOpaque(outcome);
          settle();
        };
        const reply = { name: "reply", touches: [], describe: () => `${describe()} ${shorten(outcome())}`, run };
        // Whichever step ends the call, the code that goes on is the caller's.
        simulation.schedule(reply, client).inside = caller!.inside;
      };
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it passes on whatever was thrown
      const fail = (error: unknown): void => answer(threwText(error), () => reject(error));
      const run = (): void => {
        simulation?.reduction?.observedOpaque(describe);
        const fate = this.#fate(simulation);
        const lose = (): void => fail(this.options.error?.() ?? new LostReply(`${describe()} got no reply`));
        if (fate === "fails before it takes effect") return lose();
        const succeed = (value: unknown): void => answer(returnedText(value), () => resolve(value));
        const result = new Promise((settle) => settle(effect()));
        if (fate === "succeeds") result.then(succeed, fail);
        else result.then(lose, lose);
      };
      const step = simulation?.schedule({ name, touches: [], describe, run });
      const client = step?.client;
      if (step === undefined) setImmediate(run);
      else step.inside = [...step.inside, this.#access];
    });
  }

  #fate(simulation: Simulation | undefined): Fate {
    const { rejections = 0 } = this.options;
    const rejected = this.#rejected.get(simulation ?? OUTSIDE_EXPLORE) ?? 0;
    if (rejected >= rejections || simulation?.lossy === false) return "succeeds";
    const index = simulation?.choose(FATES.length, (i) => `it ${FATES[i]}`) ?? Math.floor(Math.random() * FATES.length);
    if (index > 0) this.#rejected.set(simulation ?? OUTSIDE_EXPLORE, rejected + 1);
    return FATES[index]!;
  }
}

// The text is made only for a report or for a state's name.
function returnedText(value: unknown): () => string {
  return () => returned(value);
}

function threwText(error: unknown): () => string {
  return () => threw(error);
}
