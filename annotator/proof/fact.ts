// A fact holds at every schedule point: an invariant of each object, or a precondition of each pending task. The facts
// together, declared and inferred, are one inductive invariant of the whole program.
import { Shape } from "../analysis/shape.js";
import type { Procedure } from "../ir/program.js";
import { and, forall, fresh, implies, TRUE, wrap } from "../logic/build.js";
import { subterms } from "../logic/rewrite.js";
import type { Term } from "../logic/term.js";
import type { Location } from "../report/report.js";
import { tablesIn, type Heap, type Table } from "../symbolic/heap.js";
import { isPending } from "../symbolic/hidden.js";
import type { Region } from "../symbolic/layout.js";
import type { Model } from "../symbolic/machine.js";
import { variableOf } from "../symbolic/predicates.js";
import { isMutable } from "../symbolic/regions.js";
import { isHidden, type TaskKind } from "../symbolic/trace.js";
import { siteTest, type Value } from "../symbolic/value.js";
import type { Lemma } from "./goal.js";

/** What some facts are about. In a goal, its variables stand for the object or task of which a fact is false. */
export interface Subject {
  readonly kind?: TaskKind;
  readonly variables: readonly Term[];
  /** That the object is constructed, or the task pending. */
  readonly premise: Term;
  /** `self` and the arguments, as an annotation gets them. */
  readonly inputs: readonly Value[];
}

export const WHOLE_PROGRAM: Subject = { variables: [], premise: TRUE, inputs: [] };

export function objectsOf({ layout }: Model, region: Region): Subject {
  return layout.once(region, "objects", () => {
    const identity = fresh("self", "Int");
    const sites = layout.sitesOf(region);
    const self = { term: wrap("object", identity), shape: Shape.objects(sites) };
    const premise = and(layout.start.heap.read(layout.live(region), identity), siteTest(self.term, sites));
    return { variables: [identity], premise, inputs: [self] };
  });
}

export function tasksOf(model: Model, kind: TaskKind): Subject {
  return model.layout.once(kind, "subject", (): Subject => {
    if (!isHidden(kind)) return handlerTasks(model, kind);
    const task = fresh("the task", "Int");
    return { kind, variables: [task], premise: isPending(model, kind, model.layout.start.heap, task), inputs: [] };
  });
}

function handlerTasks({ layout, flow }: Model, handler: Procedure): Subject {
  const { has, shapes } = layout.handler(handler).pending;
  const receiver = fresh("self", "Int");
  const args = shapes.map((shape, index) => variableOf(handler.parameters[index]?.name || "argument", shape));
  const variables = [receiver, ...args.map(({ term }) => term)];
  const self = { term: wrap("object", receiver), shape: flow.tasks.get(handler)?.get(0) ?? Shape.EMPTY };
  return { kind: handler, variables, premise: layout.start.heap.read(has, ...variables), inputs: [self, ...args] };
}

export function pendingTable({ layout }: Model, kind: TaskKind): Table {
  return isHidden(kind) ? kind.pending : layout.handler(kind).pending.has;
}

export class Fact {
  /** The tables of the claim, and all that it depends on. */
  readonly reads: ReadonlySet<Table>;
  readonly tables: ReadonlySet<Table>;
  /** A guess about a hidden task is of use only to a query that mentions all of these. */
  readonly needs: readonly Table[];
  /** Set if it is a guess. */
  lemma?: Lemma;
  private closed?: Term;

  constructor(
    private readonly model: Model,
    readonly subject: Subject,
    /** About the layout's `start`, and the subject's variables. */
    readonly claim: Term,
    /** The code that it comes from. */
    readonly at?: Location,
    /** If it is set, the fact is of use only to a goal that mentions one of these tables. */
    readonly concerns?: ReadonlySet<Table>,
  ) {
    this.reads = tablesIn(claim);
    this.tables = new Set([...tablesIn(subject.premise), ...this.reads]);
    const isHandle = subject.kind && isHidden(subject.kind) && namesTask(claim, subject.variables[0]!);
    const isOptional = subject.kind && isHidden(subject.kind) && !isHandle;
    this.needs = isOptional ? [...this.reads].filter((table) => isMutable(model, table)) : [];
  }

  /** The concerns of the facts that may help to prove this one. A hidden task may have to be the only one of its kind. */
  get interests(): ReadonlySet<Table> {
    const { kind } = this.subject;
    return new Set([...(this.concerns ?? []), ...(kind && isHidden(kind) ? [this.model.layout.bearer] : [])]);
  }

  premiseIn(heap: Heap): Term {
    return heap.instead(this.model.layout.start, this.subject.premise);
  }

  claimIn(heap: Heap): Term {
    return heap.instead(this.model.layout.start, this.claim);
  }

  /** That it is true of every one of its subjects. */
  holdsIn(heap: Heap): Term {
    this.closed ??= forall(this.subject.variables, implies(this.subject.premise, this.claim));
    return heap.instead(this.model.layout.start, this.closed);
  }
}

/** Such as "this field holds this timer's handle", which tells the task from all others wherever it is known. */
function namesTask(claim: Term, task: Term): boolean {
  return [...subterms(claim)].some(({ operator, args }) => operator === "=" && args.includes(task));
}
