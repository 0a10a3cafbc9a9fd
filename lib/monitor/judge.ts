import type { Predicate } from "../contracts/contract.js";
import { activateLoop } from "../loop/current.js";
import { describeValue } from "../loop/describe.js";
import type { Loop } from "../loop/loop.js";
import { Violation, type Finding } from "./violation.js";

/** A clause that did not hold. */
export interface Breach {
  readonly clause: Predicate;
  /** What it threw, if it did. */
  readonly thrown?: { cause: unknown };
  /** Why the clause is ill-formed, if it is. */
  readonly flaw?: string | undefined;
}

/** Evaluates predicates against the tasks of one loop. */
export class Judge {
  /** True inside a predicate, where the contracts of the helpers that it calls are not asserted. */
  busy = false;
  private changedTasks = false;

  constructor(private readonly loop: Loop) {}

  /** The first of `clauses` that doesn't hold of `values`. */
  breach(clauses: readonly Predicate[], values: readonly unknown[]): Breach | undefined {
    const outer = activateLoop(this.loop);
    this.busy = true;
    let found: Breach | undefined;
    for (let i = 0; i < clauses.length && found === undefined; i += 1) found = this.evaluate(clauses[i]!, values);
    this.busy = this.changedTasks = false;
    activateLoop(outer);
    return found;
  }

  /** The program has posted or deleted a task. */
  noteChange(): void {
    this.changedTasks = this.busy;
  }

  private evaluate(clause: Predicate, values: readonly unknown[]): Breach | undefined {
    try {
      const result = clause(...values);
      if (this.changedTasks) return { clause, flaw: "A predicate must not post or delete tasks" };
      if (result instanceof Promise) return { clause, flaw: "A predicate must not be async" };
      return result ? undefined : { clause };
    } catch (cause) {
      const readsPrivate = cause instanceof TypeError && /private (member|field)|non-instance/.test(cause.message);
      return { clause, thrown: { cause }, flaw: readsPrivate ? "`old` has no #private members" : undefined };
    }
  }
}

export function violationOf(breach: Breach, headline: string, finding: Omit<Finding, "clause">): Violation {
  const { flaw, thrown } = breach;
  const clause = String(breach.clause).replace(/\s*\n\s*/g, " ");
  if (flaw !== undefined) return new Violation(flaw, { ...finding, rule: "spec", clause }, thrown);
  if (thrown === undefined) return new Violation(headline, { ...finding, clause });
  const error = thrown.cause instanceof Error ? String(thrown.cause) : describeValue(thrown.cause);
  return new Violation(`${headline}: the clause threw ${error}`, { ...finding, clause }, thrown);
}
