// The guesses for proofs of progress. What an object's state says of its tasks is guessed from the tests before a wait:
//
//   if (this.free > 0) this.free -= 1; else await ...     somebody waits only while `!(free > 0)`, and then a task is running
//   if (this.running === 0) return; await ...             `running` counts no more than the tasks that are running
import type { Site } from "../../flow/value-set.js";
import type { ClassDefinition } from "../../ir/program.js";
import { lineage } from "../../ir/walk.js";
import type { Context } from "../../prover/context.js";
import { Fact, objectsOf } from "../../prover/fact.js";
import type { HypothesisIndex } from "../../prover/hypothesis-index.js";
import { everywhere } from "../../prover/lemmas.js";
import { type Advisor, type Demand, isClass, type Membership } from "../../prover/advisor.js";
import { equal, FALSE, implies, int, is, ite, not, TRUE, unwrap } from "../../smt/build.js";
import { rewriter, subterms } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { obtain, unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { originOf, type Table, tablesIn } from "../../symbolic/heap/heap.js";
import { isMutable, partsOf } from "../../symbolic/heap/regions.js";
import { isGeneral } from "../../symbolic/heap/symbols.js";
import type { LoopCutPoint, Transition } from "../../symbolic/transition.js";
import { binary, truthy } from "../../symbolic/values/operators.js";
import { constant, type Value } from "../../symbolic/values/value.js";
import type { Candidate } from "../candidate.js";
import { counterGuesses } from "../counters.js";
import { eitherWay, isSmall } from "../terms.js";
import { presentTense } from "../vocabulary.js";
import { membershipsOf } from "./members.js";
import { type FoundPlace, placesOf, Resolvers } from "./places.js";
import { presenceGuesses } from "./presence.js";
import { localRanks, taskRanks } from "./ranks.js";
import { drainingGuesses, ownTimerGuesses, waiterGuesses } from "./waiters.js";
import { whereabouts } from "./whereabouts.js";

export type Show = (term: Term, names: ReadonlyMap<Term, string>) => string;

const MAX_CONDITIONS = 8;

export class ProgressGuesses implements Advisor {
  readonly localRanks = localRanks;
  private readonly execution: ExecutionContext;
  private readonly places = new Map<Site, readonly FoundPlace[]>();
  private readonly memberships = new Map<ClassDefinition, readonly Membership[]>();
  private readonly guessed = new Set<Term>([TRUE]);

  constructor(
    private readonly context: Context,
    private readonly hypothesisIndex: HypothesisIndex,
    private readonly print: Show,
  ) {
    this.execution = context.execution;
    // `if (this.running === 0) wake()` is right only if `running` never skips 0.
    this.guess(counterGuesses(context));
    this.guess(presenceGuesses(this.execution));
  }

  placesOf(site: Site): readonly FoundPlace[] {
    const { context, execution } = this;
    return obtain(this.places, site, () => {
      const places = placesOf(context, site);
      const makers = context.transitions.filter(({ writes }) =>
        writes.some(({ keys: [row] }) => row?.fn && execution.births.get(row.fn) === site),
      );
      this.guess(waiterGuesses(execution, site, places));
      for (const { keeper, isOccupied } of places) {
        if (!isClass(keeper)) continue;
        const subject = objectsOf(execution, keeper);
        this.guess(this.testsOf(keeper, makers).map((test) => ({ subject, claim: implies(isOccupied, test) })));
      }
      return places;
    });
  }

  whereabouts: Advisor["whereabouts"] = (place, transition, from) =>
    whereabouts(this.execution, place, transition, from);

  demandsOf(owner: ClassDefinition, transitions: readonly Transition[]): Demand[] {
    const subject = objectsOf(this.execution, owner);
    const tests = this.testsOf(owner, transitions);
    const reads = unique(tests.flatMap((test) => [...subterms(test)])).filter(
      ({ fn, level }) => originOf(fn) && level === 0,
    );
    const numbers = reads.filter((read) =>
      read.sort === "Value" ? is("integer", read) !== FALSE : read.sort === "Int",
    );
    const [counters, limits] = [true, false].map((isCounter) =>
      numbers.filter(
        (read) => (read.sort === "Int" || isMutable(this.execution, originOf(read.fn)!.table)) === isCounter,
      ),
    ) as [Term[], Term[]];
    const isPositive = (term: Term): Term =>
      truthy(binary("<", constant(0), { term, valueSet: originOf(term.fn)!.table.valueSet! }));
    this.guess(limits.map((limit) => ({ subject, claim: isPositive(limit) })));
    this.guess(ownTimerGuesses(this.execution, subject, this.fieldsOf(owner)));
    const amounts = counters.map((read) =>
      read.sort === "Int" ? read : ite(is("integer", read), unwrap("integer", read), int(0)),
    );
    return [
      ...amounts.map((amount, index) => ({ amount, text: `\`${this.show(counters[index]!)}\` is above 0` })),
      ...tests.map((test) => ({ amount: ite(test, int(1), int(0)), text: `\`${this.show(test)}\` is true` })),
    ];
  }

  membershipsOf(owner: ClassDefinition): readonly Membership[] {
    return obtain(this.memberships, owner, () =>
      membershipsOf(this.execution, this.resolvers(), owner, this.fieldsOf(owner)),
    );
  }

  taskRanks: Advisor["taskRanks"] = (cycle, simplify) =>
    taskRanks(this.execution, cycle, simplify, (term, transition) => this.show(term, transition));

  drainingGuesses(site: Site, promise: Term, cut: LoopCutPoint): Term[] {
    return drainingGuesses(this.execution, site, promise, cut);
  }

  objectRanks(owner: ClassDefinition): Term[][] {
    return this.fieldsOf(owner).flatMap((field) => {
      const size = this.resolvers().elementOf(field)?.size;
      const isCounter =
        is("integer", field.term) !== FALSE && isMutable(this.execution, originOf(field.term.fn)!.table);
      return size ? [[size]] : isCounter ? [[unwrap("integer", field.term)]] : [];
    });
  }

  conditionsOf(owner: ClassDefinition, tables: ReadonlySet<Table>): Term[] {
    return this.fieldsOf(owner)
      .filter(({ term }) => tables.has(originOf(term.fn)!.table))
      .flatMap(({ term, valueSet }) =>
        [...valueSet.constants, true, false]
          .filter((each) => valueSet.admits(each))
          .map((each) => not(equal(term, constant(each).term))),
      );
  }

  show(term: Term, transition?: Transition): string {
    const objects = this.context.system.program.classes.map((owner) => objectsOf(this.execution, owner).variables[0]!);
    const locals = transition?.cutPoints.flatMap(({ locals: own }) =>
      [...own].map(([{ name }, value]) => [value.term, name || "index"] as const),
    );
    return this.print(term, new Map([...objects.map((object) => [object, "this"] as const), ...(locals ?? [])]));
  }

  private resolvers(): Resolvers {
    return new Resolvers(this.execution, this.execution.flow.abstractHeap.sites[0]!);
  }

  private fieldsOf(owner: ClassDefinition): Value[] {
    const [part] = partsOf(objectsOf(this.execution, owner).inputs[0]!);
    return part
      ? this.resolvers()
          .membersOf(part, true)
          .map(([, value]) => value)
      : [];
  }

  /** What the transitions test of an object of the class, either way. */
  private testsOf(owner: ClassDefinition, transitions: readonly Transition[]): Term[] {
    const { execution } = this;
    const { layout } = execution;
    const { variables } = objectsOf(execution, owner);
    const region = lineage(owner).at(-1);
    const aboutIt = rewriter(({ fn }) => {
      const table = originOf(fn)?.table;
      return table && layout.homes.get(table)?.region === region
        ? layout.start.heap.read(table, variables[0]!)
        : undefined;
    });
    const now = presentTense(execution);
    const conditions = transitions.flatMap((transition) =>
      transition.conditions.filter(({ needed, term }) => !needed && isSmall(term)),
    );
    const tests = conditions.flatMap(({ term }) => eitherWay(aboutIt(now(term))));
    const isOfState = (test: Term): boolean => {
      const tables = [...tablesIn(test)];
      return tables.every(({ role }) => role === "data") && tables.some((table) => isMutable(execution, table));
    };
    return unique(tests)
      .filter((test) => isOfState(test) && isGeneral(test, variables, layout.start))
      .slice(0, MAX_CONDITIONS);
  }

  private guess(candidates: readonly Candidate[]): void {
    const { execution, context } = this;
    for (const { subject, claim, concerns } of candidates) {
      if (this.guessed.has(claim) || !isGeneral(claim, subject.variables, execution.layout.start)) continue;
      this.guessed.add(claim);
      const fact = new Fact(execution, subject, claim, undefined, concerns);
      fact.lemma = everywhere(context, fact, 1);
      this.hypothesisIndex.add(fact);
    }
  }
}
