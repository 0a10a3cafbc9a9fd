import { createHook, executionAsyncId } from "node:async_hooks";
import { ambientLoop } from "../loop/current.js";
import { afterMicrotasks } from "../loop/host.js";

interface Looker {
  look(): void;
}

// All monitors share one look: each one's own would be a callback for the others to look after, without end.
const everyTime = new Set<Looker>();
const once = new Set<Looker>();
let requested = false;
let lookId = -1;

const hook = createHook({
  after(id: number): void {
    if (id !== lookId && !ambientLoop().simulated) request();
  },
});

function request(): void {
  if (requested) return;
  requested = true;
  afterMicrotasks(lookNow);
}

function lookNow(): void {
  requested = false;
  lookId = executionAsyncId();
  const lookers = new Set([...everyTime, ...once]);
  once.clear();
  for (const looker of lookers) looker.look();
}

/** Has `looker` look when the running callback and its microtasks are over. */
export function lookSoon(looker: Looker): void {
  once.add(looker);
  request();
}

/** Has `looker` look after this and every later callback of Node's, until `stopLooking`. */
export function lookAfterCallbacks(looker: Looker): void {
  if (everyTime.size === 0) hook.enable();
  everyTime.add(looker);
  request();
}

export function stopLooking(looker: Looker): void {
  once.delete(looker);
  if (everyTime.delete(looker) && everyTime.size === 0) hook.disable();
}
