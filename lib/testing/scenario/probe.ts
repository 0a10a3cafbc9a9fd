import { Waits } from "../report/waits.js";
import { returned } from "../history/operation.js";
import type { Plan } from "../simulation/decisions.js";
import { simulate } from "../simulation/simulation.js";
import { OldestFirst } from "../strategies/oldest-first.js";
import type { Script, Target } from "./samples.js";
import { serialSubject } from "./serial.js";

/** What a sample was seen to do with no other client about. */
export interface Habits {
  /** It has given a result. */
  tells: boolean;
  /** Its second call in a row differed from its first: `add(1)` to a set. */
  changes: boolean;
  /** Its third differed from its second: `pop`. */
  drains: boolean;
  /** It has waited for ever. */
  waits: boolean;
}

export interface Probed {
  readonly habits: readonly Habits[];
  /** The most steps that a call took, on average over a run. */
  readonly stepsPerCall: number;
  /** Whether some sample ended, by returning or by failing. */
  readonly anyEnds: boolean;
}

/** Calls each sample three times, after each sample twice. This guides the search and decides no verdict. */
export async function probe(target: Target, limit: number): Promise<Probed> {
  const habits: Habits[] = [];
  let stepsPerCall = 1;
  let anyEnds = false;
  for (const script of target.scripts) {
    const seen: Habits = { tells: false, changes: false, drains: false, waits: false };
    for (const other of target.scripts) {
      const { results, steps, failed } = await resultsOf(target, [other, other, script, script, script], limit);
      anyEnds ||= failed || results[0] !== undefined;
      const [first, second, third] = results.slice(2);
      const silence = script.map(() => returned(undefined)).join();
      seen.tells ||= [first, second, third].some((result) => result !== undefined && result !== silence);
      seen.changes ||= first !== second;
      seen.drains ||= second !== third;
      seen.waits ||= results[1] !== undefined && third === undefined;
      if (third !== undefined)
        stepsPerCall = Math.max(stepsPerCall, Math.ceil(steps / (2 * other.length + 3 * script.length)));
    }
    habits.push(seen);
  }
  return { habits, stepsPerCall, anyEnds };
}

async function resultsOf(
  target: Target,
  scripts: readonly Script[],
  limit: number,
): Promise<{ results: (string | undefined)[]; steps: number; failed: boolean }> {
  let outcomes: string[] = [];
  const subject = serialSubject(
    target,
    () => scripts.flat(),
    (operations) => {
      outcomes = operations.flatMap(({ outcome }) => outcome ?? []);
    },
  );
  const plan = (): Plan => ({ scheduler: new OldestFirst(), limit, patience: 0 });
  const { steps, fault } = await simulate(subject, plan());
  // A call that waits for real I/O would pass for one that is meant to wait.
  if (!fault && outcomes.length < scripts.flat().length) (await Waits.during(subject, plan())).waits.refuseRealWork();
  const results = scripts.map(({ length }) =>
    outcomes.length < length ? undefined : outcomes.splice(0, length).join(),
  );
  return { results, steps: steps.length, failed: fault !== undefined };
}

/** Samples that show the state left by `size` others: first those that only look, and last those that may wait. */
export function observers(habits: readonly Habits[], size: number): number[] {
  const all = [...habits.keys()];
  const telling = all.filter((index) => habits[index]!.tells);
  const disturbance = (index: number): number => {
    const { changes, drains, waits } = habits[index]!;
    return Number(changes) + Number(drains) + Number(waits);
  };
  return (telling.length > 0 ? telling : all)
    .sort((a, b) => disturbance(a) - disturbance(b))
    .flatMap((index) => Array<number>(habits[index]!.drains ? size : 1).fill(index));
}
