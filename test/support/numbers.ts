// Values at the edges of JavaScript's operators.
import fc from "fast-check";

const POSITIVE = [1, 2, 3, 4, 7, 10, 31, 32, 33, 255, 1000, 2 ** 31 - 1, 2 ** 31, 2 ** 32, 2 ** 52, 2 ** 53 - 1];
const FRACTIONS = [0.1, 0.2, 0.5, 0.49999999999999994, 1 - 2 ** -53, 1.5, 2.5, 1e-17, 5e-324, 2 ** 52 - 0.5];
const HUGE = [2 ** 53, 2 ** 53 + 2, 1e21, Number.MAX_VALUE];
const signed = (numbers) => numbers.flatMap((number) => [number, -number]);

export const numbers = fc.oneof(
  fc.constantFrom(0, -0, NaN, Infinity, -Infinity),
  fc.constantFrom(...signed(POSITIVE)),
  fc.constantFrom(...signed(FRACTIONS)),
  fc.integer({ min: -12, max: 12 }),
  fc.integer({ min: -40, max: 40 }).map((quarters) => quarters / 4),
  fc.oneof(fc.constantFrom(...signed(HUGE)), fc.maxSafeInteger(), fc.double({ min: -1e10, max: 1e10 })),
);

export const primitives = fc.oneof(
  { weight: 6, arbitrary: numbers },
  { weight: 1, arbitrary: fc.constantFrom(undefined, null, true, false) },
  { weight: 1, arbitrary: fc.constantFrom("", " ", "0", "1", "-0", "1.5", "1e3", "a", "ab", "b", "NaN", "null") },
  { weight: 1, arbitrary: fc.constantFrom(0n, 1n, -1n, 2n, -7n, 3n, 64n) },
);

export const UNARY = [
  ...["!", "negate", "~", "typeof", "isNullish", "toNumber", "toString"],
  ...["isInteger", "isSafeInteger", "isFinite", "isNaN", "abs", "floor", "ceil", "round", "trunc", "sign"],
];
export const BINARY = [
  ...["+", "-", "*", "/", "%", "**", "&", "|", "^", "<<", ">>", ">>>"],
  ...["===", "==", "<", "<=", "sameValue", "sameValueZero", "min", "max"],
];

/** A fixed seed and a small count, unless SEED or RUNS (a multiplier) asks for a longer search. */
export const runs = (count: number) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: count * Number(process.env.RUNS ?? 1),
});
