// A limit on the work for one unit. It counts steps, so it runs out at the same point on every machine.
import { obtain } from "./collections.js";

/** In words that complete "most of the work went into ...". */
export type Phase = "following its objects" | "executing its code" | "proving its obligations";

/** `Place` is where in the user's code the steps were spent. */
export class OverBudget<Place = unknown> extends Error {
  constructor(
    /** The time limit of the whole run is only a backstop. */
    readonly limit: "steps" | "time",
    readonly phase: Phase,
    readonly costliest: Place | undefined,
  ) {
    super(`Out of ${limit} while ${phase}.`);
  }
}

export type Overrun<Place> = Pick<OverBudget<Place>, "limit" | "phase" | "costliest">;

/** The proof of a long execution takes several times as long again, so past this much there is no hope of one. */
const BEFORE_PROOF = { share: 0.3, atLeast: 280_000 };

export class Budget<Place> {
  spent = 0;
  private readonly costs = new Map<Phase, Map<Place, number>>();

  constructor(
    private steps: number,
    /** As `performance.now()` counts. */
    private deadline: number = Infinity,
    private leftBeforeProof: number = Math.max(steps * BEFORE_PROOF.share, BEFORE_PROOF.atLeast),
  ) {}

  get isExhausted(): boolean {
    return this.spent > this.steps || this.leftBeforeProof < 0;
  }

  /** Counts the steps, and leaves it to the next `spend` to stop. */
  charge(phase: Phase, place: Place, steps: number): void {
    const places = obtain(this.costs, phase, () => new Map<Place, number>());
    places.set(place, (places.get(place) ?? 0) + steps);
    this.spent += steps;
    if (phase !== "proving its obligations") this.leftBeforeProof -= steps;
  }

  /** @throws OverBudget */
  spend(phase: Phase, place: Place, steps: number = 0): void {
    this.charge(phase, place, steps);
    if (this.isExhausted) throw this.overrun("steps");
    this.checkDeadline();
  }

  /** For work that can be done without. Undefined if it takes more than so many steps, or than are left. */
  async within<T>(steps: number, work: () => Promise<T>): Promise<T | undefined> {
    const limit = this.steps;
    this.steps = Math.min(limit, this.spent + steps);
    try {
      return await work();
    } catch (error) {
      if (error instanceof OverBudget && error.limit === "steps") return undefined;
      throw error;
    } finally {
      this.steps = limit;
    }
  }

  /** For what is left to do once there is a verdict, which has limits of its own. */
  lift(): void {
    this.steps = this.leftBeforeProof = this.deadline = Infinity;
  }

  /** @throws OverBudget */
  checkDeadline(): void {
    if (this.deadline < Infinity && performance.now() > this.deadline) throw this.overrun("time");
  }

  private overrun(limit: OverBudget["limit"]): OverBudget<Place> {
    const total = (places: ReadonlyMap<Place, number>): number =>
      [...places.values()].reduce((sum, each) => sum + each, 0);
    const [phase, places] = [...this.costs].reduce((most, each) => (total(each[1]) > total(most[1]) ? each : most));
    const [costliest] = [...places].reduce((most, each) => (each[1] > most[1] ? each : most));
    return new OverBudget(limit, phase, costliest);
  }
}
