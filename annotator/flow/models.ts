// The model of a linearizable class takes the calls that the class takes. No code makes them, so they are made here.
import { modelledMethods } from "../ir/atomicity.js";
import { type ClassDefinition, ITEM, type Program } from "../ir/program.js";
import type { Flow } from "./flow.js";
import { ValueSet } from "./value-set.js";

export function flowThroughModel(flow: Flow, program: Program, definition: ClassDefinition): void {
  const specification = definition.linearizable;
  if (specification === undefined || specification.trusted !== undefined) return;
  const { abstractHeap } = flow;
  const model = flow.construct(specification.model, specification, []).returned;
  for (const [{ parameters, rest }, step] of modelledMethods(program, definition)) {
    const lists = rest ? [...flow.valueSetOf(rest.variable).sites] : [];
    const spread = rest && ValueSet.union(lists.map((site) => abstractHeap.member(site, ITEM)));
    flow.call(step, specification, { self: model, args: parameters.map((each) => flow.valueSetOf(each)), spread });
  }
  flow.evaluate(specification.relation, [ValueSet.objects(abstractHeap.instancesOf(definition)), model]);
}
