import { className } from "./binding.js";
import { SLEEP } from "./sleep.js";
import type { Task } from "./task.js";

/** A short, one-line picture of a value. It calls no getter. */
export function describeValue(value: unknown, maxLength = 80): string {
  const { inspect } = process.getBuiltinModule("node:util");
  const options = { depth: 0, breakLength: Infinity, compact: true, maxArrayLength: 5, maxStringLength: 40 };
  let text: string;
  try {
    text = inspect(value, options);
  } catch {
    // An object's own way to show itself may depend on the very invariant that has broken.
    text = inspect(value, { ...options, customInspect: false });
  }
  if (text.length <= maxLength && !text.includes("\n")) return text;
  return typeof value === "object" ? `${className(value)} {...}` : `${text.slice(0, maxLength).split("\n")[0]}...`;
}

/** `Server.write(Client { open: false })`. */
export function describeCall(label: string, args: readonly unknown[]): string {
  return `${label}(${args.map((arg) => describeValue(arg)).join(", ")})`;
}

export function describeTask({ binding, args, timer }: Task): string {
  if (binding === SLEEP) return timer === undefined ? "sleep" : `sleep(${timer.delay})`;
  return describeCall(binding.label, args);
}
