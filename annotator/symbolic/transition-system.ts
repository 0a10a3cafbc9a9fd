// Executes every entry point, and those that they turn out to create, until all footprints are settled.
import { RECEIVER } from "../flow/abstract-heap.js";
import { checkedCode } from "../flow/checked-code.js";
import type { Entries } from "../flow/entries.js";
import { ValueSet } from "../flow/value-set.js";
import { operationsOf } from "../ir/atomicity.js";
import type { Location } from "../ir/location.js";
import type { Clause, Module, Procedure, Program } from "../ir/program.js";
import { importsOf, proceduresOf } from "../ir/walk.js";
import { subterms } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { Budget } from "../support/budget.js";
import { obtain } from "../support/collections.js";
import { type ExecutionContext, Machine } from "./execute/machine.js";
import { formulaOf } from "./execute/predicates.js";
import { State } from "./execute/state.js";
import { runBlock } from "./execute/statements.js";
import { summaryInputs } from "./execute/summaries.js";
import { Footprint, type Rows } from "./heap/footprint.js";
import { originOf, tablesIn } from "./heap/heap.js";
import { Layout } from "./heap/layout.js";
import { isGeneral } from "./heap/symbols.js";
import { keepJournal } from "./journal.js";
import { ProgressLog } from "./progress-log.js";
import { ANYTIME, MAIN } from "./tasks/reentry.js";
import {
  startCall,
  startConstructor,
  startHandler,
  startImplicit,
  startModule,
  startOutsidePost,
  startSummary,
} from "./tasks/starts.js";
import { type Change, findChanges, startChange } from "./tasks/unseen-changes.js";
import { type Assertion, type Entry, type ImplicitTask, isImplicit, Transition } from "./transition.js";
import { CoarseArithmetic } from "./values/coarse.js";

export interface TransitionSystem {
  readonly program: Program;
  readonly entries: Entries;
  readonly execution: ExecutionContext;
  readonly transitions: readonly Transition[];
  /** What is wrong with an annotation itself. */
  faultsOf(clause: Clause): readonly Assertion[];
}

interface Job {
  readonly entry: Entry;
  start(machine: Machine): void;
  last?: Machine;
}

export function execute(
  program: Program,
  entries: Entries,
  budget: Budget<Location>,
  coarse?: CoarseArithmetic,
): TransitionSystem {
  const { flow } = entries;
  const formulas = new Map<Clause, ReturnType<typeof formulaOf>>();
  const operations = operationsOf(program);
  const execution: ExecutionContext = {
    operations,
    watcher:
      operations.size > 0 || program.classes.some(({ linearizable }) => linearizable?.relation.length)
        ? keepJournal
        : undefined,
    flow,
    budget,
    coarse,
    layout: new Layout(flow),
    checked: checkedCode(program, flow),
    specified: new Set(),
    implicit: [],
    footprints: new Map(),
    summarised: new Set(),
    births: new WeakMap(),
    formula: (clause, twoState) => obtain(formulas, clause, () => formulaOf(execution, clause, twoState)),
    run: runBlock,
  };
  const fixed = [...fixedJobs(program, entries, execution), ...findChanges(program, execution).map(changeJob(program))];
  const found = new Map<ImplicitTask | Procedure, Job>();
  for (;;) {
    for (const kind of execution.implicit)
      if (kind.trigger !== "callback") obtain(found, kind, () => implicitJob(kind, execution));
    for (const procedure of execution.summarised)
      obtain(found, procedure, () =>
        job(procedure, "function", "summary", true, (machine) => startSummary(machine, procedure)),
      );
    const jobs = [...fixed, ...found.values()];
    const stale = jobs.filter(
      ({ last }) => !last || [...last.consulted].some(([footprint, version]) => footprint.version !== version),
    );
    if (stale.length === 0) {
      const transitions = jobs.map(({ last }) => last!.transition);
      return { program, entries, execution, transitions, faultsOf: (clause) => formulas.get(clause)?.faults ?? [] };
    }
    for (const each of stale) {
      const machine = (each.last = new Machine(
        execution,
        new Transition(each.entry),
        new State(execution.layout.start.heap),
      ));
      if (program.progress) machine.transition.progress = new ProgressLog();
      machine.beginToken();
      each.start(machine);
      addToFootprint(execution, machine.transition);
    }
  }
}

function job(
  procedure: Procedure,
  kind: Entry["kind"],
  start: Entry["start"],
  optional: boolean,
  run: Job["start"],
  task?: Entry["task"],
): Job {
  return { entry: { name: procedure.name, at: procedure.at, kind, procedure, start, optional, task }, start: run };
}

