// What to say of a failure that needs outside code to throw, or to call back.
import type { Foreign } from "../ir/program.js";
import type { Obligation } from "../rules/obligation.js";
import type { Run } from "../runs/index.js";
import { tablesIn } from "../symbolic/heap/heap.js";
import { ANYTIME } from "../symbolic/tasks/reentry.js";
import type { ProofState } from "./proof-state.js";

/** Names the call that the failure turns on, and the way to declare it harmless. */
export function remedyFor({ context }: ProofState, { transition, point, claim }: Obligation): string | undefined {
  const { checkpoints } = transition;
  // What a slice leaves out is the user's own code, and has no name or type to declare harmless.
  const { isSlice } = context.execution.flow.abstractHeap;
  const outsideCalls = new Map([...transition.outsideCalls].filter(([, { inProject }]) => !(isSlice && inProject)));
  const direct = point?.at && outsideCalls.get(point.at);
  if (direct && point.kind === "throw") return mayThrow(direct);
  if (direct && point.kind === "reentry") return mayCallBack(direct);
  const changed = context.execution.footprints.get(ANYTIME)?.tables;
  if (![...tablesIn(claim)].some((table) => changed?.has(table))) return undefined;
  const before = checkpoints.findLast(
    ({ kind, at }) => kind === "reentry" && outsideCalls.has(at) && (!point?.at || at.line <= point.at.line),
  );
  return before && mayCallBack(outsideCalls.get(before.at)!);
}

/** A run shows whether the failure needs such a call at all. */
export function remedyInRun({ outsideCall }: Run): string | undefined {
  return outsideCall && (outsideCall.throws ? mayThrow : mayCallBack)(outsideCall.foreign);
}

const mayThrow = (foreign: Foreign): string =>
  `${shown(foreign)} may throw, and the caller may go on. If it never does, ${inert(foreign)}`;

const shown = ({ name }: Foreign): string => (name.includes(" ") ? name : `\`${name}\``);

const mayCallBack = (foreign: Foreign): string =>
  `${shown(foreign)} may run your code before it returns. If it never does, ${inert(foreign)}`;

function inert({ library }: Foreign): string {
  const wrap = "wrap it in `trusted(fn, { reason, inert: true })`";
  if (library === "node" || library === "language" || library === "relyloop") return wrap;
  const name = library === undefined || library.includes(" ") ? "its type" : `"${library}"`;
  return `list ${name} under "inert" in relyloop.config.json, or ${wrap}`;
}
