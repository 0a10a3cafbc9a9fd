import { unusable } from "./failure/misuse.js";
import { callText, returned } from "./history/operation.js";
import { currentSimulation, type Simulation } from "./simulation/simulation.js";
import { type Access, type Action, NO_ACCESSES } from "./simulation/step.js";
import { checkOptions, integer, OBJECT } from "./support/options.js";
import { shorten } from "./support/show.js";
import { literal } from "./values/literal.js";
import { copy, Opaque, stateKey } from "./values/snapshot.js";

/** As in an object, the number 1 and the string "1" are one key. */
export type StoreKey = string | number;

/**
 * @example
 * new Store<number>({ initial: { stock: 1 }, lostReplies: 1 });
 */
export interface StoreOptions<Value> {
  /** What the store holds at first, each at version 1. */
  readonly initial?: Readonly<Record<StoreKey, Value>> | undefined;
  /** How many writes may take effect and then reject with a `LostReply`. The explorer picks which. Default: 0. */
  readonly lostReplies?: number | undefined;
}

/** A key's value, and how many times the key has been written or deleted. */
export interface Versioned<Value> {
  readonly value: Value | undefined;
  readonly version: number;
}

/**
 * A reply did not arrive. A store's write has taken effect all the same, and an `interleave`d call may have.
 *
 * @example
 * await store.set("x", 1).catch((error: unknown) => { if (!(error instanceof LostReply)) throw error; });
 */
export class LostReply extends Error {
  override get name(): string {
    return "LostReply";
  }
}

const ABSENT: Versioned<never> = { value: undefined, version: 0 };

/**
 * An in-memory stand-in for a remote key-value store. Each operation is atomic, with a schedule point before its
 * effect and another before its reply. Values are plain data, and are copied on the way in and out.
 *
 * @example
 * const { value = 0, version } = await store.read("hits");
 * const won = await store.setIfVersion("hits", version, value + 1);
 */
export class Store<Value = unknown> {
  readonly #entries = new Map<string, Versioned<Value>>();
  readonly #simulation = currentSimulation();
  /** An object for each key, by which a search tells what two operations share. */
  readonly #resources = new Map<string, object>();
  #losses: number;
  #writes = 0;
  #lastKey = 0;
  #contents: string | undefined;

  constructor(options: StoreOptions<Value> = {}) {
    checkOptions("Store", options, { initial: OBJECT, lostReplies: integer(0, 1000) });
    this.#losses = options.lostReplies ?? 0;
    for (const [key, value] of Object.entries(options.initial ?? {})) this.#write(key, storable(value));
    if (this.#simulation) this.#simulation.possibleLosses += this.#losses;
    this.#simulation?.reduction?.track(() => this.#state());
  }

  get(key: StoreKey): Promise<Value | undefined> {
    return this.#perform("get", [key], () => copy(this.#entry(key).value));
  }

  /** The value with its version, which is 0 for a key that was never written. */
  read(key: StoreKey): Promise<Versioned<Value>> {
    return this.#perform("read", [key], () => copy(this.#entry(key)));
  }

  /** The value at once, with no schedule point. It is for annotations and tests: a real store has nothing like it. */
  peek(key: StoreKey): Value | undefined {
    return copy(this.#entry(key).value);
  }

  set(key: StoreKey, value: Value): Promise<void> {
    const stored = storable(value);
    return this.#perform("set", [key, stored], () => void this.#write(key, stored));
  }

  /** Stores a value under the next number from 1 that is not in use, and gives that key. */
  add(value: Value): Promise<number> {
    const stored = storable(value);
    return this.#perform("add", [stored], () => {
      while (this.#entries.has(String(++this.#lastKey)));
      this.#write(this.#lastKey, stored);
      return this.#lastKey;
    });
  }

  /** Says whether there was a value. The key's version goes on counting. */
  delete(key: StoreKey): Promise<boolean> {
    return this.#perform("delete", [key], () => this.#entry(key).value !== undefined && this.#write(key, undefined));
  }

  /** Writes `value` if the key holds data equal to `expected`, and says whether it did. `undefined` means absent. */
  compareAndSet(key: StoreKey, expected: Value | undefined, value: Value | undefined): Promise<boolean> {
    const [wanted, stored] = [storable(expected), storable(value)];
    const effect = (): boolean => literal(this.#entry(key).value) === literal(wanted) && this.#write(key, stored);
    return this.#perform("compareAndSet", [key, wanted, stored], effect);
  }

  /** Writes `value` if the key is at `version`, and says whether it did. */
  setIfVersion(key: StoreKey, version: number, value: Value | undefined): Promise<boolean> {
    const stored = storable(value);
    const effect = (): boolean => this.#entry(key).version === version && this.#write(key, stored);
    return this.#perform("setIfVersion", [key, version, stored], effect);
  }

  #entry(key: StoreKey): Versioned<Value> {
    return this.#entries.get(String(key)) ?? ABSENT;
  }

  #write(key: StoreKey, value: Value | undefined): true {
    this.#entries.set(String(key), { value, version: this.#entry(key).version + 1 });
    this.#writes += 1;
    this.#contents = undefined;
    return true;
  }

