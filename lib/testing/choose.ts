import { currentSimulation } from "./simulation/simulation.js";
import { show } from "./support/show.js";

/**
 * One of `values`: each in turn under `explore`, any to the checker, and a random one otherwise.
 *
 * @example
 * if (choose(false, true)) throw new Error("connection reset");
 */
export function choose<T>(...values: [T, ...T[]]): T {
  const { length } = values;
  if (length === 0) throw new TypeError("choose() needs at least one value.");
  const index = currentSimulation()?.choose(length, (i) => `chose ${show(values[i])}`);
  return values[index ?? Math.floor(Math.random() * length)] as T;
}
