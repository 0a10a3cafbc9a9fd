// What `@atomic` and `@linearizable` say, in the IR.
import type { ClassDefinition, OutsideType, Procedure, Program } from "./program.js";
import { findMember, lineage } from "./walk.js";

/** The type of the error with which a store or a trusted adapter may reject, whatever it was asked. */
export const OUTAGE: OutsideType = { unknown: true, primitives: [], constants: [], objects: [] };

/** The methods of the class and its subclasses that must act like the model's, each with that one. */
export function modelledMethods({ classes }: Program, definition: ClassDefinition): Map<Procedure, Procedure> {
  const { model, trusted } = definition.linearizable ?? {};
  if (model === undefined || trusted !== undefined) return new Map();
  const names = lineage(model).flatMap(({ members }) => [...members.keys()]);
  const heirs = classes.filter((each) => lineage(each).includes(definition));
  return new Map(
    names.flatMap((name) => {
      const step = findMember(model, name)!;
      const methods = heirs.flatMap((heir) => findMember(heir, name)?.method ?? []);
      return step.public && step.method ? methods.map((method) => [method, step.method!] as const) : [];
    }),
  );
}

/** The methods that must act as one step. Calls are judged together if they have the same group. */
export function operationsOf(program: Program): Map<Procedure, Set<ClassDefinition | "atomic">> {
  const operations = new Map<Procedure, Set<ClassDefinition | "atomic">>();
  const add = (method: Procedure, group: ClassDefinition | "atomic"): unknown =>
    operations.set(method, new Set([...(operations.get(method) ?? []), group]));
  for (const definition of program.classes) {
    for (const { method } of definition.members.values()) if (method?.atomic) add(method, "atomic");
    for (const method of modelledMethods(program, definition).keys()) add(method, definition);
  }
  return operations;
}
