import { inspect } from "node:util";

/** What an option's value must be. */
export interface Kind {
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
  readonly required?: boolean;
}

export const FLAG: Kind = { expected: "true or false", accepts: (value) => typeof value === "boolean" };
export const TEXT: Kind = { expected: "a string", accepts: (value) => typeof value === "string" };
export const FUNCTION: Kind = { expected: "a function", accepts: (value) => typeof value === "function" };
export const OBJECT: Kind = { expected: "an object", accepts: (value) => typeof value === "object" && value !== null };
export const COUNT: Kind = {
  expected: "a positive integer or Infinity",
  accepts: (value) => value === Infinity || (Number.isInteger(value) && (value as number) > 0),
};
export const SEED: Kind = integer(0, 2 ** 32 - 1);

export function integer(least: number, most: number): Kind {
  return {
    expected: `an integer from ${least} to ${most}`,
    accepts: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  };
}

export function oneOf(...names: string[]): Kind {
  return {
    expected: `one of ${names.map((name) => `"${name}"`).join(", ")}`,
    accepts: (value) => names.includes(value as string),
  };
}

export function required(kind: Kind): Kind {
  return { ...kind, required: true };
}

export function checkArgument(caller: string, name: string, value: unknown, kind: Kind): void {
  if (kind.accepts(value)) return;
  const Complaint = typeof value === "number" ? RangeError : TypeError;
  throw new Complaint(`${caller}: ${name} must be ${kind.expected}, not ${inspect(value, { depth: 1 })}`);
}

/** Refuses options that are unknown, missing or of the wrong kind: a misspelt bound would weaken a test silently. */
export function checkOptions<Options extends object>(
  caller: string,
  options: Options,
  kinds: Record<keyof Options, Kind>,
): void {
  checkArgument(caller, "the options", options, OBJECT);
  for (const name of Object.keys(options)) {
    if (Object.hasOwn(kinds, name)) continue;
    throw new TypeError(`${caller}: there is no option "${name}". The options are ${Object.keys(kinds).join(", ")}.`);
  }
  for (const [name, kind] of Object.entries<Kind>(kinds)) {
    const value = options[name as keyof Options];
    if (value !== undefined || kind.required) checkArgument(caller, name, value, kind);
  }
}
