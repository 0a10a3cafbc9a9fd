// Calls that the program makes.
import type { Location } from "../../ir/location.js";
import type { ClassDefinition } from "../../ir/program.js";
import { lineage } from "../../ir/walk.js";
import { demand } from "./annotations.js";
import { Closure, type FunctionObject, HeapObject, NativeFunction, typeError, type Value } from "./values.js";
import type { CallSite, World } from "./world.js";

/** `site` describes the call in case the function is outside code. */
export function callValue(
  world: World,
  callee: FunctionObject,
  receiver: Value,
  args: readonly Value[],
  at: Location,
  site?: CallSite,
): Value {
  if (callee instanceof NativeFunction) return callee.run(args);
  if (!(callee instanceof Closure)) {
    if (site === undefined) throw typeError(at);
    return world.outside.call(site, callee, receiver, args);
  }
  const self = callee.receiver ?? receiver;
  const { pre } = callee.procedure.contract;
  if (pre.length > 0) demand(world, "call", pre, [self, ...args]);
  return world.invoke(world, callee, self, args);
}

export function construct(world: World, definition: ClassDefinition, args: readonly Value[]): HeapObject {
  const object = new HeapObject(definition);
  world.invoke(world, new Closure(definition.initialiser), object, args);
  if (!world.isJudging && lineage(definition).some(({ invariants }) => invariants.length > 0))
    world.watched.push(object);
  return object;
}
