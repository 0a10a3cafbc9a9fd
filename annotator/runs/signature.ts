// A rough hash of an execution's state. The search goes on from the states that it has seen least.
import { ArrayObject, Closure, Collection, HeapObject, PromiseObject, type Value } from "./interpreter/values.js";
import type { World } from "./interpreter/world.js";
import { isMade } from "./outside/made.js";

/** Larger counts are all alike, or a counter alone would make every state new. */
const MANY = 3;
const DEPTH = 3;

const mix = (hash: number, part: number): number => Math.imul(hash ^ (hash >>> 15) ^ part, 0x2c1b3c6d) + 1;

export function signatureOf(world: World, held: Iterable<HeapObject>): number {
  // A set of hashes, so that neither the order nor the number of like things matters.
  const parts = new Set<number>();
  for (const object of held) if (!(object instanceof PromiseObject)) parts.add(hashOf(object, DEPTH));
  for (const object of world.watched) parts.add(hashOf(object, DEPTH));
  for (const value of world.globals.values()) parts.add(hashOf(value, DEPTH - 1));
  const counted = (hash: number): void => {
    for (let count = 0; count < MANY && parts.has(hash); count += 1) hash = mix(hash, count);
    parts.add(hash);
  };
  for (const { at } of world.tasks) counted(mix(1, at.line));
  for (const { waitsAt } of world.inFlight) counted(mix(2, waitsAt?.line ?? 0));
  let sum = Math.min(world.microtasks.length, 1);
  for (const part of parts) sum = (sum + mix(3, part)) | 0;
  return sum;
}

function hashOf(value: Value, depth: number): number {
  if (typeof value === "number") return Number.isInteger(value) ? Math.max(-1, Math.min(value, MANY)) + 10 : 9;
  if (typeof value === "string") return value.length > 1 ? mix(value.length, value.charCodeAt(1)) : 8;
  if (!(value instanceof HeapObject)) return value ? 1 : value === false ? 2 : 3;
  if (value instanceof PromiseObject) return value.outcome ? 4 : 5;
  if (depth === 0 || isMade(value)) return 6;
  if (value instanceof ArrayObject) return mix(Math.min(value.items.length, MANY), hashOf(value.items[0], depth - 1));
  if (value instanceof Collection) return mix(7, Math.min(value.entries.size, MANY));
  let hash = value instanceof Closure ? value.procedure.at.line : 0;
  for (const each of value instanceof Closure ? value.captures : value.fields.values())
    hash = mix(hash, hashOf(each, depth - 1));
  return hash;
}
