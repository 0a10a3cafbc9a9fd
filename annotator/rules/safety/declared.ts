// The annotations that must hold at every schedule point, as facts.
import { MINUS_ZERO } from "../../flow/value-set.js";
import type { ClassDefinition, Clause, Procedure } from "../../ir/program.js";
import { and, equal, implies } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import type { Context } from "../../prover/context.js";
import { Fact, objectsOf, tasksOf, type Subject } from "../../prover/fact.js";
import { holds } from "../../symbolic/execute/contracts.js";
import { copiedHeap, inputsOf } from "../../symbolic/tasks/implicit.js";
import type { ImplicitTask, SuspendedCall } from "../../symbolic/transition.js";
import { constantTerm } from "../../symbolic/values/value.js";

export interface Declared<Owner> {
  readonly fact: Fact;
  readonly clause: Clause;
  readonly owner: Owner;
}

export interface Declarations {
  readonly invariants: readonly Declared<ClassDefinition>[];
  readonly preconditions: readonly Declared<Procedure>[];
  /** For each suspended call: its rely holds between the moment of its suspension and now. */
  readonly relies: readonly Declared<{ readonly kind: ImplicitTask; readonly call: SuspendedCall }>[];
}

export function declarationsOf({ execution, handlers, system }: Context): Declarations {
  const { heap } = execution.layout.start;
  const declare = <Owner>(owner: Owner, subject: Subject, clause: Clause, claim: Term): Declared<Owner> => ({
    owner,
    clause,
    fact: new Fact(execution, subject, claim, clause.at),
  });
  const ofEach = <Owner>(owner: Owner, subject: Subject, clause: Clause): Declared<Owner> =>
    declare(owner, subject, clause, withBothZeros(subject, holds(execution, clause, termsOf(subject), heap)));
  return {
    invariants: system.program.classes.flatMap((definition) =>
      definition.invariants.map((clause) => ofEach(definition, objectsOf(execution, definition), clause)),
    ),
    preconditions: handlers.flatMap((handler) =>
      handler.contract.pre.map((clause) => ofEach(handler, tasksOf(execution, handler), clause)),
    ),
    relies: execution.implicit.flatMap((kind) => {
      const subject = tasksOf(execution, kind);
      const task = subject.variables[0]!;
      return kind.chain.flatMap((call) => {
        const inputs = termsOf({ inputs: inputsOf(execution, kind, call, heap, task) });
        const old = copiedHeap(call.atSuspension, heap, task);
        return call.procedure.contract.rely.map((clause) =>
          declare({ kind, call }, subject, clause, holds(execution, clause, inputs, heap, old)),
        );
      });
    }),
  };
}

export function termsOf({ inputs }: Pick<Subject, "inputs">): Term[] {
  return inputs.map(({ term }) => term);
}

/** 0 and -0 name one task, and its handler may get either. */
export function withBothZeros({ inputs }: Subject, claim: Term): Term {
  return inputs
    .filter(({ valueSet }) => valueSet.kinds & MINUS_ZERO)
    .reduce((both, { term }) => {
      const negative = substitute(both, new Map([[term, constantTerm(-0)]]));
      return negative === both ? both : and(both, implies(equal(term, constantTerm(0)), negative));
    }, claim);
}
