import type { Patches } from "../support/patch.js";
import { currentSimulation, type Simulation } from "./simulation.js";
import type { Step } from "./step.js";

const NS_PER_MS = 1_000_000;
const NS_PER_SECOND = 1_000_000_000n;

// Virtual time stands still between timers, so `while (Date.now() < end);` would never end, with or without an `await`
// in its body. A program that reads the clock this often at one instant is taken to be waiting for it.
const SPIN = { afterReadings: 10_000, readingsPerMs: 1000, afterSteps: 100 };

/** How often a schedule has read the clock since a timer last moved it. */
interface Readings {
  time: number;
  count: number;
  steps: number;
  lastStep: Step | undefined;
}

const readings = new WeakMap<Simulation, Readings>();

function readClock(simulation: Simulation): number {
  let seen = readings.get(simulation);
  if (seen?.time !== simulation.now) {
    readings.set(simulation, (seen = { time: simulation.now, count: 0, steps: 0, lastStep: undefined }));
  }
  const spinsAcrossSteps = seen.lastStep !== simulation.running && ++seen.steps > SPIN.afterSteps;
  const spins = ++seen.count > SPIN.afterReadings && seen.count % SPIN.readingsPerMs === 0;
  if (spins || spinsAcrossSteps) simulation.wait(1);
  seen.lastStep = simulation.running;
  return (seen.time = simulation.now);
}

/** Makes Node's clocks show virtual time to the code of a simulation. Every schedule starts at the present moment. */
export function patchClocks(patches: Patches): void {
  const virtualFrom = (real: () => number, msPerUnit = 1): (() => number) => {
    const start = Math.ceil(real());
    return () => {
      const simulation = currentSimulation();
      return simulation ? start + readClock(simulation) / msPerUnit : real();
    };
  };

  patches.replace(process, "uptime", (real) => virtualFrom(real, 1000));
  patches.replace(performance, "now", (real) => virtualFrom(real.bind(performance)));
  patches.replace(Date, "now", (real) => {
    const now = virtualFrom(real);
    return () => Math.floor(now());
  });
  patches.replace(globalThis, "Date", (RealDate) => {
    return new Proxy(RealDate, {
      apply: () => new RealDate(RealDate.now()).toString(),
      construct: (_, args, target) =>
        Reflect.construct(RealDate, args.length ? args : [RealDate.now()], target) as Date,
    });
  });
  patches.replace(Date.prototype as { constructor: unknown }, "constructor", () => Date);
  patches.replace(process, "hrtime", (real) => {
    const start = real.bigint();
    const bigint = (): bigint => {
      const simulation = currentSimulation();
      return simulation ? start + BigInt(Math.round(readClock(simulation) * NS_PER_MS)) : real.bigint();
    };
    const hrtime = ([seconds, nanoseconds]: [number, number] = [0, 0]): [number, number] => {
      const elapsed = bigint() - BigInt(seconds) * NS_PER_SECOND - BigInt(nanoseconds);
      return [Number(elapsed / NS_PER_SECOND), Number(elapsed % NS_PER_SECOND)];
    };
    return Object.assign(hrtime, { bigint });
  });
}
