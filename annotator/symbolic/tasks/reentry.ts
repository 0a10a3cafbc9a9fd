// A call in the middle of which other entry points may run.
import type { ValueSet } from "../../flow/value-set.js";
import type { Variable } from "../../ir/expression.js";
import { liveBefore } from "../../ir/liveness.js";
import type { Statement } from "../../ir/statement.js";
import { lineage } from "../../ir/walk.js";
import { and, atMost, equal, FALSE, forall, fresh, implies, int, ite, or, plus, TRUE, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { groupBy } from "../../support/collections.js";
import type { Frame } from "../execute/context.js";
import type { Machine } from "../execute/machine.js";
import { countTask } from "../ghost/counts.js";
import { currentLane } from "../ghost/lanes.js";
import { type Call, ownerOfChain, runningCalls } from "../ghost/owners.js";
import { keepTokens } from "../ghost/tokens.js";
import type { Rows } from "../heap/footprint.js";
import { Heap, type Table } from "../heap/heap.js";
import { PairMemo } from "../heap/memo.js";
import { identityOf } from "../heap/regions.js";
import { type ImplicitTask, isImplicit } from "../transition.js";
import type { Value } from "../values/value.js";
import { defineKind, OWN_PROMISE, postImplicit, signature, slotOf } from "./implicit.js";
import { trackedPromiseOf } from "./promises.js";

const waitingKinds = new PairMemo<Statement, string, ImplicitTask>();

/** The owners of two footprints: that of all that outside code can call, and that of the functions given to `run`. */
export const ANYTIME = Symbol("any entry point");
export const MAIN = Symbol("main");
/** Its footprint has only flags, so that an entry point which consults it is not run again for each new table. */
export const CAUGHT = Symbol("callbacks");
/** The `posts` of its footprint are the listeners inside which other entry points may run. */
export const RELAYING = Symbol("relaying listeners");

/** Other entry points run now, and make these changes. All that they assume must hold before, and is all that is known after. */
export function letOthersRun(machine: Machine, changes: ReadonlyMap<Table, Rows>, waiting?: ImplicitTask): void {
  if (machine.state.isDead) return;
  machine.checkpoint("reentry");
  const before = machine.state.heap;
  machine.forget(changes);
  keepUnpublished(machine, before, changes);
  assumeNoTaskHoldsUnpublished(machine);
  if (waiting) keepTokens(machine, before);
  const { state } = machine;
  const marker = machine.mark();
  marker.fn!.barren = true;
  machine.transition.resumptions.push({ marker, heap: state.heap, changed: state.dirty, waiting });
  for (const kind of state.posts)
    if (!isImplicit(kind)) machine.fill(machine.layout.handler(kind).placed, [], () => FALSE);
  assumeInFlight(machine, machine.stack);
  state.origin = state.heap;
  state.dirty = new Set();
  state.fork = undefined;
}

/** Nobody else can reach an object whose constructor has not yet let it out, so its fields are as they were. */
function keepUnpublished(
  { constructing, layout, state }: Machine,
  before: Heap,
  changes: ReadonlyMap<Table, Rows>,
): void {
  for (const { definition, identity } of constructing) {
    const live = layout.live(definition);
    const isPublished = before.read(live, identity);
    const isOwn = (table: Table): boolean =>
      table === live || layout.homes.get(table)?.region === lineage(definition).at(-1);
    for (const table of isPublished === TRUE ? [] : [...changes.keys()].filter(isOwn)) {
      const after = state.heap;
      state.heap = after.update(table, [identity], (rest) =>
        ite(isPublished, after.read(table, identity, ...rest), before.read(table, identity, ...rest)),
      );
    }
  }
}

/** Posting a task publishes what it captures. */
function assumeNoTaskHoldsUnpublished(machine: Machine): void {
  for (const { definition, identity } of machine.constructing) {
    const isPublished = machine.read(machine.layout.live(definition), identity);
    const mayHold = ({ valueSet }: Table): boolean => [...valueSet!.sites].some((site) => site.class === definition);
    for (const { pending, slots } of isPublished === TRUE ? [] : machine.execution.implicit) {
      const task = fresh("the task", "Int");
      const held = [...slots.values()].filter(mayHold).map((slot) => machine.read(slot, task));
      const holdsIt = or(...held.map((value) => equal(value, wrap("object", identity))));
      machine.assume(forall([task], implies(and(machine.read(pending, task), holdsIt), isPublished)));
    }
  }
}

/** Each of these calls counts in its handler's `inFlight`, and so do those that await it. */
export function assumeInFlight(machine: Machine, frames: readonly Frame[]): void {
  const running = new Set(frames);
  for (const { awaiter } of running) if (awaiter) running.add(awaiter.frame);
  for (const [procedure, calls] of groupBy(
    [...running].filter(({ counted }) => counted),
    (frame) => frame.procedure,
  )) {
    const receivers = calls.map(({ inputs }) => identityOf(inputs[0]!));
    for (const receiver of receivers) {
      const count = receivers.reduce(
        (sum: Term, other) => plus(sum, ite(equal(other, receiver), int(1), int(0))),
        int(0),
      );
      machine.assume(atMost(count, machine.read(machine.layout.handler(procedure).inFlight, receiver)));
    }
  }
}

/** While a callback runs, the rest of this task waits as a implicit one: what would survive an await survives this too. */
export function callBack(machine: Machine): void {
  if (machine.state.isDead) return;
  const { execution, statements } = machine;
  const anytime = machine.footprint(ANYTIME);
  const caught = machine.footprint(CAUGHT);
  if (machine.catcher.guarded) caught.add(caught.flags, "guarded");
  const values = new Map<Variable, Value>();
  const valueSets = new Map<Variable, ValueSet>();
  const calls = callsInProgress(machine);
  for (const { frame, locals } of calls) {
    const [{ procedure }, promise] = [frame, trackedPromiseOf(execution, frame)];
    const depth = machine.stack.indexOf(frame);
    const live = depth < 0 ? undefined : liveBefore(procedure, statements[depth]!);
    for (const [variable, value] of locals) {
      const isInput = procedure.parameters.includes(variable) || procedure.captures.includes(variable);
      const isDead = live?.has(variable) === false && !procedure.captures.includes(variable);
      if (
        variable !== procedure.self &&
        ((variable.temporary && !isInput) || (isDead && machine.flow.abstractHeap.isSlice))
      )
        continue;
      values.set(slotOf(execution, procedure, variable), value);
      valueSets.set(slotOf(execution, procedure, variable), machine.flow.valueSetOf(variable));
    }
    if (promise === undefined) continue;
    values.set(slotOf(execution, procedure, OWN_PROMISE), promise);
    valueSets.set(slotOf(execution, procedure, OWN_PROMISE), promise.valueSet);
  }
  const statement = statements.at(-1)!;
  // Saving an object that is under construction would publish it.
  if (machine.constructing.length > 0) return letOthersRun(machine, anytime.tables);
  const name = signature(execution, [...statements, ...values.keys()]);
  const kind = waitingKinds.get(execution.layout, statement, name, () =>
    defineKind(execution, { trigger: "callback", procedure: machine.frame.procedure, statement }, valueSets),
  );
  const { posts } = machine.state;
  // An async call that nobody awaits works for its own object, and not for its caller's.
  const root = calls.findLastIndex(({ frame }) => frame.procedure.async && !frame.awaiter);
  const owner = ownerOfChain(machine, calls.slice(Math.max(root, 0)));
  const task = identityOf(postImplicit(machine, kind, values, true, owner));
  machine.state.posts = posts;
  letOthersRun(machine, anytime.tables, kind);
  machine.write(kind.pending, [task], FALSE);
  countTask(machine, kind, [owner, currentLane(machine)], -1);
}

/** Those that run, and before them those that have been waiting for the first since an earlier task. */
function callsInProgress(machine: Machine): Call[] {
  const calls = runningCalls(machine);
  for (let first = calls[0]?.frame; first?.awaiter; first = first.awaiter.frame)
    calls.unshift({ frame: first.awaiter.frame, locals: first.caller });
  return calls;
}