  /** Names the store's state. The order of the keys follows the schedule, and can't be observed. */
  #state(): string {
    if (this.#contents === undefined) {
      const texts: string[] = [];
      for (const [key, entry] of this.#entries) {
        texts.push(`${key.length}:${key} ${entry.version} ${stateKey(entry.value)}`);
      }
      this.#contents = texts.sort().join();
    }
    return `${this.#losses} ${this.#lastKey} ${this.#contents}`;
  }

  #perform<T>(method: string, args: readonly unknown[], effect: () => T): Promise<T> {
    if (method !== "add" && typeof args[0] !== "string" && typeof args[0] !== "number") {
      throw new TypeError(
        `Store.${method}() needs a string or a number as its key, but got ${shorten(literal(args[0]))}.`,
      );
    }
    const simulation = currentSimulation();
    if (simulation !== undefined && simulation !== this.#simulation) {
      throw unusable(
        "This Store was made outside the running schedule, and would carry its data into the next. Make it in the test.",
      );
    }
    const describe = (): string => shorten(`store.${callText({ method, args })}`);
    const later = (action: Action): void => {
      if (simulation) simulation.schedule(action);
      else setImmediate(() => action.run());
    };
    return new Promise((resolve, reject) => {
      const run = (): void => {
        const writes = this.#writes;
        const result = effect();
        simulation?.reduction?.observed(stateKey(result));
        const lost = this.#writes > writes && this.#losesReply(simulation);
        const reply = (): string => `${describe()} ${lost ? "lost its reply" : shorten(returned(result))}`;
        const settle = (): void => (lost ? reject(new LostReply(reply())) : resolve(result));
        later({ name: "reply", silent: false, touches: NO_ACCESSES, describe: reply, run: settle });
      };
      later({ name: method, silent: true, touches: this.#accesses(method, args[0]), describe, run });
    });
  }

  #accesses(method: string, key: unknown): Access[] {
    const writes = method !== "get" && method !== "read";
    // `add` looks at all keys, and writes that may lose their reply draw on one allowance.
    if (method === "add" || (writes && this.#losses > 0)) return [{ resource: this, writes }];
    let resource = this.#resources.get(String(key));
    if (resource === undefined) this.#resources.set(String(key), (resource = {}));
    return [
      { resource: this, writes: false },
      { resource, writes },
    ];
  }

  #losesReply(simulation: Simulation | undefined): boolean {
    if (this.#losses === 0 || simulation?.lossy === false) return false;
    const lost = simulation
      ? simulation.choose(2, (i) => (i ? "the reply will be lost" : "the reply will arrive")) === 1
      : Math.random() < 0.5;
    if (lost) this.#losses -= 1;
    return lost;
  }
}

function storable<T>(value: T): T {
  try {
    return copy(value);
  } catch (error) {
    throw error instanceof Opaque ? new TypeError(`A Store holds plain data, and can't take ${error.message}.`) : error;
  }
}
