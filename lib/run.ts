import { currentLoop, setAmbientLoop } from "./loop/current.js";
import { DefaultLoop } from "./loop/default-loop.js";
import { RunLoop } from "./loop/run-loop.js";
import type { SimulatedLoop } from "./loop/simulated-loop.js";

export const defaultLoop = new DefaultLoop();
setAmbientLoop(defaultLoop);

export interface RunOptions {
  readonly monitor?: boolean | "light" | undefined;
}

export function run(main: () => unknown, _options: RunOptions = {}): Promise<void> {
  const current = currentLoop();
  return current.simulated ? (current as SimulatedLoop).run(main) : new RunLoop().run(main);
}
