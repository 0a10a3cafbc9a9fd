import type { Rule } from "./report.js";

interface RuleFacts {
  /** Its number in Figure 5 of the paper, if it is one of those four. */
  readonly paper?: number;
  /** For formats that want a number. TypeScript's own codes stay below 100,000. */
  readonly code: number;
  readonly meaning: string;
}

export const RULES: Readonly<Record<Rule, RuleFacts>> = {
  guarantee: { paper: 1, code: 770001, meaning: "A method keeps its @guarantee." },
  ensures: { paper: 1, code: 770002, meaning: "A method's @ensures holds when it returns." },
  parent: { paper: 2, code: 770003, meaning: "A posted task has its precondition when the task that posted it ends." },
  stability: { paper: 3, code: 770004, meaning: "A handler's @rely preserves its precondition." },
  sibling: { paper: 4, code: 770005, meaning: "Whatever can run while a task is pending keeps what it relies on." },
  invariant: { code: 770006, meaning: "Constructors establish a class's @invariant, and entry points keep it." },
  call: { code: 770007, meaning: "A direct call meets the callee's precondition." },
  assert: { code: 770008, meaning: "Assertions and non-null assertions can't fail." },
  spec: { code: 770009, meaning: "An annotation is well-formed, pure and able to hold." },
  unsupported: { code: 770010, meaning: "All the code that a proof depends on can be modelled soundly." },
  atomic: { code: 770011, meaning: "A call of an @atomic method or a @linearizable class acts as one step." },
  progress: { code: 770012, meaning: "What @settles, @eventually and decreases claim comes about in the end." },
};

export const RULE_NAMES = Object.keys(RULES) as readonly Rule[];

/** Such as "sibling, rule 4". */
export function ruleTag(rule: Rule): string {
  const { paper } = RULES[rule];
  return paper === undefined ? rule : `${rule}, rule ${paper}`;
}
