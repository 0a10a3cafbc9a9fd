/** The checker's rules that a run can break. */
export type Rule =
  "guarantee" | "ensures" | "parent" | "stability" | "sibling" | "invariant" | "call" | "assert" | "spec";

/** What the monitor knows of a broken clause. */
export interface Finding {
  readonly rule: Rule;
  /** The source text of the predicate. */
  readonly clause: string;
  /** The task or call that broke it, with its arguments. Undefined if the monitor did not see which. */
  readonly task?: string | undefined;
  /** The task or object that needed it. */
  readonly target?: string | undefined;
  /** Where the target was posted, as `file:line:column`. */
  readonly postedAt?: string | undefined;
}

/**
 * The error with which the monitor reports an annotation that did not hold.
 *
 * @example
 * onError((error) => console.error(error instanceof Violation ? error.rule : "crash", error));
 */
export class Violation extends Error implements Finding {
  readonly rule: Rule;
  readonly clause: string;
  readonly task: string | undefined;
  readonly target: string | undefined;
  readonly postedAt: string | undefined;

  /** @internal */
  constructor(headline: string, { rule, clause, task, target, postedAt }: Finding, options?: ErrorOptions) {
    const rows = Object.entries({ clause, "needed by": target, "posted at": postedAt, "broken by": task });
    const details = rows.flatMap(([label, text]) => (text === undefined ? [] : [`  ${label.padEnd(10)} ${text}`]));
    super([`${headline}  [${rule}]`, ...details].join("\n"), options);
    this.rule = rule;
    this.clause = clause;
    this.task = task;
    this.target = target;
    this.postedAt = postedAt;
  }

  override get name(): string {
    return "Violation";
  }
}
