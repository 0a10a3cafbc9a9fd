// Rule 4: whatever can run while a task is pending keeps that task's rely.
import { overlaps } from "../collections.js";
import type { Clause, Procedure } from "../ir/program.js";
import { allEqual, and, FALSE, not, TRUE } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import type { Context } from "../proof/context.js";
import { tasksOf, type Subject } from "../proof/fact.js";
import { goalAt } from "../proof/lemmas.js";
import { holds } from "../symbolic/contracts.js";
import { tablesIn, type Heap } from "../symbolic/heap.js";
import { inputsOf } from "../symbolic/hidden.js";
import { isGeneral, unknownsIn } from "../symbolic/symbols.js";
import { isHidden, type Point, type Trace } from "../symbolic/trace.js";
import { termsOf, withBothZeros, type Declarations, type Declared } from "./declared.js";
import type { Duty } from "./duty.js";
import { afterWrites } from "./frame.js";

/** The generic rely of the paper's Figure 6: the precondition stays true. */
export function genericRelyDuties(context: Context, { fact, clause, owner: handler }: Declared<Procedure>): Duty[] {
  const { placed } = context.model.layout.handler(handler);
  const what = `the precondition of a pending ${handler.name}`;
  const common = { rule: "sibling", what, clause, target: handler.name, about: fact } as const;
  const exposed = context.exposures(fact).filter(({ trace }) => context.meets(trace, handler));
  return exposed.map(({ trace, checkpoint }): Duty => {
    const isOld = not(checkpoint.heap.read(placed, ...fact.subject.variables));
    // A task that is not posted here was pending before, so it is enough that nothing it reads has changed.
    const isSafe = !overlaps(fact.reads, checkpoint.dirty);
    return { ...common, ...goalAt(trace, checkpoint, fact, isSafe ? FALSE : isOld), at: checkpoint.at };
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

export function pendingRelyDuties(context: Context, handler: Procedure): Duty[] {
  const subject = tasksOf(context.model, handler);
  return handler.contract.rely.flatMap((clause) =>
    relyDuties(context, {
      subject,
      procedure: handler,
      clause,
      state: "pending",
      keeps: (heap, old) => withBothZeros(subject, holds(context.model, clause, termsOf(subject), heap, old)),
    }),
  );
}

export function suspendedRelyDuties(context: Context, { fact, clause, owner }: Declarations["relies"][number]): Duty[] {
  const { model } = context;
  const { kind, call } = owner;
  const { subject } = fact;
  const relier: Relier = {
    subject,
    procedure: call.procedure,
    clause,
    state: "suspended",
    keeps: (heap, old) => {
      const inputs = termsOf({ inputs: inputsOf(model, kind, call, old, subject.variables[0]!) });
      return holds(model, clause, inputs, heap, old);
    },
  };
  // A caller that does not await the call carries on after it is suspended.
  const ownTask = context
    .exposures(fact, true)
    .filter(({ trace }) => context.posts(trace, kind))
    .map(({ trace, checkpoint }): Duty => {
      const goal = goalAt(trace, checkpoint, fact, not(fact.premiseIn(checkpoint.origin)));
      return { ...goal, ...describe(context, relier), at: checkpoint.at };
    });
  return [...ownTask, ...relyDuties(context, relier)];
}

function describe(
  { model }: Context,
  relier: Relier,
): Pick<Duty, "rule" | "what" | "clause" | "target" | "about" | "concerns"> {
  const { subject, procedure, clause, state } = relier;
  const { start, past } = model.layout;
  const about = { subject, claim: relier.keeps(start.heap, past.heap) };
  return {
    rule: "sibling",
    what: `the rely of a ${state} ${procedure.name}`,
    clause,
    target: procedure.name,
    about,
    concerns: new Set([model.layout.bearer]),
  };
}

function relyDuties(context: Context, relier: Relier): Duty[] {
  const { start } = context.model.layout;
  const { kind, variables, premise } = relier.subject;
  const common = describe(context, relier);
  const tables = tablesIn(common.about!.claim);
  const seesTasks = [...tables].some(({ role }) => role === "task");
  const isReflexive = relier.keeps(start.heap, start.heap) === TRUE;
  const duty = (trace: Trace, { guard, heap }: Point, old: Heap): Pick<Duty, "trace" | "guard" | "claim"> => {
    // A task that stays pending while it runs answers for itself as its own parent, until it lets others in.
    const isPlaced = isHidden(kind!) ? TRUE : heap.read(context.model.layout.handler(kind!).placed, ...variables);
    const isRunning = trace.entry.task === kind ? and(allEqual(variables, trace.running), isPlaced) : FALSE;
    const stays = and(old.instead(start, premise), heap.instead(start, premise), not(isRunning));
    return { trace, guard: and(guard, stays), claim: relier.keeps(heap, old) };
  };
  return context.traces
    .filter((trace) => context.meets(trace, kind!))
    .flatMap((trace): Duty[] => {
      const points = trace.checkpoints.filter(({ dirty }) => !isReflexive || overlaps(tables, dirty));
      const promised = points.length > 0 ? byGuarantee(context, trace) : undefined;
      const { entered, entry } = trace;
      // Across an await the steps must join up, and taking the next task out of the set is a step too.
      const dispatch = relier.state === "suspended" && seesTasks && entered && entry.task && !isHidden(entry.task);
      const first = dispatch ? [{ ...common, ...duty(trace, entered, start.heap), at: entry.at }] : [];
      if (promised === undefined)
        return [
          ...first,
          ...points.map((point) => ({ ...common, ...duty(trace, point, point.origin), point, at: point.at })),
        ];
      const { guarantee } = trace.entry.procedure.contract;
      return [...first, { ...common, ...duty(trace, promised, entered!.heap), guarantee, at: guarantee[0]!.at }];
    });
}

/** Where the trace can end, going only by its guarantee and its frame. Not if more than its procedure runs in it. */
function byGuarantee({ model }: Context, trace: Trace): Point | undefined {
  const { entry, entered, writes } = trace;
  const { guarantee } = entry.procedure.contract;
  if (guarantee.length === 0 || entered === undefined || trace.reenters) return undefined;
  return model.layout.once(trace, "by its guarantee", () => {
    const inputs = termsOf(trace);
    const known = [...trace.running, ...inputs].flatMap(unknownsIn);
    const heap = afterWrites(model.layout, entered.heap, writes, (key) => isGeneral(key, known, model.layout.start));
    // `old` is taken before the call counts in `inFlight`, as it is when the guarantee is proved.
    const promises = guarantee.map((clause) => holds(model, clause, inputs, heap, entered.heap));
    return { guard: and(entered.guard, ...promises), heap };
  });
}
