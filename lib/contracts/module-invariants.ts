import type { Predicate } from "./contract.js";

/**
 * The invariants that modules have stated at their top level. A module loads before `run` or `explore` starts a monitor,
 * so these are kept even while it is off. They hold on to nothing but the module, which lives for good.
 */
export const moduleInvariants: Predicate[] = [];

/** Telling takes a stack trace. Modules load early, so only the first calls pay for one. */
let callsLeftToInspect = 256;

/** Keeps `holds` if the call of `callee` that is on the stack stands at the top level of a module. */
export function keepIfOfModule(holds: Predicate, callee: (...args: never[]) => unknown): void {
  if (callsLeftToInspect === 0) return;
  callsLeftToInspect -= 1;
  const caller = callerOf(callee);
  if (caller === undefined || caller.getFunctionName() !== null) return;
  if (caller.getEnclosingLineNumber() === 1 && caller.getEnclosingColumnNumber() === 1) moduleInvariants.push(holds);
}

function callerOf(callee: (...args: never[]) => unknown): NodeJS.CallSite | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const trace: { stack?: NodeJS.CallSite[] } = {};
  // Unlike an assignment, `Reflect.set` doesn't throw under --frozen-intrinsics.
  if (!Reflect.set(Error, "prepareStackTrace", (_: Error, sites: NodeJS.CallSite[]) => sites)) return undefined;
  Error.stackTraceLimit = 1;
  try {
    Error.captureStackTrace(trace, callee);
    return Array.isArray(trace.stack) ? trace.stack[0] : undefined;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
