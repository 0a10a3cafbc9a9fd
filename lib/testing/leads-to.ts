import { unusable } from "./failure/misuse.js";
import type { Ending, Fault } from "./simulation/schedule.js";
import { currentSimulation, type Simulation } from "./simulation/simulation.js";
import type { Watcher } from "./simulation/watcher.js";
import { checkArgument, FUNCTION } from "./support/options.js";
import { counted } from "./support/show.js";

/**
 * In a test under `explore`: from now on, whenever `p` holds at a schedule point, `q` must hold then or at a later
 * one. A schedule that reaches the step limit with `q` still due runs on fairly, so holding a task back is no failure.
 *
 * @example
 * leadsTo(() => queue.length > 0, () => queue.length === 0);
 */
export function leadsTo(p: () => boolean, q: () => boolean): void {
  checkArgument("leadsTo", "p", p, FUNCTION);
  checkArgument("leadsTo", "q", q, FUNCTION);
  const simulation = currentSimulation();
  if (simulation === undefined) throw unusable("leadsTo() works only inside a test that explore() runs.");
  simulation.watch(new LeadsTo(simulation, p, q));
}

/** An `@eventually`, with the texts of its two conditions. */
interface Annotation {
  readonly name: string;
  readonly p: string;
  readonly q: string;
}

export class LeadsTo implements Watcher {
  waitingSince: number | undefined = undefined;

  constructor(
    private readonly simulation: Simulation,
    private readonly p: () => unknown,
    private readonly q: () => unknown,
    private readonly annotation?: Annotation,
  ) {}

  look(): void {
    try {
      if (this.#holds(this.q)) this.waitingSince = undefined;
      else if (this.#holds(this.p)) this.waitingSince ??= this.simulation.record.steps.length;
    } catch (error) {
      this.simulation.failWith(error);
    }
  }

  verdict(ending: Ending, overdue: boolean): Fault | undefined {
    if (this.waitingSince === undefined || !(overdue || ending === "finished")) return undefined;
    const { steps, overtimeFrom = 0 } = this.simulation.record;
    const outcome = overdue
      ? `did not follow in ${counted(steps.length - overtimeFrom, "step")} of a fair schedule`
      : "had not followed when no task was left to run";
    const { name, p = String(this.p), q = String(this.q) } = this.annotation ?? {};
    const summary = `p held after step ${this.waitingSince}, and q ${outcome}\n  p  ${p}\n  q  ${q}`;
    if (name) return { rule: "progress", summary: `In an ${name}, ${summary}`, clause: `@eventually(${p}, ${q})` };
    return { rule: "leadsTo", summary, clause: `leadsTo(${p}, ${q})` };
  }

  #holds(predicate: () => unknown): boolean {
    const value = predicate();
    // A promise is truthy, so an async q would always pass.
    if (value instanceof Promise) throw unusable("leadsTo() needs synchronous predicates, but one returned a promise.");
    return Boolean(value);
  }
}
