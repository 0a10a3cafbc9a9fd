import type { Predicate } from "../contracts/contract.js";
import { countExactly } from "../contracts/in-flight.js";
import { findBinding } from "../loop/binding.js";
import { Past } from "../loop/past.js";
import type { TaskSet } from "../loop/task-set.js";
import { namesReadFromOld } from "./old-names.js";

/** `old` for these clauses: the object's own fields as they are now, with its handlers standing for their tasks. */
export function takeOld(object: unknown, clauses: readonly Predicate[], tasks: TaskSet): unknown {
  if (object === null || (typeof object !== "object" && typeof object !== "function")) return object;
  const old = Object.create(Reflect.getPrototypeOf(object)) as object;
  for (const key of keysToCopy(object, clauses)) {
    const field = Reflect.getOwnPropertyDescriptor(object, key)!;
    if ("value" in field) field.value = freeze(field.value, object, tasks);
    Reflect.defineProperty(old, key, field);
  }
  return old;
}

/** Only the fields that the clauses name, where that is certain: a copy costs as much as the collections in it. */
function keysToCopy(object: object, clauses: readonly Predicate[]): Iterable<string | symbol> {
  const keys = new Set<string>();
  const isField = (name: string): boolean => {
    const field = Reflect.getOwnPropertyDescriptor(object, name);
    if (field === undefined || !("value" in field)) return false;
    // A getter or a method can read any field.
    return typeof field.value !== "function" || findBinding(field.value) !== undefined;
  };
  for (const clause of clauses) {
    const names = namesReadFromOld(clause);
    if (names === undefined || !names.every(isField)) return Reflect.ownKeys(object);
    for (const name of names) keys.add(name);
  }
  return keys;
}

function freeze(value: unknown, owner: object, tasks: TaskSet): unknown {
  if (Array.isArray(value)) return value.slice();
  if (value instanceof Map) return new Map(value);
  if (value instanceof Set) return new Set(value);
  const binding = typeof value === "function" ? findBinding(value) : undefined;
  if (binding?.object !== owner) return value;
  if (binding.isAsync) countExactly(binding);
  return new Past(binding, tasks);
}
