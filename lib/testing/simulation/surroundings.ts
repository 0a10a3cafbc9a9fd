// What a test can reach that a simulation does not control: real I/O, `fetch`, and another library's fake timers.
import { createHook } from "node:async_hooks";
import { uncontrolled } from "../failure/misuse.js";
import { captureStack, placeOf, type Stacked } from "../report/stack.js";
import type { Patches } from "../support/patch.js";
import { currentSimulation } from "./simulation.js";

/** The kinds of `async_hooks` resources that end in a callback from outside the simulation. */
const REAL_WORK =
  /^(Timeout|Immediate|FS|FILEHANDLE|GET\w+REQ|QUERY|\w+CONNECTWRAP|TCP|UDP|PROCESS|ZLIB|WORKER|MESSAGEPORT|HTTPCLIENT|\w+REQUEST$)/;
/** Enough to find one that is asynchronous among many calls of `randomBytes` that are not. */
const MAX_NOTED = 1000;

/** Notes in each schedule's record the real work that it starts. */
function noteResource(_id: number, type: string, _trigger: number, resource: object): void {
  if (type === "PROMISE") return;
  const record = currentSimulation()?.record;
  if (record === undefined || record.realWork.length >= MAX_NOTED || !REAL_WORK.test(type)) return;
  // Stacks are slow, and a test may draw random bytes in every step.
  const stack: Stacked = record.realWork.length < 3 ? captureStack(noteResource) : {};
  record.realWork.push(() =>
    callsBack(type, resource) ? `a ${type} of Node's, started at ${placeOf(stack) ?? "an unknown place"}` : undefined,
  );
}

const hook = createHook({ init: noteResource });
let watchers = 0;

/** Real work is noted for as long as some session has asked for it and not taken that back. */
export function watchRealWork(wanted: boolean): void {
  watchers += wanted ? 1 : -1;
  if (watchers > 0) hook.enable();
  else hook.disable();
}

/** `randomBytes(8)` and `gzipSync(text)` make the same resources as their asynchronous forms, but with no callback. */
function callsBack(type: string, resource: { ondone?: unknown; cb?: unknown }): boolean {
  if (type === "ZLIB") return "cb" in resource;
  return type === "HTTPCLIENTREQUEST" || !type.endsWith("REQUEST") || resource.ondone !== undefined;
}

/** Node's `fetch` would send a request in every schedule, and keep virtual timers for later, real ones. */
export function refuseFetch(patches: Patches): void {
  if (!String(globalThis.fetch).includes("undici")) return;
  patches.replace(globalThis, "fetch", (real) => {
    return function fetch(input, init) {
      const simulation = currentSimulation();
      if (simulation === undefined || isAnsweredInMemory(input, init)) return real(input, init);
      const misuse = uncontrolled(`fetch(), called at ${placeOf(captureStack(fetch)) ?? "an unknown place"}`);
      simulation.failWith(misuse);
      return new Promise(() => {});
    };
  });
}

function isAnsweredInMemory(input: unknown, init: RequestInit | undefined): boolean {
  const shared = globalThis as Record<symbol, object | undefined>;
  const dispatcher: object | undefined = init?.dispatcher ?? shared[Symbol.for("undici.globalDispatcher.1")];
  return (typeof input === "string" && input.startsWith("data:")) || /^Mock/.test(dispatcher?.constructor.name ?? "");
}
