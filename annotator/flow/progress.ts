// What the claims of progress ask of the flow analysis.
import type { ProgressClaims } from "../ir/progress.js";
import { PROMISE } from "./abstract-heap.js";
import type { Flow } from "./flow.js";
import { ValueSet } from "./value-set.js";

export function flowThroughClaims(flow: Flow, { eventualities }: ProgressClaims): void {
  const { abstractHeap } = flow;
  for (const { owner, whenever, goal, rank } of eventualities)
    flow.evaluate([whenever, goal, ...rank], [ValueSet.objects(abstractHeap.instancesOf(owner))]);
  // The state of a promise is kept only if something awaits it, which here may be the caller.
  for (const resolver of abstractHeap.sites.filter(({ form }) => form === "settler"))
    for (const promise of abstractHeap.member(resolver, PROMISE).sites) abstractHeap.mark("awaited", promise);
}
