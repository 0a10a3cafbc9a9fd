// Every model, under the key of the function that it stands for.
import type { Frame } from "../emit/frame.js";
import { isBuiltIn, type Origin } from "../semantics/origins.js";
import { ANY_ARRAY } from "../semantics/outside.js";
import { ARRAY_METHODS, newArray } from "./arrays.js";
import { ASSERTIONS } from "./assertions.js";
import { firstOf, iteratorOf, MAP_METHODS, newCollection, SET_METHODS } from "./collections.js";
import { modelOf, newStore, STORE_METHODS } from "./databases.js";
import { HINTS } from "./hints.js";
import { LISTENER_METHODS } from "./listeners.js";
import { gather } from "./lists.js";
import { LOCKS } from "./locks.js";
import { type LibraryModel, type LibraryModels, type MethodCall, modelIn, type Operations } from "./model.js";
import { NUMBERS, testPattern } from "./numbers.js";
import { FUNCTION_METHODS, OBJECT_FUNCTIONS, OBJECT_OPERATIONS, outsideFunction, reflective } from "./objects.js";
import { COMBINATORS, constructPromise, PROMISE_METHODS, PROMISE_OPERATIONS } from "./promises.js";
import { AJV_METHODS } from "./schemas.js";
import { TASKS } from "./tasks.js";
import { TIMER_METHODS, TIMER_OPERATIONS, TIMERS } from "./timers.js";
import { ARRAY_TRAVERSALS, arrayFrom } from "./traversals.js";

export const OPERATIONS: Operations = { ...NUMBERS, ...OBJECT_OPERATIONS, ...PROMISE_OPERATIONS, ...TIMER_OPERATIONS };

export const FUNCTIONS: LibraryModels = {
  ...TASKS,
  ...HINTS,
  "relyloop:modelOf": modelOf,
  ...ASSERTIONS,
  ...TIMERS,
  ...COMBINATORS,
  ...OBJECT_FUNCTIONS,
  Array: newArray,
  "Array.from": arrayFrom,
  "Array.of": (frame, { args }) => gather(frame, args, ANY_ARRAY),
};

export const CONSTRUCTORS: LibraryModels = {
  Array: newArray,
  Map: newCollection("map"),
  WeakMap: newCollection("map"),
  Set: newCollection("set"),
  WeakSet: newCollection("set"),
  Promise: constructPromise,
  ...LOCKS,
  Function: outsideFunction,
  Proxy: reflective,
  "relyloop:Store": newStore,
};

const VIEWS: LibraryModels<MethodCall> = { keys: iteratorOf, values: iteratorOf, entries: iteratorOf };

const BY_FORM: Readonly<Record<string, LibraryModels<MethodCall>>> = {
  array: { ...ARRAY_METHODS, ...ARRAY_TRAVERSALS, ...VIEWS },
  map: { ...MAP_METHODS, ...VIEWS },
  set: { ...SET_METHODS, ...VIEWS },
  promise: PROMISE_METHODS,
  function: FUNCTION_METHODS,
};

export function methodModel(
  { context }: Frame,
  { access }: MethodCall,
  origin: Origin,
): LibraryModel<MethodCall> | undefined {
  const { owner, member, key } = origin;
  if (origin.kind === "relyloop" && owner === "Store") return modelIn(STORE_METHODS, member);
  // As in `loop.post(...)`, where `loop` is a variable that holds the module.
  if (origin.kind === "relyloop" || origin.module.startsWith("assert")) return modelIn(FUNCTIONS, key) && reflective;
  if (origin.module === "ajv") return modelIn(AJV_METHODS, member);
  if (!isBuiltIn(origin)) return undefined;
  const methods = modelIn(BY_FORM, context.types.formHint(access.expression) ?? "");
  if (methods) return modelIn(methods, member);
  if (key === "RegExp.test") return testPattern;
  if (member === "next") return firstOf;
  if (owner === "Timeout" || owner === "Immediate") return modelIn(TIMER_METHODS, member);
  return context.isOverridden(member) ? undefined : modelIn(LISTENER_METHODS, member);
}
