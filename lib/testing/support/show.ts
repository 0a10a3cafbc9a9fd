import { inspect } from "node:util";

const MAX_LENGTH = 80;

/** A value on one short line. */
export function show(value: unknown): string {
  const whole =
    value instanceof Error
      ? `${value.name}: ${value.message}`
      : inspect(value, { depth: 3, breakLength: Infinity, compact: true, maxArrayLength: 20 });
  const line = whole.replace(/\s*\n\s*/g, " ");
  return line.length <= MAX_LENGTH ? line : `${line.slice(0, MAX_LENGTH - 3)}...`;
}

export function showCall(name: string, args: readonly unknown[]): string {
  return `${name}(${args.map(show).join(", ")})`;
}

/** "1 step", "2,000 steps". */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
