// What it takes to prove a guess, by where it is guessed to hold.
import { and, implies, not, TRUE } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import type { Procedure } from "../ir/program.js";
import { isHidden, type Cut, type Point, type Trace } from "../symbolic/trace.js";
import type { Context } from "./context.js";
import type { Fact } from "./fact.js";
import { Lemma, type Goal, type Tier } from "./goal.js";

export function goalAt(trace: Trace, point: Point, fact: Fact, only: Term = TRUE): Goal {
  const guard = and(point.guard, fact.premiseIn(point.heap), only);
  return { trace, point, guard, claim: fact.claimIn(point.heap), concerns: fact.interests };
}

/** At every schedule point. */
export function everywhere(context: Context, fact: Fact, tier?: Tier): Lemma {
  const { kind } = fact.subject;
  const goals = (): Goal[] =>
    context.exposures(fact).flatMap(({ trace, checkpoint }): Goal[] => {
      if (!kind || !isHidden(kind)) return [{ ...goalAt(trace, checkpoint, fact), role: "establish" }];
      if (!context.posts(trace, kind)) return [{ ...goalAt(trace, checkpoint, fact), role: "preserve" }];
      const wasPending = fact.premiseIn(checkpoint.origin);
      return [
        { ...goalAt(trace, checkpoint, fact, not(wasPending)), role: "establish" },
        { ...goalAt(trace, checkpoint, fact, wasPending), role: "preserve" },
      ];
    });
  return new Lemma(goals, tier);
}

/** The goals that make a term about a loop's head an invariant of the loop. */
export function loopGoals(trace: Trace, cut: Cut, term: Term): Goal[] {
  return cut.edges.map((edge, index) => ({
    trace,
    guard: edge.guard,
    claim: edge.restate(term),
    role: index === 0 ? "establish" : "preserve",
  }));
}

export function throughLoop(trace: Trace, cut: Cut, fact: Fact): Lemma {
  const { heap } = cut.epoch;
  const goals = (): Goal[] => loopGoals(trace, cut, implies(fact.premiseIn(heap), fact.claimIn(heap)));
  return new Lemma(() => goals().map((goal) => ({ ...goal, concerns: fact.interests })), fact.lemma?.tier);
}

/** Before each call of a procedure that is not inlined. */
export function beforeCalls({ traces }: Context, procedure: Procedure, fact: Fact): Lemma {
  return new Lemma(() =>
    traces.flatMap((trace) =>
      trace.resumptions.flatMap(({ summary }): Goal[] =>
        summary?.procedure === procedure ? [{ ...goalAt(trace, summary.before, fact), role: "establish" }] : [],
      ),
    ),
  );
}

export function afterCalls({ traces }: Context, procedure: Procedure, fact: Fact): Lemma {
  const trace = traces.find(({ entry }) => entry.start === "summary" && entry.procedure === procedure)!;
  return new Lemma(() => trace.exits.map((exit) => ({ ...goalAt(trace, exit, fact), role: "preserve" })));
}
