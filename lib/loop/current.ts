import { AsyncLocalStorage } from "node:async_hooks";
import type { Loop } from "./loop.js";

const current: {
  /** The loop whose task or monitor is on the stack. */
  active: Loop | undefined;
  /** The loop of all other code: the default one, that of `run`, or an explorer's. */
  ambient: Loop | undefined;
} = { active: undefined, ambient: undefined };

// A `run` that starts during another is told apart by its async context. Tracking contexts slows every promise of
// the process, so it is on only while runs overlap.
const overlapping = new AsyncLocalStorage<Loop>();
const overlappingLoops = new Set<Loop>();

/** The loop that `post` and the queries act on. */
export function currentLoop(): Loop {
  return current.active ?? loopOfContext();
}

function loopOfContext(): Loop {
  const loop = overlappingLoops.size > 0 ? overlapping.getStore() : undefined;
  return loop !== undefined && overlappingLoops.has(loop) ? loop : current.ambient!;
}

/** Makes `loop` current for synchronous code. Returns what to pass in afterwards to undo that. */
export function activateLoop(loop: Loop | undefined): Loop | undefined {
  const previous = current.active;
  current.active = loop;
  return previous;
}

/** Makes `loop` current for all code outside other loops' tasks. Returns the one that was. */
export function setAmbientLoop(loop: Loop): Loop | undefined {
  const previous = current.ambient;
  current.ambient = loop;
  return previous;
}

export function ambientLoop(): Loop {
  return current.ambient!;
}

/** Makes `loop` current for `start` and all the asynchronous work that it begins, until `endOverlap`. */
export function beginOverlap(loop: Loop, start: () => void): void {
  overlappingLoops.add(loop);
  overlapping.run(loop, start);
}

export function endOverlap(loop: Loop): void {
  if (overlappingLoops.delete(loop) && overlappingLoops.size === 0) overlapping.disable();
}
