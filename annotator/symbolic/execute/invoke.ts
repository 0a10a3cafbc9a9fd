// Calls of checked code. The callee's body is run in place, so a helper needs no annotation.
import type { Variable } from "../../ir/expression.js";
import type { ClassDefinition, Clause, Procedure, Statement } from "../../ir/program.js";
import { int, ite, less, minus, plus, TRUE } from "../../smt/build.js";
import { takesToken } from "../ghost/tokens.js";
import { identityOf } from "../heap/regions.js";
import { collectionParts, itemOf, lengthOf, newArray, setContents } from "../objects/collections.js";
import { returnTo, suspend } from "../tasks/implicit.js";
import { endCall, newPromise } from "../tasks/promises.js";
import { choose, UNDEFINED, type Value } from "../values/value.js";
import type { Frame, Resume, Thrown } from "./context.js";
import { requireOnExit, requirePre } from "./contracts.js";
import type { Machine } from "./machine.js";
import { merge } from "./state.js";
import { callBySummary, needsSummary } from "./summaries.js";

export interface Invocation {
  readonly self: Value;
  readonly args: readonly Value[];
  /** An array of further arguments. */
  readonly spread?: Value;
  readonly captures?: readonly Value[];
  /** The statement that awaits the result. */
  readonly awaitedAt?: Statement;
  /** A call through `super` is part of the override's call, and does not count in `inFlight` again. */
  readonly viaSuper?: boolean;
}

export function invoke(machine: Machine, procedure: Procedure, invocation: Invocation): Value {
  if (machine.state.isDead) return UNDEFINED;
  const { at } = machine;
  const { inputs, locals } = bind(machine, procedure, invocation);
  requirePre(
    machine,
    procedure,
    inputs.map(({ term }) => term),
  );
  if (procedure.async && machine.isPredicate) {
    machine.refuse(`an annotation can't call ${procedure.name}, which is async`, "let the annotation only read");
    return UNDEFINED;
  }
  if (needsSummary(machine, procedure)) return callBySummary(machine, procedure, inputs);

  const caller = machine.state.locals;
  // A call that must act as one step is proved from any schedule point, and has the same tasks whoever makes it.
  const isApart = machine.execution.operations.has(procedure) && startsOperation(machine, procedure);
  if (isApart) machine.checkpoint("reentry");
  const isFollowed =
    procedure.async && invocation.awaitedAt !== undefined && !isApart && !isAwaiting(machine.frame, procedure);
  const awaiter = isFollowed
    ? { frame: machine.frame, statement: invocation.awaitedAt, guarded: machine.catcher.guarded }
    : undefined;
  const frame = enter(machine, procedure, inputs, {
    awaiter,
    viaSuper: invocation.viaSuper && overrides(machine.frame, procedure),
  });
  machine.state.locals = locals;
  let result = UNDEFINED;
  if (!procedure.async) {
    const { value, thrown } = runFrame(machine, frame, machine.catcher.guarded);
    for (const { state } of thrown) state.locals = new Map(caller);
    machine.catcher.arrivals.push(...thrown);
    result = value;
  } else if (awaiter) {
    runAsync(machine, frame, awaiter.guarded);
  } else {
    result = spawn(machine, frame);
  }
  machine.state.locals = new Map(caller);
  machine.at = at;
  return result;
}

/** A call of such a method inside another of its group is part of that one. */
function startsOperation({ execution: { operations }, isPredicate, frames }: Machine, procedure: Procedure): boolean {
  const isInside = (group: ClassDefinition | "atomic"): boolean =>
    frames.some((frame) => operations.get(frame.procedure)?.has(group));
  return !isPredicate && ![...(operations.get(procedure) ?? [])].every(isInside);
}

function overrides({ procedure: caller }: Frame, callee: Procedure): boolean {
  return caller.handler && caller.name.split(".").at(-1) === callee.name.split(".").at(-1);
}

function isAwaiting(frame: Frame | undefined, procedure: Procedure): boolean {
  return frame !== undefined && (frame.procedure === procedure || isAwaiting(frame.awaiter?.frame, procedure));
}

/** `inputs` is `this` and the arguments, as annotations get them. */
export function bind(
  machine: Machine,
  procedure: Procedure,
  { self, args, spread, captures = [] }: Invocation,
): { inputs: Value[]; locals: Map<Variable, Value> } {
  const { parameters, rest } = procedure;
  const { heap } = machine.state;
  const parts = spread ? collectionParts(machine, spread, "array") : [];
  const extra = lengthOf(machine, parts);
  const argument = (index: number): Value =>
    args[index] ??
    choose(less(int(index - args.length), extra), itemOf(machine, parts, int(index - args.length)), UNDEFINED);
  const given = Array.from({ length: Math.max(parameters.length, args.length) }, (_, index) => argument(index));
  const locals = new Map<Variable, Value>([[procedure.result, UNDEFINED]]);
  if (procedure.self) locals.set(procedure.self, self);
  parameters.forEach((parameter, index) => locals.set(parameter, given[index]!));
  procedure.captures.forEach((variable, index) => locals.set(variable, captures[index] ?? UNDEFINED));
  if (rest) {
    const reachesRest = ([role, clauses]: [string, readonly Clause[]]): boolean =>
      clauses.some(({ predicate }) => predicate.parameters.length > (role === "pre" ? 1 : 2) + parameters.length);
    if (Object.entries(procedure.contract).some(reachesRest)) {
      machine.unsupported(
        `an annotation of ${procedure.name} names a part of its rest parameter`,
        "take an array instead",
      );
    }
    const site = machine.flow.abstractHeap.site(procedure, "rest", { form: "array", outside: false, type: rest.type });
    const listed = args.slice(parameters.length);
    const array = newArray(machine, site, listed);
    if (spread) {
      const skipped = int(Math.max(parameters.length - args.length, 0));
      const length = plus(int(listed.length), ite(less(extra, skipped), int(0), minus(extra, skipped)));
      const first = machine.state.heap.version(machine.layout.item(site));
      setContents(machine, site, identityOf(array), length, ([index]) =>
        ite(
          less(index!, int(listed.length)),
          first([identityOf(array), index!]),
          itemOf(machine, parts, plus(index!, minus(skipped, int(listed.length))), heap).term,
        ),
      );
    }
    locals.set(rest.variable, array);
  }
  const inputs = [self, ...given];
  machine.transition.progress?.calls.set(inputs, { procedure, given: new Map(locals) });
  return { inputs, locals };
}

