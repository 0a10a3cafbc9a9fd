// The flow analysis of one procedure body. It follows the order of statements for locals, and not for the heap.
import type { Variable } from "../ir/expression.js";
import { type Block, ITEM, type Label, type Statement, type StatementOf } from "../ir/program.js";
import { AccessFlow } from "./flow-access.js";
import { type Body, EffectFlow, type Locals, notePostedQuery, reader, valueSetOf } from "./flow-effects.js";
import type { Activation, Flow, Result } from "./flow.js";
import { type Narrowing, outcomesOf } from "./narrowing.js";
import { arraySite, elementValueSet, isSparse } from "./sites.js";
import { NATURAL, type Site, UNDEFINED, ValueSet } from "./value-set.js";

const MISSING = ValueSet.of(UNDEFINED);

export function interpret(flow: Flow, activation: Activation): Result {
  return new BodyFlow(flow, activation).run();
}

class BodyFlow implements Body {
  private readonly breaks = new Map<Label, Locals | undefined>();
  private caught: { locals: Locals | undefined; thrown: ValueSet } | undefined;
  private thrown = ValueSet.EMPTY;
  collecting: Site | undefined;

  constructor(
    private readonly flow: Flow,
    readonly activation: Activation,
  ) {}

  run(): Result {
    const { procedure, inputs } = this.activation;
    const locals: Locals = new Map();
    this.assign(locals, procedure.result, MISSING);
    for (const [variable, valueSet] of inputs) this.assign(locals, variable, valueSet);
    return {
      returned: this.block(procedure.body, locals)?.get(procedure.result) ?? ValueSet.EMPTY,
      thrown: this.thrown,
    };
  }

  assign(locals: Locals, variable: Variable, valueSet: ValueSet): Locals {
    this.flow.abstractHeap.widen(this.flow.variables, variable, valueSet);
    return locals.set(variable, valueSet);
  }

  private raise(locals: Locals, thrown: ValueSet): void {
    if (thrown.isEmpty) return;
    if (this.caught === undefined) this.thrown = this.thrown.or(thrown);
    else this.caught = { locals: join(this.caught.locals, new Map(locals)), thrown: this.caught.thrown.or(thrown) };
  }

  /** It changes `start`. The result is `undefined` if the end can't be reached. */
  private block(block: Block, start: Locals | undefined): Locals | undefined {
    return block.reduce<Locals | undefined>((locals, statement) => locals && this.control(statement, locals), start);
  }

  private control(statement: Statement, locals: Locals): Locals | undefined {
    switch (statement.kind) {
      case "if": {
        const { truthy, falsy } = outcomesOf(statement.test, reader(locals));
        return join(
          this.block(statement.yes, narrow(new Map(locals), truthy)),
          this.block(statement.no, narrow(locals, falsy)),
        );
      }
      case "check":
      case "assume":
        // Where the check is no obligation, a failure is an exception like any other, or goes unnoticed.
        if (statement.kind === "check" && statement.silent && !this.activation.procedure.owner?.annotated)
          return locals;
        if (statement.kind === "check") this.raise(locals, this.flow.abstractHeap.anything);
        return narrow(locals, outcomesOf(statement.test, reader(locals)).truthy);
      case "block":
        this.breaks.delete(statement.label);
        return join(this.block(statement.body, locals), this.breaks.get(statement.label));
      case "break":
        this.breaks.set(statement.label, join(this.breaks.get(statement.label), locals));
        return undefined;
      case "loop":
        this.flow.note(
          statement,
          this.repeat(locals, (head) => this.block(statement.body, head)),
        );
        return undefined;
      case "each":
        return this.each(statement, locals);
      case "loopInvariant":
        return this.block(statement.body, locals);
      case "try": {
        const outer = this.caught;
        this.caught = { locals: undefined, thrown: ValueSet.EMPTY };
        const completed = this.block(statement.body, locals);
        const { locals: failed, thrown } = this.caught;
        this.caught = outer;
        return join(completed, this.block(statement.handler, failed && this.assign(failed, statement.error, thrown)));
      }
      case "throw":
        this.raise(locals, valueSetOf(statement.value, locals));
        return undefined;
      case "halt":
        return undefined;
      default: {
        const access = new AccessFlow(this.flow, statement);
        const valueSet = new EffectFlow(this.flow, this).of(statement, locals, access);
        this.raise(locals, access.thrown);
        return valueSet && "target" in statement ? this.assign(locals, statement.target, valueSet) : locals;
      }
    }
  }

  /** The locals at the head of a loop. */
  private repeat(start: Locals, iteration: (head: Locals) => Locals | undefined): Locals {
    for (;;) {
      const end = [...(iteration(new Map(start)) ?? [])];
      if (end.every(([variable, valueSet]) => start.get(variable)?.includes(valueSet) ?? true)) return start;
      join(start, new Map(end));
    }
  }

  private each(statement: StatementOf<"each">, locals: Locals): Locals {
    const { flow } = this;
    const subject = valueSetOf(statement.subject, locals);
    const mayBeOther = [...subject.sites].some(({ form }) => !["array", "map", "set", "bound"].includes(form));
    if (subject.kinds !== 0 || statement.over === "foreign" || mayBeOther)
      this.raise(locals, flow.abstractHeap.anything);
    if (statement.over === "posted") notePostedQuery(flow, subject);
    const outer = this.collecting;
    this.collecting = statement.collect && arraySite(flow, statement);
    if (statement.collect?.keepsHoles && isSparse(flow, subject)) {
      flow.abstractHeap.store(this.collecting!, ITEM, MISSING);
      flow.abstractHeap.mark("sparse", this.collecting!);
    }
    const after = this.repeat(this.assign(locals, statement.index, ValueSet.of(NATURAL)), (head) => {
      this.block(statement.invariants, new Map(head));
      statement.bindings.forEach((binding, index) =>
        this.assign(head, binding, elementValueSet(flow, statement, subject, index)),
      );
      return this.block(statement.body, head);
    });
    flow.note(statement, after);
    if (statement.collect) this.assign(after, statement.collect.target, ValueSet.objects([this.collecting!]));
    this.collecting = outer;
    return after;
  }
}

function narrow(locals: Locals, narrowing: Narrowing): Locals | undefined {
  narrowing?.forEach((valueSet, variable) => locals.set(variable, valueSet));
  return narrowing && locals;
}

/** It changes `first`. A local that one side lacks is one that is assigned before it is read. */
function join(first: Locals | undefined, second: Locals | undefined): Locals | undefined {
  if (first === undefined || second === undefined) return first ?? second;
  for (const [variable, valueSet] of second) first.set(variable, first.get(variable)?.or(valueSet) ?? valueSet);
  return first;
}
