import type { Failure } from "../failure/failure.js";
import { misfitReplay, nondeterministic } from "../failure/misuse.js";
import { fits, printReplay, replayOf, type Replay } from "../report/replay.js";
import { failureOf, trace } from "../report/report.js";
import type { Target } from "../scenario/samples.js";
import type { Plan } from "../simulation/decisions.js";
import type { Schedule } from "../simulation/schedule.js";
import { simulate } from "../simulation/simulation.js";
import type { Prng } from "../support/prng.js";
import { counted } from "../support/show.js";
import { attackOf, keyOf, PROPERTIES, randomAttack, simplerThan } from "./attack.js";
import type { Arena, Attack, ProgressProperty } from "./attack.js";
import { Siege } from "./siege.js";

/** A schedule that refutes one property refutes these, which are stronger, as well. */
const STRONGER: Record<ProgressProperty, readonly ProgressProperty[]> = {
  "obstruction-free": ["lock-free", "wait-free"],
  "lock-free": ["wait-free"],
  "wait-free": [],
  "deadlock-free": ["starvation-free", "lock-free", "wait-free"],
  "starvation-free": ["wait-free"],
};

/** Attacks the properties of each method in turn, until they fall or the schedules are spent. */
export class Campaign {
  schedules = 0;
  readonly #wins = new Map<string, Map<ProgressProperty, Attack>>();
  readonly #failures = new Map<Attack, Failure>();

  constructor(
    private readonly target: Target,
    private readonly patience: number,
  ) {
    for (const method of target.methods) this.#wins.set(method, new Map());
  }

  /** Rejects if a schedule breaks something other than progress. */
  async run(prng: Prng, arena: Arena, maxSchedules: number): Promise<void> {
    for (let before = -1; before < this.schedules;) {
      before = this.schedules;
      for (const property of PROPERTIES) {
        for (const [sample, script] of this.target.scripts.entries()) {
          if (this.schedules >= maxSchedules || script.every(({ method }) => this.#wins.get(method)!.has(property)))
            continue;
          this.schedules += 1;
          await this.#launch(randomAttack(prng, property, sample, arena));
        }
      }
    }
  }

  async counterexamples(method: string): Promise<Partial<Record<ProgressProperty, Failure>>> {
    const found: Partial<Record<ProgressProperty, Failure>> = {};
    for (const [property, attack] of this.#wins.get(method)!) {
      found[property] = this.#failures.get(attack) ?? (await this.#report(await this.#simplify(attack, method)));
      this.#failures.set(attack, found[property]);
    }
    return found;
  }

  /** The failure of a replay string, if it still has one. */
  async replay(replay: Replay): Promise<Failure | undefined> {
    const siege = this.#siege(attackOf(replay.subject, this.target.scripts.length));
    const traced = await trace(siege, planOf(siege));
    if (!fits(replay, traced.schedule)) throw misfitReplay();
    return traced.schedule.fault && failureOf(traced, "The replayed schedule:", printReplay(replay));
  }

  async #launch(attack: Attack): Promise<void> {
    const { stalled, schedule } = await this.#play(attack);
    if (stalled === undefined && schedule.fault) throw await this.#report(attack);
    if (stalled === undefined) return;
    const wins = this.#wins.get(stalled)!;
    for (const property of [attack.property, ...STRONGER[attack.property]])
      if (!wins.has(property)) wins.set(property, attack);
  }

  /** `stalled` is the method whose call did not end. */
  async #play(attack: Attack): Promise<{ stalled: string | undefined; schedule: Schedule }> {
    const siege = this.#siege(attack);
    const schedule = await simulate(siege, planOf(siege));
    return { stalled: siege.stalled?.method, schedule };
  }

  async #simplify(attack: Attack, method: string): Promise<Attack> {
    for (const simpler of simplerThan(attack)) {
      if ((await this.#play(simpler)).stalled === method) return this.#simplify(simpler, method);
    }
    return attack;
  }

  /** The replay string holds the attack, which is short, in place of its thousands of decisions. */
  async #report(attack: Attack): Promise<Failure> {
    const siege = this.#siege(attack);
    const traced = await trace(siege, planOf(siege));
    if (traced.schedule.fault === undefined) throw nondeterministic("a schedule failed, but not when it was run again");
    const replay = printReplay({ ...replayOf(traced.schedule, keyOf(attack)), picks: [] });
    return failureOf(traced, `The schedule, of ${counted(traced.steps.length, "step")}:`, replay);
  }

  #siege(attack: Attack): Siege {
    return new Siege(this.target, attack, this.patience);
  }
}

/** A siege ends itself. The limit is for a `create` that never finishes. */
function planOf(scheduler: Siege): Plan {
  return { scheduler, limit: 1_000_000, patience: 0 };
}
