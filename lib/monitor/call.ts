import type { Contract } from "../contracts/contract.js";
import { methodLabel } from "../loop/binding.js";
import { describeCall } from "../loop/describe.js";
import type { Loop } from "../loop/loop.js";
import { violationOf, type Judge } from "./judge.js";
import { takeOld } from "./old.js";
import type { Violation } from "./violation.js";

/** One monitored call of a decorated method, with the earlier states that its clauses speak of. */
export class Call {
  /** Whether it has come back from an `await`. */
  resumed = false;
  private readonly atEntry: unknown;
  private atRunStart: unknown;

  constructor(
    private readonly judge: Judge,
    private readonly loop: Loop,
    readonly contract: Contract,
    readonly object: unknown,
    readonly args: readonly unknown[],
  ) {
    if (contract.ensures.length > 0) this.atEntry = takeOld(object, contract.ensures, loop);
    this.beginRun();
  }

  get label(): string {
    return methodLabel(this.object, this.contract.name);
  }

  toString(): string {
    return describeCall(this.label, this.args) + (this.resumed ? " after an await" : "");
  }

  /** The method's code is about to run, from its entry or from an `await`. */
  beginRun(): void {
    const { guarantee } = this.contract;
    if (guarantee.length > 0) this.atRunStart = takeOld(this.object, guarantee, this.loop);
  }

  brokenPre(caller: () => string | undefined): Violation | undefined {
    const breach = this.judge.breach(this.contract.pre, [this.object, ...this.args]);
    if (breach === undefined) return undefined;
    const headline = `${this.label} was called without its precondition`;
    return violationOf(breach, headline, { rule: "call", task: caller(), target: String(this) });
  }

  brokenGuarantee(): Violation | undefined {
    return this.broken("guarantee", this.atRunStart, "broke its guarantee");
  }

  brokenEnsures(): Violation | undefined {
    return this.broken("ensures", this.atEntry, "returned without its postcondition");
  }

  private broken(rule: "guarantee" | "ensures", old: unknown, verb: string): Violation | undefined {
    const clauses = this.contract[rule];
    const breach = clauses.length === 0 ? undefined : this.judge.breach(clauses, [this.object, old, ...this.args]);
    return breach && violationOf(breach, `${this.label} ${verb}`, { rule, task: String(this) });
  }
}
