// Symbolic execution of blocks.
import { initialisedFields, isBareDeclaration } from "../../flow/construction.js";
import { havocValueSet } from "../../flow/sites.js";
import type { Expression } from "../../ir/expression.js";
import type { Block, Statement } from "../../ir/program.js";
import type { Effect, StatementOf } from "../../ir/statement.js";
import { and, equal, implies, not, TRUE } from "../../smt/build.js";
import { termsMade } from "../../smt/term.js";
import { unreachable } from "../../support/exhaustive.js";
import { writeCounter } from "../ghost/counter-shares.js";
import { versionsMade } from "../heap/heap.js";
import { identityOf, stored } from "../heap/regions.js";
import { newCollection, runCollection } from "../objects/collections.js";
import { get, newRecord } from "../objects/objects.js";
import { convert, copyProperties, hasProperty, isInstance } from "../objects/reflection.js";
import { set } from "../objects/writes.js";
import { closure, defer, setArmed, unlisten } from "../tasks/callbacks.js";
import { assumeAllSettled } from "../tasks/joins.js";
import { promiseWithResolvers } from "../tasks/promises.js";
import { runTaskStatement } from "../tasks/tasks.js";
import { truthy } from "../values/operators.js";
import { booleanValue, isObject, UNDEFINED, type Value } from "../values/value.js";
import { call, construct, wait } from "./calls.js";
import type { Resume, Thrown } from "./context.js";
import { assumePrecondition, isCalledFromOutside } from "./contracts.js";
import { fromOutside } from "./foreign.js";
import { invoke } from "./invoke.js";
import { runEach, runLoop, yieldItem } from "./loops.js";
import type { Machine } from "./machine.js";
import { hintOf } from "./predicates.js";
import type { Arrival } from "./state.js";

const BRANCHES_PER_MIDPOINT = 10;

/** Chosen so that a step takes about as long here as in the other phases. */
const VERSIONS_PER_STEP = 6;
const LOOK_UPS_PER_STEP = 6;

function workDone({ flow }: Machine): number {
  return (
    termsMade() +
    Math.floor(versionsMade() / VERSIONS_PER_STEP) +
    Math.floor(flow.abstractHeap.steps / LOOK_UPS_PER_STEP)
  );
}

export function runBlock(machine: Machine, block: Block, resume?: Resume): void {
  const first = resume
    ? block.findIndex((statement) => statement === resume.statement || resume.enclosing.has(statement))
    : 0;
  let branches = 0;
  block.slice(first).forEach((statement, index) => {
    if (machine.state.isDead) return;
    machine.at = statement.at;
    machine.transition.reached.push({ at: statement.at, guard: machine.guard });
    if (resume && statement === resume.statement) return resume.carryOn();
    machine.statements[machine.stack.length - 1] = statement;
    machine.statements.length = machine.stack.length;
    const { budget, watcher } = machine.execution;
    const [done, spent] = [workDone(machine), budget.spent];
    const within = index === 0 ? resume : undefined;
    const run = (): Value | void => control(machine, statement, within);
    const value = watcher ? watcher(machine, statement, within, run) : run();
    // What the statements inside it have spent is theirs.
    budget.spend("executing its code", statement.at, Math.max(1, workDone(machine) - done - (budget.spent - spent)));
    if (value && "target" in statement) machine.state.locals.set(statement.target, value);
    if (statement.kind === "if" && ++branches % BRANCHES_PER_MIDPOINT === 0) addMidpoint(machine);
  });
}

/** The solver tries the ways through a run of branches one by one, so a hundred in a row are proved a few at a time. */
function addMidpoint(machine: Machine): void {
  const { state, transition, guard } = machine;
  if (machine.isPredicate || state.isDead || ![...state.dirty].some(({ role }) => role === "data")) return;
  transition.midpoints.push({ point: { guard, heap: state.heap }, changed: state.dirty, marker: machine.mark() });
}

function control(machine: Machine, statement: Statement, resume: Resume | undefined): Value | void {
  const isIn = (block: Block): boolean =>
    block.some((inner) => inner === resume?.statement || resume?.enclosing.has(inner));
  switch (statement.kind) {
    case "if": {
      if (resume) return runBlock(machine, isIn(statement.yes) ? statement.yes : statement.no, resume);
      const test = truthy(machine.evaluate(statement.test));
      machine.transition.conditions.push({ term: test, at: statement.at });
      return void machine.cases([
        [test, () => runBlock(machine, statement.yes)],
        [not(test), () => runBlock(machine, statement.no)],
      ]);
    }
    case "block": {
      const arrivals: Arrival[] = [];
      machine.frame.breaks.set(statement.label, arrivals);
      runBlock(machine, statement.body, resume);
      return void machine.arrive([...arrivals, { state: machine.state, value: UNDEFINED }]);
    }
    case "break":
      return void machine.frame.breaks.get(statement.label)!.push({ state: machine.split(TRUE), value: UNDEFINED });
    case "try": {
      if (isIn(statement.handler)) return runBlock(machine, statement.handler, resume);
      const [outer, arrivals] = [machine.catcher, [] as Thrown[]];
      machine.catcher = { arrivals, guarded: true };
      runBlock(machine, statement.body, resume);
      machine.catcher = outer;
      if (arrivals.length === 0) return;
      const completed = machine.state;
      const error = machine.arrive(arrivals);
      machine.state.locals.set(statement.error, error);
      runBlock(machine, statement.handler);
      return void machine.arrive([completed, machine.state].map((state) => ({ state, value: UNDEFINED })));
    }
    case "loop":
      return runLoop(machine, statement, resume);
    case "each":
      return runEach(machine, statement, resume);
    case "throw":
      return machine.throwIf(TRUE, machine.evaluate(statement.value));
    case "halt":
      if (machine.isPredicate) machine.refuse("an annotation must not end the process", "let it only read");
      return machine.halt();
    default:
      return effect(machine, statement);
  }
}

