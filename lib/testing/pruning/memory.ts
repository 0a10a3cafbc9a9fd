/** Each table takes under 100 MB when full. The search then goes on, and remembers nothing new. */
const CAPACITY = 500_000;

type Entry = string | number;

/** A sequence of entries, as a node in the tree of all those seen. */
export class Log {
  /** Most logs only ever go on in one way, which then needs no map. */
  entry: Entry | undefined = undefined;
  next: Log | undefined = undefined;
  others: Map<Entry, Log> | undefined = undefined;

  constructor(readonly id: number) {}
}

/** What the schedules of one check remember between them. */
export class Memory {
  readonly empty = new Log(0);
  readonly #states = new Set<string>();
  #logs = 0;

  /** The log with one more entry. Logs with the same id have the same entries. */
  extend(log: Log, entry: Entry): Log {
    const known = log.entry === entry ? log.next : log.others?.get(entry);
    if (known !== undefined) return known;
    const longer = new Log(++this.#logs);
    if (this.#logs > CAPACITY) return longer;
    if (log.next === undefined) [log.entry, log.next] = [entry, longer];
    else (log.others ??= new Map()).set(entry, longer);
    return longer;
  }

  seenBefore(state: string): boolean {
    if (this.#states.has(state)) return true;
    if (this.#states.size < CAPACITY) this.#states.add(state);
    return false;
  }
}
