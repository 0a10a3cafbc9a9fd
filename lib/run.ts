import { registerCopy } from "./loop/copies.js";
import { currentLoop, setAmbientLoop } from "./loop/current.js";
import { DefaultLoop } from "./loop/default-loop.js";
import { describeValue } from "./loop/describe.js";
import { RunLoop } from "./loop/run-loop.js";
import type { SimulatedLoop } from "./loop/simulated-loop.js";
import { startMonitor, type MonitorMode } from "./monitor/monitor.js";

/** @internal */
export { postedAt } from "./loop/place.js";

/** @internal */
export const defaultLoop = new DefaultLoop();
let defaultMode: MonitorMode | undefined;

registerCopy();
setAmbientLoop(defaultLoop);
const modeOfEnvironment = parseEnvironment(process.env.RELYLOOP_MONITOR ?? "");
if (modeOfEnvironment !== undefined) monitorByDefault(modeOfEnvironment);

function parseEnvironment(value: string): MonitorMode | undefined {
  if (value === "" || value === "0" || value === "false") return undefined;
  if (value === "1" || value === "true") return "full";
  if (value === "light") return value;
  throw new RangeError(`RELYLOOP_MONITOR must be 1, light or 0, but is ${JSON.stringify(value)}.`);
}

/**
 * Monitors the default loop, and each `run` that doesn't say otherwise.
 *
 * @internal
 */
export function monitorByDefault(mode: MonitorMode): void {
  if (mode !== defaultMode) startMonitor(defaultLoop, mode);
  defaultMode = mode;
}

/** The options of `run`. */
export interface RunOptions {
  /**
   * `true` asserts every annotation at every schedule point, and `"light"` only at post and dispatch, at a constant
   * cost for each task. Default: what `RELYLOOP_MONITOR` says.
   */
  readonly monitor?: boolean | "light" | undefined;
}

function modeOf(options: RunOptions): MonitorMode | undefined {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`run() takes its options as in { monitor: true }, but got ${describeValue(options)}.`);
  }
  const unknown = Object.keys(options).find((name) => name !== "monitor");
  if (unknown !== undefined) throw new TypeError(`run() has no option "${unknown}". It has monitor.`);
  const { monitor } = options;
  if (monitor === undefined) return defaultMode;
  if (typeof monitor === "boolean") return monitor ? "full" : undefined;
  if (monitor === "light") return monitor;
  throw new TypeError(`run() needs true, false or "light" for monitor, but got ${describeValue(monitor)}.`);
}

/**
 * Runs `main` first on a fresh loop. Resolves when `main` and the async handlers that the loop started have finished
 * and nothing is pending. Rejects with the first error that leaves `main` or a task, or that the monitor finds.
 *
 * @example
 * await run(() => post(new Server().start), { monitor: true });
 */
export function run(main: () => unknown, options: RunOptions = {}): Promise<void> {
  if (typeof main !== "function") {
    throw new TypeError(`run() needs a function, as in run(() => post(server.start)), but got ${describeValue(main)}.`);
  }
  const mode = modeOf(options);
  const current = currentLoop();
  if (current.simulated) return (current as SimulatedLoop).run(main);
  const loop = new RunLoop();
  if (mode !== undefined) startMonitor(loop, mode);
  return loop.run(main);
}
