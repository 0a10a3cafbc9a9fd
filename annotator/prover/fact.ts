// A fact holds at every schedule point: an invariant of each object, or a precondition of each pending task. The facts
// together, declared and inferred, are one inductive invariant of the whole program.
import { ValueSet } from "../flow/value-set.js";
import type { Location } from "../ir/location.js";
import type { Procedure } from "../ir/program.js";
import { lineage } from "../ir/walk.js";
import { and, forall, fresh, implies, TRUE, wrap } from "../smt/build.js";
import { functionsIn, subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { variableOf } from "../symbolic/execute/predicates.js";
import { OWNER } from "../symbolic/ghost/owners.js";
import { type Heap, type Table, tablesIn } from "../symbolic/heap/heap.js";
import type { Region } from "../symbolic/heap/layout.js";
import { Memo } from "../symbolic/heap/memo.js";
import { isMutable } from "../symbolic/heap/regions.js";
import { isPending } from "../symbolic/tasks/implicit.js";
import { isImplicit, type TaskKind } from "../symbolic/transition.js";
import { siteTest, type Value } from "../symbolic/values/value.js";
import type { CandidateProof } from "./goal.js";

const taskSubjects = new Memo<TaskKind, Subject>();
const objectSubjects = new Memo<Region, Subject>();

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

export function objectsOf({ layout }: ExecutionContext, region: Region): Subject {
  return objectSubjects.get(layout, region, () => {
    const identity = fresh("self", "Int");
    const sites = layout.sitesOf(region);
    const self = { term: wrap("object", identity), valueSet: ValueSet.objects(sites) };
    const premise = and(layout.start.heap.read(layout.live(region), identity), siteTest(self.term, sites));
    return { variables: [identity], premise, inputs: [self] };
  });
}

/** The objects that have a field. A class shares its tables with its base, whose other objects lack it. */
export function holdersOf(execution: ExecutionContext, table: Table): Subject {
  const { layout, flow } = execution;
  const { region, member } = layout.homes.get(table)!;
  const sites = layout.sitesOf(region).filter((site) => flow.abstractHeap.namesOf(site).has(member));
  const classes = sites[0]?.class ? lineage(sites[0].class) : [];
  const nearest = classes.find((each) => sites.every((site) => lineage(site.class!).includes(each)));
  return objectsOf(execution, nearest ?? region);
}

export function tasksOf(execution: ExecutionContext, kind: TaskKind): Subject {
  return taskSubjects.get(execution.layout, kind, (): Subject => {
    if (!isImplicit(kind)) return handlerTasks(execution, kind);
    const task = fresh("the task", "Int");
    return {
      kind,
      variables: [task],
      premise: isPending(execution, kind, execution.layout.start.heap, task),
      inputs: [],
    };
  });
}

function handlerTasks({ layout, flow }: ExecutionContext, handler: Procedure): Subject {
  const { has, valueSets } = layout.handler(handler).pending;
  const receiver = fresh("self", "Int");
  const args = valueSets.map((valueSet, index) => variableOf(handler.parameters[index]?.name || "argument", valueSet));
  const variables = [receiver, ...args.map(({ term }) => term)];
  const self = { term: wrap("object", receiver), valueSet: flow.tasks.get(handler)?.get(0) ?? ValueSet.EMPTY };
  return { kind: handler, variables, premise: layout.start.heap.read(has, ...variables), inputs: [self, ...args] };
}

export function pendingTable({ layout }: ExecutionContext, kind: TaskKind): Table {
  return isImplicit(kind) ? kind.pending : layout.handler(kind).pending.has;
}

export class Fact {
  /** The tables of the claim, and all that it depends on. */
  readonly reads: ReadonlySet<Table>;
  readonly tables: ReadonlySet<Table>;
  /** A guess about an implicit task is of use only to a query that mentions all of these. */
  readonly needs: readonly Table[];
  /** Set if it is a guess. */
  lemma?: CandidateProof;
  private closed?: Term;

  constructor(
    private readonly execution: ExecutionContext,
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
    const isHandle = subject.kind && isImplicit(subject.kind) && namesTask(claim, subject.variables[0]!);
    // What it says of its owner may show that it is the only task there, whatever the query is about.
    // So may what it says of all unfinished calls.
    const isOfOthers =
      functionsIn(claim).has(OWNER) || (claim.level > 0 && !concerns && this.reads.has(execution.layout.promiseState));
    const isOptional = subject.kind && isImplicit(subject.kind) && !isHandle && !isOfOthers;
    // One that speaks of other tasks brings those into the query itself.
    const isNeeded = (table: Table): boolean =>
      isMutable(execution, table) && (table.role === "data" || claim.level === 0);
    this.needs = isOptional ? [...this.reads].filter(isNeeded) : [];
  }

  /** The concerns of the facts that may help to prove this one. An implicit task may have to be the only one of its kind. */
  get interests(): ReadonlySet<Table> {
    const { kind } = this.subject;
    return new Set([
      ...(this.concerns ?? []),
      ...(kind && isImplicit(kind) ? [this.execution.layout.tokenHolder] : []),
    ]);
  }

  premiseIn(heap: Heap): Term {
    return heap.instead(this.execution.layout.start, this.subject.premise);
  }

  claimIn(heap: Heap): Term {
    return heap.instead(this.execution.layout.start, this.claim);
  }

  /** That it is true of every one of its subjects. */
  holdsIn(heap: Heap): Term {
    this.closed ??= forall(this.subject.variables, implies(this.subject.premise, this.claim));
    return heap.instead(this.execution.layout.start, this.closed);
  }
}

/** Such as "this field holds this timer's handle", which tells the task from all others wherever it is known. */
function namesTask(claim: Term, task: Term): boolean {
  return [...subterms(claim)].some(({ operator, args }) => operator === "=" && args.includes(task));
}
