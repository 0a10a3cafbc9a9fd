// What it takes to prove a guess, by where it is guessed to hold.
import type { Module, Procedure } from "../ir/program.js";
import { and, FALSE, implies, int, not, TRUE } from "../smt/build.js";
import { functionsIn } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { topLevelTable } from "../symbolic/ghost/owners.js";
import { originOf } from "../symbolic/heap/heap.js";
import { unknownsIn } from "../symbolic/heap/symbols.js";
import { runsAfter } from "../symbolic/transition-system.js";
import { isImplicit, type LoopCutPoint, type Point, Transition } from "../symbolic/transition.js";
import type { Context } from "./context.js";
import { type Fact, WHOLE_PROGRAM } from "./fact.js";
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
  const proof = new CandidateProof(() => [...atOutset(context, fact), ...goals()], tier);
  if (kind && isImplicit(kind) && tier === 2) proof.family = context.execution.implicit.indexOf(kind);
  return proof;
}

/** The modules whose variables a fact reads. */
function modulesIn({ execution: { flow, layout }, system }: Context, { reads }: Fact): Module[] {
  return [
    ...[...flow.globals.keys()].filter((global) => reads.has(layout.global(global))).map(({ module }) => module),
    ...system.program.modules.filter((module) => reads.has(topLevelTable(layout, module))),
  ];
}

/**
 * A guess about objects or tasks is true before there are any. One about the whole program must be shown to be: of the
 * empty heap, or if it reads a module's variables, by that module's top level, which may not assume it.
 */
function atOutset(context: Context, fact: Fact): Goal[] {
  if (fact.subject !== WHOLE_PROGRAM || modulesIn(context, fact).length > 0) return [];
  const { start } = context.execution.layout;
  const empty = [...fact.reads]
    .filter(({ sort }) => sort !== "Value")
    .map((table) => [table, () => (table.sort === "Bool" ? FALSE : int(0))] as const);
  // In a transition of its own, where no fact is assumed of anything that it reads.
  const transition = new Transition({ ...context.transitions[0]!.entry, start: "module", task: undefined });
  return [{ transition, guard: TRUE, claim: fact.claimIn(start.heap.withAll(empty)), role: "establish" }];
}

/** Whether the transition is the top level that has to make the guess true in the first place. */
export function precedes(context: Context, { entry }: Transition, fact: Fact): boolean {
  if (entry.start !== "module" || fact.subject !== WHOLE_PROGRAM || !fact.lemma) return false;
  const modules = modulesIn(context, fact);
  return (
    !context.transitions.some((each) => each.entry === entry) ||
    modules.some((module) => runsAfter(module, entry.procedure.module))
  );
}

/** Whether the term means one thing at the loop's head. One that mentions a choice made in the body must never be assumed. */
export function isAboutHead({ serial, epoch, iteration, locals }: LoopCutPoint, term: Term): boolean {
  const visited = iteration?.visited(iteration.keys).fn;
  const isLocal = (unknown: Term): boolean => [...locals.values()].some((local) => local.term === unknown);
  const isKnown = (unknown: Term): boolean => unknown.fn!.serial < serial || isLocal(unknown) || unknown.fn === visited;
  const epochs = [...functionsIn(term)].map((fn) => originOf(fn)?.epoch.serial ?? 0);
  return epochs.every((each) => each <= epoch.serial) && unknownsIn(term).every(isKnown);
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
