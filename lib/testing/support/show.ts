import { inspect } from "node:util";

const MAX_LENGTH = 80;

/** A value on one short line. */
export function show(value: unknown): string {
  if (value instanceof Error) return shorten(`${value.name}: ${value.message}`);
  return shorten(inspect(value, { depth: 3, breakLength: Infinity, compact: true, maxArrayLength: 20 }));
}

export function shorten(text: string): string {
  const line = text.slice(0, 4 * MAX_LENGTH).replace(/\s*\n\s*/g, " ");
  return line.length <= MAX_LENGTH ? line : `${line.slice(0, MAX_LENGTH - 3)}...`;
}

/** "1 step", "2,000 steps". */
export function counted(count: number, noun: string): string {
  // Not `toLocaleString`, whose first call takes longer than a small test.
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}
