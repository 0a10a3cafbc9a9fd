// The runs that a failed proof of atomicity stands for: calls overlap, and give what no order of them gives one at a time.
import { obtain } from "../support/collections.js";
import { isTask, type Option, ReplayedChoices, type ScriptStep } from "./choices.js";
import { Execution } from "./execution.js";
import { ArrayObject, HeapObject, PromiseObject, type Value } from "./interpreter/values.js";
import type { Breach } from "./interpreter/world.js";
import type { Move } from "./outside/made.js";
import type { Surface } from "./outside/surface.js";

const MAX_CALLS = 5;
const MAX_TASKS = 60;

/** Runs every task that it can before each call. */
class OneAtATime extends ReplayedChoices {
  private tasks = 0;

  override nextStep<T extends Option>(options: readonly T[]): T | undefined {
    const task = options.find(isTask);
    if (task === undefined) return super.nextStep(options);
    if (++this.tasks > MAX_TASKS) return undefined;
    this.begin(1000 + this.tasks, task.key);
    return task;
  }

  protected override decide<T extends Option>(question: string, options: readonly T[]): T {
    return isTask(this.script.at(-1)!) ? options[0]! : super.decide(question, options);
  }
}

export class Overlaps {
  /** What the calls of a script give in each order, by the script. */
  private readonly known = new Map<string, readonly string[] | undefined>();

  constructor(
    private readonly surface: Surface,
    private readonly atomic: readonly string[],
  ) {}

  /** For an execution with nothing left to run. */
  breachIn(execution: Execution): Breach | undefined {
    const { client, choices } = execution;
    const calls = client.calls.filter(({ how }) => how !== "new");
    const isCovered = ({ procedure, outcome }: Move): boolean =>
      !(outcome?.value instanceof PromiseObject) || !!procedure!.atomic || !!procedure!.owner?.linearizable;
    const overlapping = calls.find(({ procedure }) => this.atomic.includes(procedure!.name));
    if (!overlapping || calls.length > MAX_CALLS || !calls.some(({ overlaps }) => overlaps) || !calls.every(isCovered))
      return undefined;
    // Outside code must answer in the same way in every order, which it does only if it takes no decision.
    const isDecision = (question: string): boolean => /^(answer|look|result|any|microtask)#/.test(question);
    if (choices.script.some((step) => [...step.picks.keys()].some((each) => isTask(step) || isDecision(each))))
      return undefined;

    const given = resultsOf(calls);
    const steps = choices.script.slice(1).filter((step) => !isTask(step));
    const phases: ScriptStep[][] = [];
    for (const step of steps) {
      if (calls.some((call) => call.step === step.id && call.overlaps)) phases.at(-1)!.push(step);
      else phases.push([step]);
    }
    const key = JSON.stringify(phases.map((phase) => phase.map(({ id, key, picks }) => [id, key, [...picks]])));
    const allowed =
      given === undefined ? undefined : obtain(this.known, key, () => this.oneAtATime(execution, phases, calls.length));
    if (!allowed?.length || allowed.includes(given!)) return undefined;
    return { rule: "atomic", at: overlapping.at, overlap: { calls, given: given!, allowed } };
  }

  /** Undefined if some order can't be followed. */
  private oneAtATime(execution: Execution, phases: readonly ScriptStep[][], count: number): string[] | undefined {
    const orders = phases.reduce<ScriptStep[][]>(
      (heads, phase) => heads.flatMap((head) => permutationsOf(phase).map((tail) => [...head, ...tail])),
      [[execution.choices.script[0]!]],
    );
    const allowed = new Set<string>();
    const position = ({ step }: Move): number => phases.flat().findIndex(({ id }) => id === step);
    for (const order of orders) {
      const serial = new Execution(this.surface, new OneAtATime(order)).run();
      execution.otherWork += serial.world.statements;
      if (serial.abandoned !== undefined || serial.breaches.length > 0) return undefined;
      const calls = serial.client.calls
        .filter(({ how }) => how !== "new")
        .sort((first, second) => position(first) - position(second));
      const results = calls.length === count ? resultsOf(calls) : undefined;
      if (results === undefined) return undefined;
      allowed.add(results);
    }
    return [...allowed];
  }
}

function permutationsOf<T>(items: readonly T[]): T[][] {
  if (items.length <= 1) return [[...items]];
  return items.flatMap((first, index) => permutationsOf(items.toSpliced(index, 1)).map((rest) => [first, ...rest]));
}

/** As `expectResults` of relyloop/repro spells them. Undefined unless each call has ended, with plain data or a rejection. */
function resultsOf(calls: readonly Move[]): string | undefined {
  const texts = calls.map(({ outcome }) => {
    if (outcome === undefined || outcome.threw) return undefined;
    const settled = outcome.value instanceof PromiseObject ? outcome.value.outcome : outcome;
    return settled && (settled.threw ? "rejects" : textOf(settled.value, 0));
  });
  return texts.includes(undefined) ? undefined : texts.join(", ");
}

function textOf(value: Value, depth: number): string | undefined {
  if (!(value instanceof HeapObject)) return typeof value === "string" ? `'${value}'` : String(value);
  const isData =
    depth < 3 &&
    (value instanceof ArrayObject || (value.constructor === HeapObject && !value.definition && !value.madeBy));
  if (!isData) return undefined;
  const parts = (value instanceof ArrayObject ? value.items : [...value.fields.values()]).map((each) =>
    textOf(each, depth + 1),
  );
  return parts.includes(undefined) ? undefined : `[${parts.join(" ")}]`;
}
