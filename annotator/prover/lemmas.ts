// What it takes to prove a guess, by where it is guessed to hold.
import { and, implies, not, TRUE } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import type { Procedure } from "../ir/program.js";
import { isImplicit, type LoopCutPoint, type Point, type Transition } from "../symbolic/transition.js";
import type { Context } from "./context.js";
import type { Fact } from "./fact.js";
import { CandidateProof, type Goal, type Tier } from "./goal.js";

export function goalAt(transition: Transition, point: Point, fact: Fact, only: Term = TRUE): Goal {
  const guard = and(point.guard, fact.premiseIn(point.heap), only);
  return { transition, point, guard, claim: fact.claimIn(point.heap), concerns: fact.interests };
}

/** At every schedule point. */
export function everywhere(context: Context, fact: Fact, tier?: Tier): CandidateProof {
  const { kind } = fact.subject;
  const goals = (): Goal[] =>
    context.exposures(fact).flatMap(({ transition, checkpoint }): Goal[] => {
      if (!kind || !isImplicit(kind)) return [{ ...goalAt(transition, checkpoint, fact), role: "establish" }];
      if (!context.posts(transition, kind)) return [{ ...goalAt(transition, checkpoint, fact), role: "preserve" }];
      const wasPending = fact.premiseIn(checkpoint.origin);
      return [
        { ...goalAt(transition, checkpoint, fact, not(wasPending)), role: "establish" },
        { ...goalAt(transition, checkpoint, fact, wasPending), role: "preserve" },
      ];
    });
  return new CandidateProof(goals, tier);
}

/** The goals that make a term about a loop's head an invariant of the loop. */
export function loopGoals(transition: Transition, cut: LoopCutPoint, term: Term): Goal[] {
  return cut.edges.map((edge, index) => ({
    transition,
    guard: edge.guard,
    claim: edge.restate(term),
    role: index === 0 ? "establish" : "preserve",
  }));
}

export function throughLoop(transition: Transition, cut: LoopCutPoint, fact: Fact): CandidateProof {
  const { heap } = cut.epoch;
  const goals = (): Goal[] => loopGoals(transition, cut, implies(fact.premiseIn(heap), fact.claimIn(heap)));
  return new CandidateProof(() => goals().map((goal) => ({ ...goal, concerns: fact.interests })), fact.lemma?.tier);
}

/** Before each call of a procedure that is not inlined. */
export function beforeCalls({ transitions }: Context, procedure: Procedure, fact: Fact): CandidateProof {
  return new CandidateProof(() =>
    transitions.flatMap((transition) =>
      transition.resumptions.flatMap(({ summary }): Goal[] =>
        summary?.procedure === procedure ? [{ ...goalAt(transition, summary.before, fact), role: "establish" }] : [],
      ),
    ),
  );
}

export function afterCalls({ transitions }: Context, procedure: Procedure, fact: Fact): CandidateProof {
  const transition = transitions.find(({ entry }) => entry.start === "summary" && entry.procedure === procedure)!;
  return new CandidateProof(() =>
    transition.exits.map((exit) => ({ ...goalAt(transition, exit, fact), role: "preserve" })),
  );
}
