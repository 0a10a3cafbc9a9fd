// What follows from `storeOnly`. A client's own state is then decided by what it has been told, so the state of a
// schedule is the stores' contents and one log for each client, and a state needs to be searched only once. And a
// step that touches only its client's state can run right next to a store operation: starting late and returning
// early only leaves a history fewer orders to be explained by.
import type { Outcome } from "../history/operation.js";
import { NO_CLIENT, type Step } from "../simulation/step.js";
import type { Reduction } from "../simulation/watcher.js";
import { CallStart, type ClientEvents } from "./clients.js";

/** Each table takes about 100 MB when full. The search then goes on, and remembers nothing new. */
const CAPACITY = 500_000;

/** What the schedules of one check remember between them. */
export class Memory {
  readonly #logs = new Map<string, number>();
  readonly #states = new Set<string>();
  #lastLog = 0;

  /** The number of a log with one more entry. */
  extend(log: number, entry: string): number {
    const key = `${log} ${entry}`;
    const known = this.#logs.get(key);
    if (known !== undefined) return known;
    if (this.#logs.size < CAPACITY) this.#logs.set(key, this.#lastLog + 1);
    return ++this.#lastLog;
  }

  seenBefore(state: string): boolean {
    if (this.#states.has(state)) return true;
    if (this.#states.size < CAPACITY) this.#states.add(state);
    return false;
  }
}

interface Party {
  log: number;
  /** Its log when its latest call began. */
  logAtStart: number;
  ends: number;
  /** How its latest call ended, until the next schedule point. */
  ending: string | undefined;
}

export class Isolation implements Reduction, ClientEvents {
  /** Code outside all calls comes first. */
  readonly #parties: Party[];
  readonly #parts: (() => string)[] = [];
  #offered: readonly Step[] = [];
  #last: Step | undefined;

  /** `search` tells this search's states from those of others that share `memory`. */
  constructor(
    private readonly memory: Memory,
    private readonly search: number,
    clients: number,
  ) {
    this.#parties = Array.from({ length: 1 + Math.max(1, clients) }, () => ({
      log: 0,
      logAtStart: 0,
      ends: 0,
      ending: undefined,
    }));
  }

  narrow(offered: readonly Step[]): readonly Step[] {
    this.#offered = offered;
    const last = this.#last;
    if (last === undefined) return offered;
    const party = this.#party(last.client);
    const own = offered.filter(({ client }) => client === last.client);
    const { ending } = party;
    party.ending = undefined;
    if (ending !== undefined) {
      // How a call came to its outcome no longer matters, unless it has left work behind.
      if (own.every(({ action }) => action instanceof CallStart))
        party.log = this.memory.extend(party.logAtStart, ending);
      return offered;
    }
    return own.length === 1 && (last.action.silent || last.action instanceof CallStart) ? own : offered;
  }

  running(step: Step): void {
    this.#last = step;
    let place = 0;
    for (const other of this.#offered) if (other.client === step.client && other.serial < step.serial) place += 1;
    this.observed(String(place));
  }

  observed(text: string): void {
    const party = this.#party(this.#last?.client ?? NO_CLIENT);
    party.log = this.memory.extend(party.log, text);
  }

  /** Which calls have ended before this one is part of the history, and so of the state. */
  started(client: number): void {
    this.observed(this.#parties.map(({ ends }) => ends).join());
    this.#party(client).logAtStart = this.#party(client).log;
  }

  ended(client: number, outcome: Outcome | undefined): void {
    const party = this.#party(client);
    party.ends += 1;
    party.ending = outcome ?? "unknown";
  }

  track(part: () => string): void {
    this.#parts.push(part);
  }

  seenBefore(): boolean {
    let state = `${this.search} ${this.#last?.action.silent || this.#last?.action instanceof CallStart ? this.#last.client : ""}`;
    for (const { log } of this.#parties) state += ` ${log}`;
    for (const part of this.#parts) state += `\n${part()}`;
    return this.memory.seenBefore(state);
  }

  #party(client: number): Party {
    return this.#parties[client - NO_CLIENT]!;
  }
}
