// Rule 4 of the paper's Figure 5:   G(sibling) ⇒ R(h)
//
// Whatever can run while a task is pending keeps that task's rely. A sibling with no @guarantee is judged by its body,
// and a task with no @rely gets the generic one of Figure 6:   pending'(h) ∧ pending(h) ∧ P'(h) ⇒ P(h)
import type { Clause, Procedure } from "../../ir/program.js";
import type { Context } from "../../prover/context.js";
import { type Subject, tasksOf } from "../../prover/fact.js";
import { goalAt } from "../../prover/lemmas.js";
import { allEqual, and, FALSE, not, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { overlaps } from "../../support/collections.js";
import { holds } from "../../symbolic/execute/contracts.js";
import { type Heap, tablesIn } from "../../symbolic/heap/heap.js";
import { Memo } from "../../symbolic/heap/memo.js";
import { isGeneral, unknownsIn } from "../../symbolic/heap/symbols.js";
import { inputsOf } from "../../symbolic/tasks/implicit.js";
import { isImplicit, type Point, type Transition } from "../../symbolic/transition.js";
import type { Obligation } from "../obligation.js";
import { type Declarations, type Declared, termsOf, withBothZeros } from "./declared.js";
import { afterWrites } from "./frame.js";

const guaranteedEnds = new Memo<Transition, Point>();

/** The generic rely of the paper's Figure 6: the precondition stays true. */
export function genericRelyObligations(
  context: Context,
  { fact, clause, owner: handler }: Declared<Procedure>,
): Obligation[] {
  const { placed } = context.execution.layout.handler(handler);
  const what = `the precondition of a pending ${handler.name}`;
  const common = { rule: "sibling", what, clause, target: handler.name, about: fact } as const;
  const exposed = context.exposures(fact).filter(({ transition }) => context.meets(transition, handler));
  return exposed.map(({ transition, checkpoint }): Obligation => {
    const isOld = not(checkpoint.heap.read(placed, ...fact.subject.variables));
    // A task that is not posted here was pending before, so it is enough that nothing it reads has changed.
    const isSafe = !overlaps(fact.reads, checkpoint.dirty);
    return { ...common, ...goalAt(transition, checkpoint, fact, isSafe ? FALSE : isOld), at: checkpoint.at };
  });
}

/** Tasks that have a declared rely: the pending ones of a handler, or the calls that are suspended at one await. */
interface Relier {
  readonly subject: Subject;
  readonly procedure: Procedure;
  readonly clause: Clause;
  readonly state: "pending" | "suspended";
  keeps(heap: Heap, old: Heap): Term;
}

export function pendingRelyObligations(context: Context, handler: Procedure): Obligation[] {
  const subject = tasksOf(context.execution, handler);
  return handler.contract.rely.flatMap((clause) =>
    relyObligations(context, {
      subject,
      procedure: handler,
      clause,
      state: "pending",
      keeps: (heap, old) => withBothZeros(subject, holds(context.execution, clause, termsOf(subject), heap, old)),
    }),
  );
}

export function suspendedRelyObligations(
  context: Context,
  { fact, clause, owner }: Declarations["relies"][number],
): Obligation[] {
  const { execution } = context;
  const { kind, call } = owner;
  const { subject } = fact;
  const relier: Relier = {
    subject,
    procedure: call.procedure,
    clause,
    state: "suspended",
    keeps: (heap, old) => {
      const inputs = termsOf({ inputs: inputsOf(execution, kind, call, old, subject.variables[0]!) });
      return holds(execution, clause, inputs, heap, old);
    },
  };
  // A caller that does not await the call carries on after it is suspended.
  const ownTask = context
    .exposures(fact, true)
    .filter(({ transition }) => context.posts(transition, kind))
    .map(({ transition, checkpoint }): Obligation => {
      const goal = goalAt(transition, checkpoint, fact, not(fact.premiseIn(checkpoint.origin)));
      return { ...goal, ...describe(context, relier), at: checkpoint.at };
    });
  return [...ownTask, ...relyObligations(context, relier)];
}

function describe(
  { execution }: Context,
  relier: Relier,
): Pick<Obligation, "rule" | "what" | "clause" | "target" | "about" | "concerns"> {
  const { subject, procedure, clause, state } = relier;
  const { start, past } = execution.layout;
  const about = { subject, claim: relier.keeps(start.heap, past.heap) };
  return {
    rule: "sibling",
    what: `the rely of a ${state} ${procedure.name}`,
    clause,
    target: procedure.name,
    about,
    concerns: new Set([execution.layout.tokenHolder]),
  };
}

function relyObligations(context: Context, relier: Relier): Obligation[] {
  const { start } = context.execution.layout;
  const { kind, variables, premise } = relier.subject;
  const common = describe(context, relier);
  const tables = tablesIn(common.about!.claim);
  const seesTasks = [...tables].some(({ role }) => role === "task");
  const isReflexive = relier.keeps(start.heap, start.heap) === TRUE;
  const obligation = (
    transition: Transition,
    { guard, heap }: Point,
    old: Heap,
  ): Pick<Obligation, "transition" | "guard" | "claim"> => {
    // A task that stays pending while it runs answers for itself as its own parent, until it lets others in.
    const isPlaced = isImplicit(kind!) ? TRUE : heap.read(context.execution.layout.handler(kind!).placed, ...variables);
    const isRunning = transition.entry.task === kind ? and(allEqual(variables, transition.running), isPlaced) : FALSE;
    const stays = and(old.instead(start, premise), heap.instead(start, premise), not(isRunning));
    return { transition, guard: and(guard, stays), claim: relier.keeps(heap, old) };
  };
  return context.transitions
    .filter((transition) => context.meets(transition, kind!))
    .flatMap((transition): Obligation[] => {
      const points = transition.checkpoints.filter(({ dirty }) => !isReflexive || overlaps(tables, dirty));
      const promised = points.length > 0 ? byGuarantee(context, transition) : undefined;
      const { entered, entry } = transition;
      // Across an await the steps must join up, and taking the next task out of the set is a step too.
      const dispatch = relier.state === "suspended" && seesTasks && entered && entry.task && !isImplicit(entry.task);
      const first = dispatch ? [{ ...common, ...obligation(transition, entered, start.heap), at: entry.at }] : [];
      if (promised === undefined)
        return [
          ...first,
          ...points.map((point) => ({
            ...common,
            ...obligation(transition, point, point.origin),
            point,
            at: point.at,
          })),
        ];
      const { guarantee } = transition.entry.procedure.contract;
      return [
        ...first,
        { ...common, ...obligation(transition, promised, entered!.heap), guarantee, at: guarantee[0]!.at },
      ];
    });
}

/** Where the transition can end, going only by its guarantee and its frame. Not if more than its procedure runs in it. */
function byGuarantee({ execution }: Context, transition: Transition): Point | undefined {
  const { entry, entered, writes } = transition;
  const { guarantee } = entry.procedure.contract;
  if (guarantee.length === 0 || entered === undefined || transition.reenters) return undefined;
  return guaranteedEnds.get(execution.layout, transition, () => {
    const inputs = termsOf(transition);
    const known = [...transition.running, ...inputs].flatMap(unknownsIn);
    const heap = afterWrites(execution.layout, entered.heap, writes, (key) =>
      isGeneral(key, known, execution.layout.start),
    );
    // `old` is taken before the call counts in `inFlight`, as it is when the guarantee is proved.
    const promises = guarantee.map((clause) => holds(execution, clause, inputs, heap, entered.heap));
    return { guard: and(entered.guard, ...promises), heap };
  });
}
