import type { Predicate } from "../contracts/contract.js";
import type { Loop } from "../loop/loop.js";
import type { Breach, Judge } from "./judge.js";
import { takeOld } from "./old.js";

interface Reliance {
  readonly clauses: readonly Predicate[];
  readonly object: unknown;
  readonly args: readonly unknown[];
  /** The state at the start of this step. Undefined if the rely doesn't cover this step. */
  old: unknown;
}

/** The declared relies of pending tasks and suspended calls, asserted over each step of other code. */
export class Relies<Holder> {
  private readonly reliances = new Map<Holder, Reliance>();

  constructor(
    private readonly judge: Judge,
    private readonly loop: Loop,
    private readonly onBreach: (holder: Holder, breach: Breach) => void,
  ) {}

  /** The rely covers the steps after this one. */
  add(holder: Holder, clauses: readonly Predicate[], object: unknown, args: readonly unknown[]): void {
    if (!this.reliances.has(holder)) this.reliances.set(holder, { clauses, object, args, old: undefined });
  }

  has(holder: Holder): boolean {
    return this.reliances.has(holder);
  }

  delete(holder: Holder): void {
    this.reliances.delete(holder);
  }

  clear(): void {
    this.reliances.clear();
  }

  /** This step is the holder's own. */
  excuse(holder: Holder): void {
    const reliance = this.reliances.get(holder);
    if (reliance !== undefined) reliance.old = undefined;
  }

  /** A task has left the set, and `old` must not have it. */
  beginTask(): void {
    for (const reliance of this.reliances.values())
      reliance.old = takeOld(reliance.object, reliance.clauses, this.loop);
  }

  /** `mayBeEmpty` says that perhaps no code of the program ran, so a rely that demands a change proves nothing. */
  endStep(mayBeEmpty: boolean): void {
    if (this.reliances.size === 0) return;
    for (const [holder, reliance] of this.reliances) {
      const { clauses, object, args, old } = reliance;
      const now = (reliance.old = takeOld(object, clauses, this.loop));
      if (old === undefined) continue;
      for (const clause of clauses) {
        const breach = this.judge.breach([clause], [object, old, ...args]);
        if (breach === undefined) continue;
        if (mayBeEmpty && breach.thrown === undefined && this.judge.breach([clause], [object, now, ...args])) continue;
        this.onBreach(holder, breach);
        break;
      }
    }
  }
}
