// The annotations that must hold at every schedule point, as facts.
import { MINUS_ZERO } from "../analysis/shape.js";
import type { ClassDefinition, Clause, Procedure } from "../ir/program.js";
import { and, equal, implies } from "../logic/build.js";
import { substitute } from "../logic/rewrite.js";
import type { Term } from "../logic/term.js";
import type { Context } from "../proof/context.js";
import { Fact, objectsOf, tasksOf, type Subject } from "../proof/fact.js";
import { holds } from "../symbolic/contracts.js";
import { copiedHeap, inputsOf } from "../symbolic/hidden.js";
import type { HiddenKind, SuspendedCall } from "../symbolic/trace.js";
import { constantTerm } from "../symbolic/value.js";

export interface Declared<Owner> {
  readonly fact: Fact;
  readonly clause: Clause;
  readonly owner: Owner;
}

export interface Declarations {
  readonly invariants: readonly Declared<ClassDefinition>[];
  readonly preconditions: readonly Declared<Procedure>[];
  /** For each suspended call: its rely holds between the moment of its suspension and now. */
  readonly relies: readonly Declared<{ readonly kind: HiddenKind; readonly call: SuspendedCall }>[];
}

export function declarationsOf({ model, handlers, execution }: Context): Declarations {
  const { heap } = model.layout.start;
  const declare = <Owner>(owner: Owner, subject: Subject, clause: Clause, claim: Term): Declared<Owner> => ({
    owner,
    clause,
    fact: new Fact(model, subject, claim, clause.at),
  });
  const ofEach = <Owner>(owner: Owner, subject: Subject, clause: Clause): Declared<Owner> =>
    declare(owner, subject, clause, withBothZeros(subject, holds(model, clause, termsOf(subject), heap)));
  return {
    invariants: execution.program.classes.flatMap((definition) =>
      definition.invariants.map((clause) => ofEach(definition, objectsOf(model, definition), clause)),
    ),
    preconditions: handlers.flatMap((handler) =>
      handler.contract.pre.map((clause) => ofEach(handler, tasksOf(model, handler), clause)),
    ),
    relies: model.hidden.flatMap((kind) => {
      const subject = tasksOf(model, kind);
      const task = subject.variables[0]!;
      return kind.chain.flatMap((call) => {
        const inputs = termsOf({ inputs: inputsOf(model, kind, call, heap, task) });
        const old = copiedHeap(call.atSuspension, heap, task);
        return call.procedure.contract.rely.map((clause) =>
          declare({ kind, call }, subject, clause, holds(model, clause, inputs, heap, old)),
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
    .filter(({ shape }) => shape.kinds & MINUS_ZERO)
    .reduce((both, { term }) => {
      const negative = substitute(both, new Map([[term, constantTerm(-0)]]));
      return negative === both ? both : and(both, implies(equal(term, constantTerm(0)), negative));
    }, claim);
}
