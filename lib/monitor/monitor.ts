import { ambientLoop } from "../loop/current.js";
import type { Loop } from "../loop/loop.js";
import type { BaseMonitor } from "./base-monitor.js";
import { FullMonitor } from "./full-monitor.js";
import { LightMonitor } from "./light-monitor.js";

export type MonitorMode = "full" | "light";

export interface MonitorOptions {
  /** Whether a full monitor notes where each task was posted, which costs a stack trace. Default: true. */
  readonly places?: boolean | undefined;
}

/** Monitors `loop` from now until it closes, in place of any earlier monitor. */
export function startMonitor(loop: Loop, mode: MonitorMode, { places = true }: MonitorOptions = {}): void {
  // Each schedule of an exploration makes its own objects.
  const outer = ambientLoop().simulated ? undefined : (ambientLoop().observer as BaseMonitor | undefined);
  loop.observer?.close();
  const monitor = mode === "light" ? new LightMonitor(loop) : new FullMonitor(loop, places);
  loop.observer = monitor;
  monitor.inherit(outer);
  if (loop.size > 0) for (const task of loop.tasks()) monitor.posted(task);
}
