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
import { lassoOf, keyOf, PROPERTIES, randomLasso, simplerThan } from "./lasso.js";
import type { Bounds, Lasso, ProgressProperty } from "./lasso.js";
import { LassoRun } from "./lasso-run.js";

/** A schedule that refutes one property refutes these, which are stronger, as well. */
const STRONGER: Record<ProgressProperty, readonly ProgressProperty[]> = {
  "obstruction-free": ["lock-free", "wait-free"],
  "lock-free": ["wait-free"],
  "wait-free": [],
  "deadlock-free": ["starvation-free", "lock-free", "wait-free"],
  "starvation-free": ["wait-free"],
};

/** Tries to refute the properties of each method in turn, until all are refuted or the schedules are spent. */
export class ProgressSearch {
  schedules = 0;
  readonly #refutations = new Map<string, Map<ProgressProperty, Lasso>>();
  readonly #failures = new Map<Lasso, Failure>();

  constructor(
    private readonly target: Target,
    private readonly patience: number,
  ) {
    for (const method of target.methods) this.#refutations.set(method, new Map());
  }

  /** Rejects if a schedule breaks something other than progress. */
  async run(prng: Prng, bounds: Bounds, maxSchedules: number): Promise<void> {
    for (let before = -1; before < this.schedules;) {
      before = this.schedules;
      for (const property of PROPERTIES) {
        for (const [sample, script] of this.target.scripts.entries()) {
          if (
            this.schedules >= maxSchedules ||
            script.every(({ method }) => this.#refutations.get(method)!.has(property))
          )
            continue;
          this.schedules += 1;
          await this.#try(randomLasso(prng, property, sample, bounds));
        }
      }
    }
  }

  async counterexamples(method: string): Promise<Partial<Record<ProgressProperty, Failure>>> {
    const found: Partial<Record<ProgressProperty, Failure>> = {};
    for (const [property, lasso] of this.#refutations.get(method)!) {
      found[property] = this.#failures.get(lasso) ?? (await this.#report(await this.#simplify(lasso, method)));
      this.#failures.set(lasso, found[property]);
    }
    return found;
  }

  /** The failure of a replay string, if it still has one. */
  async replay(replay: Replay): Promise<Failure | undefined> {
    const run = this.#runOf(lassoOf(replay.subject, this.target.scripts.length));
    const traced = await trace(run, planOf(run));
    if (!fits(replay, traced.schedule)) throw misfitReplay();
    return traced.schedule.fault && failureOf(traced, "The replayed schedule:", printReplay(replay));
  }

  async #try(lasso: Lasso): Promise<void> {
    const { stalled, schedule } = await this.#play(lasso);
    if (stalled === undefined && schedule.fault) throw await this.#report(lasso);
    if (stalled === undefined) return;
    const refutations = this.#refutations.get(stalled)!;
    for (const property of [lasso.property, ...STRONGER[lasso.property]])
      if (!refutations.has(property)) refutations.set(property, lasso);
  }

  /** `stalled` is the method whose call did not end. */
  async #play(lasso: Lasso): Promise<{ stalled: string | undefined; schedule: Schedule }> {
    const run = this.#runOf(lasso);
    const schedule = await simulate(run, planOf(run));
    return { stalled: run.stalled?.method, schedule };
  }

  async #simplify(lasso: Lasso, method: string): Promise<Lasso> {
    for (const simpler of simplerThan(lasso)) {
      if ((await this.#play(simpler)).stalled === method) return this.#simplify(simpler, method);
    }
    return lasso;
  }

  /** The replay string holds the lasso, which is short, in place of its thousands of decisions. */
  async #report(lasso: Lasso): Promise<Failure> {
    const run = this.#runOf(lasso);
    const traced = await trace(run, planOf(run));
    if (traced.schedule.fault === undefined) throw nondeterministic("a schedule failed, but not when it was run again");
    const replay = printReplay({ ...replayOf(traced.schedule, keyOf(lasso)), picks: [] });
    return failureOf(traced, `The schedule, of ${counted(traced.steps.length, "step")}:`, replay);
  }

  #runOf(lasso: Lasso): LassoRun {
    return new LassoRun(this.target, lasso, this.patience);
  }
}

/** A run of a lasso ends itself. The limit is for a `create` that never finishes. */
function planOf(scheduler: LassoRun): Plan {
  return { scheduler, limit: 1_000_000, patience: 0 };
}
