import type { Simulation } from "./simulation.js";

let current: Simulation | undefined;

/** The simulation that the running code belongs to, if any. */
export function currentSimulation(): Simulation | undefined {
  return current;
}

export function setCurrentSimulation(simulation: Simulation | undefined): void {
  current = simulation;
}
