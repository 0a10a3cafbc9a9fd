// The runs that a failed proof of progress stands for.
import type { Execution } from "./execution.js";
import { PromiseObject } from "./interpreter/values.js";
import type { Breach } from "./interpreter/world.js";

/** Nobody is obliged to call a method, so once nothing is left to run, a call that waits may wait for ever. */
export function hangIn({ client }: Execution, mustSettle: readonly string[]): Breach | undefined {
  const stuck = client.calls.find(({ procedure, outcome }) => {
    const isWaiting = outcome?.value instanceof PromiseObject && outcome.value.outcome === undefined;
    return isWaiting && mustSettle.includes(procedure!.name);
  });
  return stuck && { rule: "progress", at: stuck.at, stuck };
}
