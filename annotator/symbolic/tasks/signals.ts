// `signal.aborted` changes only in `abort()`, and never changes back. The listeners of a private signal run inside that
// call, once each, so one that is still registered when a task starts shows that the signal is not aborted.
import {
  ABORTED,
  controllerSite,
  isPrivateSignal,
  KEEPS_REASON,
  mayHaveListeners,
  SIGNAL,
  signalOf,
} from "../../flow/signals.js";
import type { Site } from "../../flow/value-set.js";
import type { Foreign } from "../../ir/program.js";
import { apply, equal, implies, not, TRUE, unwrap } from "../../smt/build.js";
import { Fn } from "../../smt/term.js";
import { callForeign } from "../execute/foreign.js";
import type { Invocation } from "../execute/invoke.js";
import type { Machine } from "../execute/machine.js";
import type { Table } from "../heap/heap.js";
import { strengthen } from "../heap/layout.js";
import { Memo } from "../heap/memo.js";
import { identityOf, mayFail, type Part, stored } from "../heap/regions.js";
import { truthy } from "../values/operators.js";
import { constant, UNDEFINED, type Value } from "../values/value.js";
import { callBack } from "./reentry.js";
import { hasNoListener, isAborted } from "./signal-state.js";

const CONTROLLER_OF = new Fn("controllerOf", "Int");
const signalTables = new Memo<Site, Table>();

/** No two controllers have one signal. */
function signalTable({ layout }: Machine, controller: Site): Table {
  return signalTables.get(layout, controller, () => {
    const table = layout.field(controller, SIGNAL);
    const isOwn: Table["axiom"] = (signal, [row], heap) =>
      implies(layout.isRow(controller, row!, heap), equal(apply(CONTROLLER_OF, unwrap("object", signal)), row!));
    strengthen(table, isOwn);
    return table;
  });
}

export function newController(machine: Machine, foreign: Foreign): Value {
  const { layout, flow } = machine;
  const site = controllerSite(flow.abstractHeap, foreign);
  const signalSite = signalOf(flow.abstractHeap, site)!;
  const [controller, signal] = [machine.allocate(site, "AbortController"), machine.allocate(signalSite, "AbortSignal")];
  machine.assume(equal(apply(CONTROLLER_OF, identityOf(signal)), identityOf(controller)));
  machine.write(layout.field(signalSite, ABORTED), [identityOf(signal)], constant(false).term);
  machine.publish(signal, identityOf(controller));
  machine.write(signalTable(machine, site), [identityOf(controller)], signal.term);
  return controller;
}

export function throwIfAborted(machine: Machine, { site, value }: Part): void {
  const table = machine.layout.field(site, ABORTED);
  const aborted = truthy(stored(machine, machine.read(table, identityOf(value)), table.valueSet!));
  machine.transition.conditions.push({ term: aborted, at: machine.at });
  mayFail(machine, aborted, "the signal is aborted");
  machine.assume(not(aborted));
}

/** What a listener throws is reported to the process, so `abort` itself never throws. */
export function abort(machine: Machine, controller: Part, foreign: Foreign, invocation: Invocation): void {
  const { layout, flow, transition } = machine;
  const site = signalOf(flow.abstractHeap, controller.site)!;
  const signal = machine.read(signalTable(machine, controller.site), identityOf(controller.value));
  const dispatch = (): void => {
    transition.outsideCalls.set(machine.at, foreign);
    callBack(machine);
    if (isPrivateSignal(flow.abstractHeap, site)) machine.assume(hasNoListener(machine, machine.state.heap, signal));
  };
  callForeign(machine, KEEPS_REASON, { ...invocation, self: UNDEFINED });
  const isFirst = not(isAborted(machine, machine.state.heap, site, signal));
  machine.write(layout.field(site, ABORTED), [unwrap("object", signal)], constant(true).term);
  if (!mayHaveListeners(flow.abstractHeap, site) || foreign.inert || machine.isInert) return;
  machine.cases([
    [isFirst, dispatch],
    [TRUE, () => undefined],
  ]);
}