/** Begins a call, once its precondition is settled. */
export function enter(
  machine: Machine,
  procedure: Procedure,
  inputs: readonly Value[],
  { awaiter, viaSuper }: { awaiter?: Frame["awaiter"]; viaSuper?: boolean } = {},
): Frame {
  const { heap, locals } = machine.state;
  const counted = procedure.async && procedure.owner?.checked === true && procedure.self !== undefined && !viaSuper;
  const frame = {
    procedure,
    inputs,
    started: heap,
    counted,
    caller: locals,
    awaiter,
    ends: awaiter?.frame.ends ?? [],
    breaks: new Map(),
  };
  count(machine, frame, 1);
  return frame;
}

function count(machine: Machine, { procedure, inputs, counted }: Frame, change: 1 | -1): void {
  if (!counted || machine.state.isDead) return;
  const [{ inFlight }, receiver] = [machine.layout.handler(procedure), identityOf(inputs[0]!)];
  machine.write(inFlight, [receiver], plus(machine.read(inFlight, receiver), int(change)));
}

/**
 * Whether the process may go on after the procedure has thrown, though checked code does not catch that. A caller such
 * as a web framework does catch it, and a throw in an async function only rejects a promise.
 */
function isSurvived({ transition: { entry }, stack }: Machine, { async, module }: Procedure): boolean {
  if (module.survivesThrows === "nowhere") return false;
  return async || (stack.length === 0 && (entry.start === "anytime" || module.survivesThrows === "tasks"));
}

/** Runs a body to its exits. The runs that return are the machine's state afterwards. */
export function runFrame(
  machine: Machine,
  frame: Frame,
  guarded: boolean,
  resume?: Resume,
): { value: Value; thrown: Thrown[] } {
  const outer = machine.catcher;
  const thrown: Thrown[] = [];
  machine.catcher = { arrivals: thrown, guarded: guarded || isSurvived(machine, frame.procedure) };
  machine.stack.push(frame);
  machine.transition.procedures.add(frame.procedure);
  machine.execution.run(machine, frame.procedure.body, resume);
  machine.catcher = outer;

  const returned = machine.state;
  const exits = thrown.map((arrival) => {
    [machine.state, machine.at] = [arrival.state, arrival.at];
    count(machine, frame, -1);
    requireOnExit(machine, frame, "guarantee");
    return { ...arrival, state: machine.state };
  });
  [machine.state, machine.at] = [returned, frame.procedure.at];
  count(machine, frame, -1);
  requireOnExit(machine, frame, "guarantee");
  requireOnExit(machine, frame, "ensures");
  machine.stack.pop();
  const value = machine.state.locals.get(frame.procedure.result) ?? UNDEFINED;
  if (!machine.state.isDead) machine.transition.progress?.results.push({ procedure: frame.procedure, value });
  return { value, thrown: exits };
}

/** Runs an async body until each run has suspended or finished, and is among the frame's `ends`. */
export function runAsync(machine: Machine, frame: Frame, guarded: boolean, resume?: Resume): void {
  const { value, thrown } = runFrame(machine, frame, guarded, resume);
  const { awaiter, procedure, ends } = frame;
  if (awaiter === undefined) {
    endCall(machine, frame, "resolve", value);
    ends.push({ kind: "return", state: machine.split(TRUE), at: procedure.at });
    for (const { state, value: reason, at } of thrown) {
      machine.state = state;
      endCall(machine, frame, "reject", reason);
      ends.push({ kind: "throw", state: machine.split(TRUE), at });
    }
    return;
  }
  const link = { ...awaiter, locals: frame.caller };
  returnTo(machine, link, procedure, value);
  if (thrown.length > 0) suspend(machine, link, { value: machine.arrive(thrown), callee: procedure, rejected: true });
}

/** Whether checked code can catch what an async call throws, through its promise. */
export function isObserved({ flow: { abstractHeap } }: Machine, procedure: Procedure): boolean {
  return abstractHeap.is("awaited", abstractHeap.promiseSite(procedure));
}

/** An async call that is not followed: it runs to its first await, and then the caller goes on. */
function spawn(machine: Machine, frame: Frame): Value {
  const { token, starter } = machine.layout;
  const [own, isSuccessor] = [machine.read(token), takesToken(machine, frame.procedure)];
  if (!isSuccessor) machine.beginToken();
  // Made in the call's token, so that a field which holds the promise tells which call is in progress.
  const promise = newPromise(machine, machine.flow.abstractHeap.promiseSite(frame.procedure));
  const isAwaited = isObserved(machine, frame.procedure);
  if (isAwaited) machine.write(starter, [identityOf(promise)], own);
  runAsync(machine, { ...frame, promise }, isAwaited);
  machine.state = merge(frame.ends.map(({ state }) => ({ state, value: UNDEFINED }))).state;
  if (isSuccessor) machine.beginToken();
  else machine.state.heap = machine.state.heap.update(token, [], () => own);
  return promise;
}