/** Outside code can't supply an object whose constructor has not let it out. */
function havoc(machine: Machine, statement: StatementOf<"havoc">): Value {
  const value = fromOutside(machine, statement.target.name, havocValueSet(machine.flow, statement));
  for (const { definition, identity } of machine.flow.abstractHeap.isSlice ? machine.constructing : []) {
    const isIt = and(isObject(value), equal(identityOf(value), identity));
    machine.assume(implies(isIt, machine.read(machine.layout.live(definition), identity)));
  }
  return value;
}

function effect(machine: Machine, statement: Effect): Value | void {
  const { layout, transition } = machine;
  const of = (expression: Expression): Value => machine.evaluate(expression);
  switch (statement.kind) {
    case "assign":
      return of(statement.value);
    case "havoc":
      if (machine.isPredicate)
        machine.refuse(
          "an annotation must give the same answer each time",
          "keep the value in a field, and let the annotation read that",
        );
      return havoc(machine, statement);
    case "load": {
      const table = layout.global(statement.global);
      return stored(machine, machine.read(table), table.valueSet!);
    }
    case "store":
      machine.publish(of(statement.value));
      return writeCounter(machine, layout.global(statement.global), [], of(statement.value).term);
    case "get":
      return get(machine, of(statement.object), of(statement.key), statement.type);
    case "set": {
      const [object, key] = [of(statement.object), of(statement.key)];
      const name = String([...key.valueSet.constants][0]);
      if (
        isBareDeclaration(statement) &&
        [...object.valueSet.sites].every((site) => site.class && initialisedFields(site.class).has(name))
      )
        return;
      return set(machine, object, key, of(statement.value), statement.define ? "define" : "assign");
    }
    case "delete":
      return set(machine, of(statement.object), of(statement.key), UNDEFINED, "delete");
    case "in":
      return booleanValue(hasProperty(machine, of(statement.object), of(statement.key)));
    case "is":
      return booleanValue(isInstance(machine, statement));
    case "copy":
      return copyProperties(machine, of(statement.object), of(statement.source));
    case "convert":
      return convert(machine, statement);
    case "allocate":
      return statement.form === "record" || statement.form === "cell"
        ? newRecord(machine, statement)
        : newCollection(machine, statement);
    case "splice":
    case "slice":
    case "permute":
    case "has":
    case "lookup":
    case "insert":
    case "erase":
    case "clear":
      return runCollection(machine, statement);
    case "yield":
      return yieldItem(machine, of(statement.value));
    case "closure":
      return closure(machine, statement);
    case "new": {
      const invocation = { args: statement.args.map(of), spread: statement.spread && of(statement.spread) };
      return construct(machine, statement.class, statement, (self) =>
        invoke(machine, statement.class.initialiser, { ...invocation, self }),
      );
    }
    case "call":
      return call(machine, statement);
    case "post":
    case "del":
    case "pending":
    case "posted":
    case "count":
      return runTaskStatement(machine, statement);
    case "await":
      return wait(machine, statement, of(statement.value));
    case "promise":
      return promiseWithResolvers(machine, statement);
    case "defer":
      return defer(machine, statement);
    case "disarm":
    case "rearm":
      return setArmed(machine, of(statement.handle), statement);
    case "unlisten":
      return unlisten(machine, statement);
    case "check":
      if (statement.precondition && isCalledFromOutside(machine)) return assumePrecondition(machine, statement);
      return machine.oblige({
        rule: statement.rule,
        test: truthy(of(statement.test)),
        subject: statement.subject,
        help: statement.help,
        always: statement.rule === "call" || statement.required,
        silent: statement.silent,
      });
    case "loopInvariant":
      return machine.oblige({
        rule: "invariant",
        test: hintOf(machine, statement),
        subject: `the loop invariant \`${statement.text}\``,
      });
    case "assume": {
      if (statement.settled) return assumeAllSettled(machine, of(statement.settled));
      const test = truthy(of(statement.test));
      const { trust } = statement;
      if (trust)
        transition.assumptions.push({
          ...trust.at,
          kind: trust.kind,
          text: trust.text,
          reason: trust.reason,
          test,
          guard: machine.guard,
        });
      transition.conditions.push({ term: test, at: statement.at });
      return machine.isPredicate ? undefined : machine.assume(test);
    }
    case "unsupported":
      return machine.record({
        rule: statement.rule,
        test: not(TRUE),
        subject: statement.message,
        help: statement.help,
        always: statement.always,
      });
    // They matter only to the flow analysis, which marks the site.
    case "accessor":
    case "freeze":
      return;
    default:
      return unreachable(statement);
  }
}
