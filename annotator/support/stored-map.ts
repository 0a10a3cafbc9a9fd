import { type Key, readJsonEntry, writeJsonEntry } from "./cache-store.js";

/** A map that outlives a run, least recently used first. Without a key it stays in memory. */
export class StoredMap<Value> {
  readonly #key: Key | undefined;
  readonly #entries: Map<string, Value>;
  readonly #capacity: number;
  #used = 0;
  #changed = false;

  /** A run that uses more than `capacity` entries keeps all that it used. */
  constructor(key: Key | undefined, capacity: number) {
    this.#capacity = capacity;
    this.#key = key;
    this.#entries = new Map(key === undefined ? [] : readJsonEntry<[string, Value][]>(key));
  }

  get(name: string): Value | undefined {
    const value = this.#entries.get(name);
    if (value !== undefined) this.#touch(name, value);
    return value;
  }

  set(name: string, value: Value): void {
    this.#touch(name, value);
    this.#changed = true;
  }

  save(): void {
    const keep = Math.max(this.#capacity, this.#used);
    for (const name of this.#entries.keys()) {
      if (this.#entries.size <= keep) break;
      this.#entries.delete(name);
    }
    if (this.#changed && this.#key !== undefined) writeJsonEntry(this.#key, [...this.#entries]);
    this.#changed = false;
    this.#used = 0;
  }

  #touch(name: string, value: Value): void {
    this.#entries.delete(name);
    this.#entries.set(name, value);
    this.#used += 1;
  }
}
