// What all the rules for progress share, for one unit.
import type { Site } from "../../flow/value-set.js";
import type { Statement, StatementOf } from "../../ir/program.js";
import { statementsOf } from "../../ir/walk.js";
import type { Context } from "../../prover/context.js";
import type { Goal } from "../../prover/goal.js";
import { and, atMost, fresh, implies, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { openTable } from "../../symbolic/ghost/task-counts.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import type { Transition } from "../../symbolic/transition.js";
import { siteTest } from "../../symbolic/values/value.js";
import { scenarioFor } from "../scenario.js";
import type { Advisor } from "../../prover/advisor.js";
import type { Attempts } from "./attempts.js";
import { Calm } from "./calm.js";
import { type Segment, segmentsOf } from "./segments.js";
import { Sources } from "./sources.js";
import { TaskGraph } from "./task-graph.js";
import { overlaps } from "../../support/collections.js";
import { tablesIn } from "../../symbolic/heap/heap.js";

export class Unit {
  readonly execution: ExecutionContext;
  readonly graph: TaskGraph;
  readonly calm: Calm;
  readonly sources: Sources;
  readonly segments: readonly Segment[];
  /** Any one promise. What is proved of it is proved of all. */
  readonly promise = fresh("the promise", "Int");
  /** The statements of the code that runs. */
  readonly statements: readonly Statement[];
  private readonly scenario: Transition;

  constructor(
    readonly context: Context,
    readonly attempts: Attempts,
    readonly advisor: Advisor,
  ) {
    const { execution, transitions } = context;
    this.execution = execution;
    this.graph = new TaskGraph(context);
    this.calm = new Calm(context);
    this.sources = new Sources(context);
    this.segments = transitions.flatMap((transition) => segmentsOf(context, transition));
    const procedures = unique(transitions.flatMap((transition) => [...transition.procedures]));
    this.statements = procedures.flatMap(({ body }) => statementsOf(body));
    this.scenario = scenarioFor(transitions[0]!.entry.procedure);
  }

  get start(): Heap {
    return this.execution.layout.start.heap;
  }

  /** Takes a term about the layout's `start`, and says the same of the heap. */
  in(heap: Heap, term: Term): Term {
    return heap.instead(this.execution.layout.start, term);
  }

  /** That the promise is of the site, and none of its resolvers has been called. */
  isOpen(site: Site): Term {
    const isOfSite = siteTest(wrap("object", this.promise), [site]);
    return and(isOfSite, this.start.read(openTable(this.execution), this.promise));
  }

  /** Whether Node settles the site's promises in a later task, as it does that of `sleep`. */
  isDelay(site: Site): boolean {
    return this.statementOf(site)?.later === true;
  }

  statementOf(site: Site): StatementOf<"promise"> | undefined {
    const { abstractHeap } = this.execution.flow;
    return this.statements
      .filter((each) => each.kind === "promise")
      .find((each) => abstractHeap.promiseSite(each) === site);
  }

  /** A goal about every schedule point. */
  always(given: Term, claim: Term): Goal {
    return { transition: this.scenario, guard: given, claim };
  }

  /** Offers each loop the invariant that it keeps the term true, or does not lower it. */
  suggest(term: Term): void {
    const tables = tablesIn(term);
    // That a loop only settles promises, and opens none, is guessed in any case.
    tables.delete(openTable(this.execution));
    for (const transition of this.context.transitions) {
      for (const cut of transition.cutPoints.filter(({ changed }) => overlaps(changed, tables))) {
        const now = this.in(cut.epoch.heap, term);
        const was = cut.edges[0]!.restate(now);
        this.attempts.suggest(transition, cut, term.sort === "Bool" ? implies(was, now) : atMost(was, now));
      }
    }
  }
}
