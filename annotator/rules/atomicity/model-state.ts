// The model of a linearizable object. It is no part of the transition system: at each schedule point it is any model that
// is related to the object, in tables that only the model's own code uses.
import { ValueSet } from "../../flow/value-set.js";
import { modelledMethods } from "../../ir/atomicity.js";
import type { ClassDefinition, Procedure, Specification } from "../../ir/program.js";
import { lineage } from "../../ir/walk.js";
import type { Label } from "../../report/report.js";
import { and, equal, FALSE, fresh, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { overlaps } from "../../support/collections.js";
import { construct, constructAt } from "../../symbolic/execute/calls.js";
import { holds } from "../../symbolic/execute/contracts.js";
import { invoke } from "../../symbolic/execute/invoke.js";
import { type ExecutionContext, Machine } from "../../symbolic/execute/machine.js";
import { State } from "../../symbolic/execute/state.js";
import { Epoch, type Heap, type Table, tablesIn } from "../../symbolic/heap/heap.js";
import { reachableFrom, tablesOfSites } from "../../symbolic/heap/reach.js";
import { journalOf } from "../../symbolic/journal.js";
import type { AtomicSegment, Transition } from "../../symbolic/transition.js";
import { rangedFunction, type Value } from "../../symbolic/values/value.js";
import type { Obligation } from "../obligation.js";
import { assertionObligation } from "../safety/assertions.js";
import { scenarioFor } from "../scenario.js";
import { notCovered, obligation } from "./finding.js";
import type { Result } from "./same-data.js";
import type { SharedState } from "./shared-state.js";

/** One way in which a method of the model can end. */
export interface ModelStep extends Result {
  readonly kind: "return" | "throw";
  readonly guard: Term;
  /** That it has changed nothing. A claim, not to be assumed. */
  readonly isPure: Term;
}

export class ModelState {
  /** What the relation reads of the object's side. */
  readonly reads: ReadonlySet<Table>;
  readonly label: Label;
  private readonly tables: ReadonlySet<Table>;
  private readonly object: Value;
  private readonly execution: ExecutionContext;
  private readonly isSeparate: boolean;

  constructor(
    private readonly shared: SharedState,
    readonly definition: ClassDefinition,
    private readonly specification: Specification,
  ) {
    const execution = (this.execution = shared.context.execution);
    const { flow } = execution;
    const site = flow.abstractHeap.instanceSite(specification, specification.model);
    const methods = [...modelledMethods(shared.context.system.program, definition).keys()];
    const args = methods.flatMap(({ parameters }) => parameters.flatMap((each) => [...flow.valueSetOf(each).sites]));
    const given = reachableFrom(execution, args);
    this.tables = tablesOfSites(
      execution,
      [...reachableFrom(execution, [site])].filter((each) => !each.outside && !given.has(each)),
    );
    this.isSeparate = !overlaps(
      tablesOfSites(execution, reachableFrom(execution, flow.abstractHeap.instancesOf(definition))),
      this.tables,
    );
    this.object = rangedFunction("model", ValueSet.objects([site]))();
    const read = specification.relation.flatMap((clause) => [...tablesIn(execution.formula(clause, false).term)]);
    this.reads = new Set(read.filter((table) => !this.tables.has(table)));
    this.label = { ...(specification.relation[0]?.at ?? specification.at), text: "needed here" };
  }

  get name(): string {
    return this.specification.model.name;
  }

  related(self: Term, heap: Heap, model: Term = this.object.term): Term {
    return and(...this.specification.relation.map((clause) => holds(this.execution, clause, [self, model], heap)));
  }

  /** The two ends of a stretch of code, with one and the same unknown model. */
  around({ origin, heap }: AtomicSegment): { before: Heap; after: Heap } {
    const epoch = new Epoch(origin, this.tables);
    return { before: epoch.heap, after: heap.withAll([...this.tables].map((table) => [table, epoch.version(table)])) };
  }

  /** Runs a method of the model. What is assumed at the heads of its loops goes into `owner`. */
  step(owner: Transition, method: Procedure, args: readonly Value[], heap: Heap): ModelStep[] {
    const { machine, value } = this.run(method, heap, (each) => invoke(each, method, { self: this.object, args }));
    owner.cutPoints.push(...machine.transition.cutPoints);
    const events = journalOf(machine.transition);
    const ends = [
      { state: machine.state, value, kind: "return" as const },
      ...machine.catcher.arrivals.map((arrival) => ({ ...arrival, kind: "throw" as const })),
    ];
    return ends
      .filter(({ state }) => !state.isDead)
      .map(({ state, value: { term }, kind }) => {
        const written = events.flatMap((event) => (event.kind === "write" && !event.isBirth ? [event.table] : []));
        const kept = [...new Set(written)].map((table) => {
          const keys = table.keys.map((sort) => fresh("key", sort));
          return equal(state.heap.read(table, ...keys), heap.read(table, ...keys));
        });
        return { kind, guard: state.path.term, heap: state.heap, term, events, isPure: and(...kept) };
      });
  }

  /** (start), and that the model and the relation are fit for their parts. */
  obligations(): Obligation[] {
    const { definition, specification, shared } = this;
    const { system } = shared.context;
    const transition = scenarioFor(definition.initialiser);
    const methods = modelledMethods(system.program, definition);
    const refuse = (why: string, help: string): Obligation =>
      notCovered(definition, transition, TRUE, specification.at, why, help);
    const faults = specification.relation.flatMap((clause) =>
      system.faultsOf(clause).map(({ rule, subject, at, help, guard, test }): Obligation => ({
        transition,
        rule,
        what: subject,
        refused: true,
        at,
        help,
        guard,
        claim: test,
        clause,
      })),
    );
    const heirs = system.program.classes.filter(
      (each) =>
        lineage(each).includes(definition) &&
        this.execution.flow.abstractHeap.instancesOf(each).some((site) => site.class === each),
    );
    return [
      ...faults,
      ...(this.isSeparate
        ? []
        : [refuse(`its objects hold objects of ${this.name}'s own making`, "give the model a class of its own")]),
      ...(methods.size > 0
        ? []
        : [refuse(`it has no method that ${this.name} has`, "give the model's methods the same names")]),
      ...[...methods].flatMap(([method, step]) => this.isPlain(method, step)),
      ...heirs.flatMap((heir) => this.start(heir)),
    ];
  }

  /** The step must need nothing that the call doesn't give it, and change nothing but the model. */
  private isPlain(method: Procedure, step: Procedure): Obligation[] {
    if (step.async)
      return [
        notCovered(method, scenarioFor(step), TRUE, step.at, `${step.name} is async`, "make the model synchronous"),
      ];
    const { machine } = this.run(step, new Epoch().heap, (each) => {
      const args = method.parameters.map((variable) => each.unknown(variable.name, each.flow.valueSetOf(variable)));
      return invoke(each, step, { self: this.object, args });
    });
    const { transition } = machine;
    const strays = journalOf(transition).filter((event) =>
      event.kind === "write"
        ? !event.isBirth && !this.tables.has(event.table)
        : ["reentry", "post", "outside call"].includes(event.kind),
    );
    const help = "keep the model's state in its own fields, and call nothing else from it";
    return [
      ...transition.assertions.map((assertion) => assertionObligation(transition, assertion)),
      ...strays.map(({ guard, at }) =>
        notCovered(method, transition, guard, at, `${step.name} reaches outside the model`, help),
      ),
      ...(transition.summarised.size > 0
        ? [notCovered(method, transition, TRUE, step.at, `${step.name} is recursive`, help)]
        : []),
    ];
  }

  private start(heir: ClassDefinition): Obligation[] {
    const { specification, execution } = this;
    const { initialiser } = heir;
    return execution.flow.abstractHeap
      .instancesOf(heir)
      .filter((site) => site.class === heir)
      .map((site) => {
        let model = this.object;
        // Checked code may construct one in the middle of a task, where no fact need hold.
        const { machine, value: self } = this.run(initialiser, new Epoch().heap, (each) => {
          const any = (variable: Procedure["result"]): Value =>
            each.unknown(variable.name, each.flow.valueSetOf(variable));
          const invocation = {
            args: initialiser.parameters.map(any),
            spread: initialiser.rest && any(initialiser.rest.variable),
          };
          const made = constructAt(each, site, (object) => invoke(each, initialiser, { ...invocation, self: object }));
          model = construct(each, specification.model, specification, (object) =>
            invoke(each, specification.model.initialiser, { args: [], self: object }),
          );
          return made;
        });
        const { transition, guard, state } = machine;
        const claim = transition.reenters ? FALSE : this.related(self.term, state.heap, model.term);
        return obligation(this.definition, { transition, guard, claim, at: initialiser.at }, () => ({
          message: transition.reenters
            ? `${initialiser.name} calls outside code, which may use the object before it is related to its model`
            : `a new ${heir.name} is not related to a new ${this.name}`,
          at: initialiser.at,
          labels: [{ ...initialiser.at, text: "" }, this.label],
          help: "let both start in the same state",
        }));
      });
  }

  /** Runs code that may have no transition, again for as long as that teaches something about its loops. */
  private run(procedure: Procedure, heap: Heap, code: (machine: Machine) => Value): { machine: Machine; value: Value } {
    for (;;) {
      const machine = new Machine(this.execution, scenarioFor(procedure), new State(heap));
      machine.catcher = { arrivals: [], guarded: false };
      machine.beginToken();
      const value = code(machine);
      if ([...machine.consulted].every(([footprint, version]) => footprint.version === version))
        return { machine, value };
    }
  }
}