function fixedJobs(
  program: Program,
  { flow, constructors, methods, outsideHandlers }: Entries,
  { checked }: ExecutionContext,
): Job[] {
  const { abstractHeap } = flow;
  const call = (procedure: Procedure, kind: Entry["kind"], self: ValueSet, isHandedOut: boolean = false): Job =>
    job(procedure, kind, "anytime", !checked.has(procedure), (machine) =>
      startCall(machine, procedure, self, isHandedOut),
    );
  const handlers = [...flow.tasks].filter(([, valueSets]) => !valueSets.get(0)!.isEmpty).map(([handler]) => handler);
  const functions = new Set([...program.modules.flatMap((module) => module.exportedProcedures), ...program.effects]);
  const handedOut = abstractHeap.escaped.filter(
    ({ form, procedure }) =>
      form === "bound" || (form === "closure" && procedure!.captures.length === 0 && !functions.has(procedure!)),
  );
  return [
    ...constructors.map((definition) =>
      job(definition.initialiser, "constructor", "anytime", !definition.annotated, (machine) =>
        startConstructor(machine, definition),
      ),
    ),
    ...[...methods].map(([method, self]) => call(method, "method", self)),
    ...handlers.map((handler) =>
      job(handler, "handler", "task", false, (machine) => startHandler(machine, handler), handler),
    ),
    ...handlers
      .filter((handler) => outsideHandlers.has(handler))
      .flatMap((handler) => [
        call(handler, "handler", flow.tasks.get(handler)!.get(0)!),
        job(handler, "handler", "outside post", false, (machine) => startOutsidePost(machine, handler)),
      ]),
    ...[...functions].map((procedure) => call(procedure, "function", abstractHeap.anything)),
    ...handedOut.map((site) =>
      call(
        site.procedure!,
        "callback",
        site.form === "bound" ? abstractHeap.member(site, RECEIVER) : abstractHeap.anything,
        true,
      ),
    ),
    ...program.modules.map((module) =>
      job(module.topLevel, "module", "module", true, (machine) => {
        const unborn = program.classes.filter((definition) => runsAfter(definition.module, module));
        const members = unborn.flatMap((definition) => [...definition.members.values()].flatMap(proceduresOf));
        startModule(
          machine,
          module,
          unborn,
          members.filter((member) => flow.tasks.has(member)),
        );
      }),
    ),
  ];
}

const changeJob =
  ({ modules: [module] }: Program) =>
  (change: Change): Job => {
    const name = `a change of \`${change.name}\` by outside code`;
    const procedure = { ...module!.topLevel, name, at: change.at, body: [], async: false };
    return job(procedure, "function", "anytime", true, (machine) => startChange(machine, change));
  };

/** Whether nothing of the module can have happened when the other starts. */
export function runsAfter(module: Module, other: Module): boolean {
  return module === other || (importsOf(module).has(other) && !importsOf(other).has(module));
}

function implicitJob(kind: ImplicitTask, { checked }: ExecutionContext): Job {
  const { trigger, procedure } = kind;
  const start = trigger === "listener" || trigger === "escaped" || procedure.generator ? "anytime" : "task";
  const written: Entry["kind"] = procedure.handler ? "handler" : procedure.owner ? "method" : "function";
  const label = trigger === "main" ? "main" : trigger === "await" ? written : "callback";
  return job(
    procedure,
    label,
    start,
    trigger !== "main" && ![procedure, ...kind.chain.map((call) => call.procedure)].some((each) => checked.has(each)),
    (machine) => startImplicit(machine, kind),
    kind,
  );
}

function addToFootprint(execution: ExecutionContext, { entry, writes, posts }: Transition): void {
  const isMain = entry.kind === "main";
  if (entry.start === "module" || (entry.start === "task" && !isMain)) return;
  const footprint = obtain(
    execution.footprints,
    entry.start === "summary" ? entry.procedure : isMain ? MAIN : ANYTIME,
    () => new Footprint(),
  );
  const inputs =
    entry.start === "summary" ? summaryInputs(execution, entry.procedure).map(({ term }) => term) : undefined;
  // Whatever waits for a callback inside a call has finished when that call returns.
  const ofWaitingCalls = new Set(
    posts.flatMap(({ kind }) =>
      isImplicit(kind) && kind.trigger === "callback" ? [kind.pending, kind.token, ...kind.slots.values()] : [],
    ),
  );
  const written = new Set(writes.filter(({ bornAfter }) => bornAfter === undefined).map(({ table }) => table));
  /** A row that the caller can name too: an argument, or a field of one that the procedure leaves alone. */
  const isNameable = (row: Term): boolean =>
    inputs !== undefined &&
    isGeneral(row, inputs, execution.layout.start) &&
    [...subterms(row)].filter(({ fn }) => originOf(fn)).length <= 2 &&
    [...tablesIn(row)].every((table) => table.role === "data" && !written.has(table));
  for (const {
    table,
    keys: [row],
    bornAfter,
  } of writes) {
    if ((table.local && !inputs) || ofWaitingCalls.has(table)) continue;
    const rows: Rows =
      bornAfter !== undefined ? new Set() : row && table.keys[0] === "Int" && isNameable(row) ? new Set([row]) : "all";
    footprint.addTable(table, rows);
  }
}
