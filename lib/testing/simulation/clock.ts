import type { Patches } from "../support/patch.js";
import { currentSimulation } from "./simulation.js";

const NS_PER_MS = 1_000_000;
const NS_PER_SECOND = 1_000_000_000n;

/** Makes Node's clocks show virtual time to the code of a simulation. Every schedule starts at the present moment. */
export function patchClocks(patches: Patches): void {
  const virtualFrom = (real: () => number): (() => number) => {
    const start = Math.ceil(real());
    return () => {
      const simulation = currentSimulation();
      return simulation ? start + simulation.now : real();
    };
  };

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
  patches.replace(process, "hrtime", (real) => {
    const start = real.bigint();
    const bigint = (): bigint => {
      const simulation = currentSimulation();
      return simulation ? start + BigInt(Math.round(simulation.now * NS_PER_MS)) : real.bigint();
    };
    const hrtime = ([seconds, nanoseconds]: [number, number] = [0, 0]): [number, number] => {
      const elapsed = bigint() - BigInt(seconds) * NS_PER_SECOND - BigInt(nanoseconds);
      return [Number(elapsed / NS_PER_SECOND), Number(elapsed % NS_PER_SECOND)];
    };
    return Object.assign(hrtime, { bigint });
  });
}
