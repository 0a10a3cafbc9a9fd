import type { Loop } from "../loop/loop.js";
import { FullMonitor } from "./full-monitor.js";
import { LightMonitor } from "./light-monitor.js";

export type MonitorMode = "full" | "light";

export interface MonitorOptions {
  /** Whether a full monitor notes where each task was posted, which costs a stack trace. Default: true. */
  readonly places?: boolean | undefined;
}

/** Monitors `loop` from now until it closes, in place of any earlier monitor. */
export function startMonitor(loop: Loop, mode: MonitorMode, { places = true }: MonitorOptions = {}): void {
  loop.observer?.close();
  loop.observer = mode === "light" ? new LightMonitor(loop) : new FullMonitor(loop, places);
  if (loop.size > 0) for (const task of loop.tasks()) loop.observer.posted(task);
}
