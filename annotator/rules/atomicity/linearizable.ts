// `@linearizable(Model, R)`: a forward simulation, in which no linearization point is marked.
//
// With H and H′ the heaps at the ends of one stretch of code that no other task interrupts, and for each model M:
//
//   (start)   R(a new object, a new model)
//   (step)    R(H, M) ∧ ¬R(H′, M)  ⇒  the call has not yet taken its step  ∧  R(H′, step(M))
//   (result)  the call ends with r  ⇒  its step gave r; or it has taken none, and either at some moment of the call the
//                                      step would have changed nothing and given r, or it can be taken now and gives r
//   (retry)   it comes round a loop ⇒  it has taken no step since the head, and has not just written on its way there
//   (others)  R(H, M) ⇒ R(H′, M), for every other object, and for all code that is no part of such a call
//
// Soundness. Give each object a model, and step it wherever (step) or the last case of (result) says. By induction R holds
// at every schedule point, so the goals, which are for every related model, are about that one too. Each call then has
// one step between its start and its end that gives its result; one that changes nothing is put in afterwards, where it
// disturbs no other (Vafeiadis's pure linearizations). A call that rejects because outside code has failed is one whose
// effect is unknown, as for `checkLinearizable`. Results are compared as data.
import { modelledMethods } from "../../ir/atomicity.js";
import type { ClassDefinition, Procedure, Specification } from "../../ir/program.js";
import { objectsOf } from "../../prover/fact.js";
import { and, equal, FALSE, not, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { obtain, overlaps } from "../../support/collections.js";
import { identityOf } from "../../symbolic/heap/regions.js";
import { type Event, journalOf } from "../../symbolic/journal.js";
import { type AtomicSegment, type Checkpoint, isImplicit, type Transition } from "../../symbolic/transition.js";
import type { Account, Obligation } from "../obligation.js";
import { staleAccount } from "./accounts.js";
import { coverage, environmentOf } from "./coverage.js";
import { notCovered, obligation, TEST_INSTEAD } from "./finding.js";
import { ModelState, type ModelStep } from "./model-state.js";
import { sameData } from "./same-data.js";
import type { SharedState } from "./shared-state.js";
import { conditionOf, type Ending, type Position, WholeCall } from "./whole-call.js";

/** What the model does in one stretch of a call. */
interface Stretch {
  readonly point: AtomicSegment;
  /** What is known of the model there. */
  readonly given: Term;
  /** That the relation demands a step. */
  readonly moves: Term;
  readonly steps: readonly ModelStep[];
}

export function linearizableObligations(
  shared: SharedState,
  definition: ClassDefinition,
  specification: Specification,
): Obligation[] {
  const { execution, system } = shared.context;
  const model = new ModelState(shared, definition, specification);
  const instances = new Set(execution.flow.abstractHeap.instancesOf(definition));
  const calls = [...modelledMethods(system.program, definition)].flatMap(([method, step]) => {
    const receivers = execution.flow.valueSetOf(method.self!).filter(0, (site) => instances.has(site));
    return receivers.isEmpty
      ? []
      : [new LinearizableCall(shared, model, WholeCall.of(shared, method, receivers), step)];
  });
  const background = calls.flatMap(({ call }) =>
    call.endings.flatMap((ending) => ending.background.map(({ kind }) => kind)),
  );
  const isPart = (procedure: Procedure): boolean => execution.operations.get(procedure)?.has(definition) === true;
  const others = environmentOf(shared, isPart, background.filter(isImplicit)).flatMap((transition) => {
    const isOutside = (event: Event): boolean => !event.within.some(isPart);
    const written = journalOf(transition).flatMap((event) =>
      event.kind === "write" && !event.isBirth && isOutside(event) ? [event.table] : [],
    );
    const points = overlaps(written, model.reads) ? transition.checkpoints : [];
    return points.flatMap((point) => keepsOthers(shared, model, transition, TRUE, point));
  });
  return [...model.obligations(), ...calls.flatMap((each) => each.obligations()), ...others];
}

/** (others), for each object but `self`. */
function keepsOthers(
  shared: SharedState,
  model: ModelState,
  transition: Transition,
  guard: Term,
  point: Checkpoint,
  self?: Term,
): Obligation[] {
  if (!overlaps(point.dirty, model.reads)) return [];
  const { execution } = shared.context;
  const { variables, premise, inputs } = objectsOf(execution, model.definition);
  const { before, after } = model.around(point);
  const isOther = and(
    point.origin.instead(execution.layout.start, premise),
    self ? not(equal(variables[0]!, self)) : TRUE,
  );
  const goal = {
    transition,
    guard: and(guard, point.guard, isOther, model.related(inputs[0]!.term, before)),
    claim: model.related(inputs[0]!.term, after),
    at: point.at,
  };
  const write = journalOf(transition).find((event) => event.kind === "write" && model.reads.has(event.table));
  const at = write?.at ?? point.at;
  const whose = self ? "another object" : "the object";
  return [
    obligation(self ? transition.entry : model.definition, goal, () => ({
      message: `${transition.entry.name} can change what ${whose} of ${model.definition.name} stands for, with no step of its model`,
      at,
      labels: [{ ...at, text: "written here" }, model.label],
      help: `give ${model.name} a method of this name, or keep the relation true with the model unchanged`,
    })),
  ];
}

class LinearizableCall {
  private readonly stretches = new Map<AtomicSegment, Stretch>();
  private readonly self: Term;

  constructor(
    private readonly shared: SharedState,
    private readonly model: ModelState,
    readonly call: WholeCall,
    private readonly step: Procedure,
  ) {
    this.self = call.inputs[0]!.term;
  }

  obligations(): Obligation[] {
    const { call } = this;
    return [
      ...coverage(this.shared, call),
      ...call.starts.flatMap((position) =>
        this.pointsOf(position.segment.transition).flatMap((point) => this.atPoint(position, point)),
      ),
      ...call.endings.flatMap((ending) => this.atEnding(ending)),
    ];
  }

  private pointsOf({ checkpoints }: Transition): Checkpoint[] {
    return checkpoints.filter(({ kind }) => kind !== "boundary");
  }

  private stretch(point: AtomicSegment): Stretch {
    return obtain(this.stretches, point, () => {
      const { model, self, call } = this;
      const { before, after } = model.around(point);
      const steps = model.step(call.transition, this.step, call.inputs.slice(1), after);
      const [was, is] = [model.related(self, before), model.related(self, after)];
      const given = and(was, or(...steps.map(({ guard }) => guard)));
      return {
        point,
        given: or(not(point.guard), given),
        moves: was === is ? FALSE : and(point.guard, not(is)),
        steps,
      };
    });
  }

  /** Those up to a point of the position's segment, or to its end. One that saw nothing new and did nothing is left out. */
  private stretchesTo({ segment }: Position, last?: Checkpoint): Stretch[] {
    const points = segment.lineage.flatMap((each) =>
      this.pointsOf(each.transition).filter(
        ({ dirty }) => each === segment || each.moments.length > 0 || overlaps(dirty, this.model.reads),
      ),
    );
    return points.slice(0, last ? points.indexOf(last) + 1 : undefined).map((point) => this.stretch(point));
  }

  private atPoint(position: Position, point: Checkpoint): Obligation[] {
    const { call, model, self, shared } = this;
    if (!overlaps(point.dirty, model.reads)) return [];
    const stretches = this.stretchesTo(position, point);
    const { moves, steps } = stretches.at(-1)!;
    const guard = and(conditionOf(position), ...stretches.map(({ given }) => given), moves);
    const earlier = or(...stretches.slice(0, -1).map((each) => each.moves));
    const events = call.eventsTo(position);
    const write = journalOf(position.segment.transition).findLast(
      (event) => event.kind === "write" && model.reads.has(event.table),
    );
    const claim = and(not(earlier), or(...steps.map((step) => and(step.guard, model.related(self, step.heap)))));
    const at = write?.at ?? point.at;
    const own = obligation(
      call.method,
      { transition: call.transition, guard, claim, at, concerns: this.concerns },
      async (probe): Promise<Account> => {
        const isSecond = await probe([[earlier, true]]);
        const stale = await staleAccount(
          shared,
          call,
          position,
          events.slice(0, write && events.indexOf(write)),
          point.origin,
          probe,
          write,
        );
        const what = isSecond
          ? "changes what the object stands for a second time"
          : `is not the step of ${this.step.name}`;
        const isStale = stale.labels.length > 1;
        return {
          message: isStale && !isSecond ? stale.message : `${call.method.name} is not linearizable: this write ${what}`,
          at: stale.at,
          labels: [...stale.labels, model.label],
          help: isStale
            ? stale.help
            : "make the change in one write, or state in an @invariant what the step counts on",
        };
      },
    );
    return [
      own,
      ...keepsOthers(shared, model, call.transition, conditionOf(position), point, identityOf(call.inputs[0]!)),
    ];
  }

  private get concerns(): Obligation["concerns"] {
    return new Set([this.shared.context.execution.layout.tokenHolder]);
  }

  private atEnding(ending: Ending): Obligation[] {
    const { call, model, self, shared } = this;
    const stretches = this.stretchesTo(ending);
    const guard = and(conditionOf(ending), ...stretches.map(({ given }) => given));
    const events = call.eventsTo(ending);
    const refuse = (when: Term, why: string): Obligation[] => [
      notCovered(call.method, call.transition, and(guard, when), ending.at, why, TEST_INSTEAD),
    ];
    if (ending.kind === "lost") return refuse(TRUE, ending.why);
    if (ending.kind === "again") {
      const first = ending.segment.lineage.findIndex(({ transition }) => journalOf(transition).includes(ending.head));
      const since = new Set(
        ending.segment.lineage.slice(first).flatMap(({ transition }) => transition.checkpoints as AtomicSegment[]),
      );
      const justWritten = journalOf(ending.segment.transition).filter((event) => shared.isEffect(event));
      return [
        ...refuse(
          or(...stretches.filter(({ point }) => since.has(point)).map(({ moves }) => moves)),
          "it can take its step and then go round this loop",
        ),
        ...refuse(
          or(...justWritten.map((event) => event.guard)),
          "it writes shared state and goes round this loop with no await between",
        ),
      ];
    }
    const result = { term: ending.value.term, heap: ending.heap, events };
    const gives = ({ steps }: Stretch, more: (step: ModelStep) => Term): Term =>
      or(
        ...steps
          .filter(({ kind }) => kind === ending.kind)
          .map((step) => and(step.guard, more(step), sameData(shared.context.execution, result, step))),
      );
    const last = stretches.filter(({ point }) => ending.segment.ends.includes(point as Checkpoint));
    const claim = or(
      ...stretches.map((each) =>
        and(
          each.moves,
          gives(each, () => TRUE),
        ),
      ),
      and(
        not(or(...stretches.map(({ moves }) => moves))),
        or(
          ...stretches.map((each) =>
            and(
              each.point.guard,
              gives(each, ({ isPure }) => isPure),
            ),
          ),
          ...last.map((each) =>
            and(
              each.point.guard,
              gives(each, ({ heap }) => model.related(self, heap)),
            ),
          ),
        ),
      ),
    );
    const failures = events.filter(
      ({ kind }) => ending.kind === "throw" && (kind === "outage" || kind === "outside failure"),
    );
    const goal = {
      transition: call.transition,
      guard: and(guard, not(or(...failures.map((each) => each.guard)))),
      claim,
      at: ending.at,
      concerns: this.concerns,
    };
    return [
      obligation(call.method, goal, async (probe) => {
        const stale = await staleAccount(shared, call, ending, events, ending.heap, probe);
        if (stale.labels.length > 1) return { ...stale, labels: [...stale.labels, model.label] };
        return {
          message: `${call.method.name} is not linearizable: it can ${ending.kind} what ${this.step.name} would not`,
          at: ending.at,
          labels: [
            { ...ending.at, text: "" },
            { ...this.step.at, text: "the model's step" },
          ],
          help: "compare the two methods, or state in an @invariant what the result counts on",
        };
      }),
    ];
  }
}
