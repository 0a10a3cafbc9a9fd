// What follows from `storeOnly`. A client's own state is then decided by what it has been told, so the state of a
// schedule is the stores' contents and one log for each client, and a state needs to be searched only once. And a
// step that touches only its client's state can run right next to a store operation: starting late and returning
// early only leaves a history fewer orders to be explained by.
import type { Outcome } from "../history/operation.js";
import { NO_CLIENT, type Step } from "../simulation/step.js";
import type { Reduction } from "../simulation/watcher.js";
import { CallStart, type ClientEvents } from "./clients.js";
import type { Log, Memory } from "../pruning/memory.js";

interface Party {
  log: Log;
  /** Its log when its latest call began. */
  logAtStart: Log;
  ends: number;
  /** How its latest call ended, until the next schedule point. */
  ending: string | undefined;
}

export class Isolation implements Reduction, ClientEvents {
  /** Code outside all calls comes first. */
  readonly #parties: Party[] = [];
  readonly #parts: (() => string)[] = [];
  #offered: readonly Step[] = [];
  #last: Step | undefined;
  /** Whether the next step must follow the last at once. */
  #forced = false;
  /** Whether the state has a part that can't be named. */
  #opaque = false;

  /** `search` tells this search's states from those of others that share `memory`. */
  constructor(
    private readonly memory: Memory,
    private readonly search: number,
    clients: number,
  ) {
    for (let party = 0; party <= Math.max(1, clients); party++) {
      this.#parties.push({ log: memory.empty, logAtStart: memory.empty, ends: 0, ending: undefined });
    }
  }

  narrow(offered: readonly Step[]): readonly Step[] {
    this.#offered = offered;
    this.#forced = false;
    const last = this.#last;
    if (last === undefined) return offered;
    const party = this.#party(last.client);
    const { ending } = party;
    if (ending === undefined && !last.action.silent && !(last.action instanceof CallStart)) return offered;
    const own = offered.filter(({ client }) => client === last.client);
    party.ending = undefined;
    // How a call came to its outcome no longer matters, unless it has left work behind.
    if (ending !== undefined && own.every(({ action }) => action instanceof CallStart)) {
      party.log = this.memory.extend(party.logAtStart, ending);
    }
    this.#forced = ending === undefined && own.length === 1;
    return this.#forced ? own : offered;
  }

  running(step: Step): void {
    this.#last = step;
    let place = 0;
    for (const other of this.#offered) if (other.client === step.client && other.serial < step.serial) place += 1;
    this.observed(place);
  }

  observed(entry: string | number): void {
    const party = this.#party(this.#last?.client ?? NO_CLIENT);
    party.log = this.memory.extend(party.log, entry);
  }

  observedOpaque(): void {
    this.#opaque = true;
  }

  /** Which calls have ended before this one is part of the history, and so of the state. */
  started(client: number): void {
    for (const { ends } of this.#parties) this.observed(ends);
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
    if (this.#forced || this.#opaque) return false;
    const parts: (string | number)[] = [this.search];
    for (const { log } of this.#parties) parts.push(log.id);
    for (const part of this.#parts) parts.push(part());
    return this.memory.seenBefore(parts.join("\n"));
  }

  #party(client: number): Party {
    return this.#parties[client - NO_CLIENT]!;
  }
}
