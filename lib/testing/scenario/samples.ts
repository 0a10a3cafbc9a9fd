import { Model } from "../history/model.js";
import { callText, type Invocation } from "../history/operation.js";
import { SEARCH_OPTIONS, type SearchOptions } from "../search/options.js";
import { asFunction, type Maker } from "../support/maker.js";
import { FLAG, FUNCTION, integer, required, type Kind } from "../support/options.js";

/** A method's name, and then its arguments: `["push", 1]`. */
export type Call<T> = {
  [Name in keyof T & string]: T[Name] extends (...args: infer Args) => unknown ? readonly [Name, ...Args] : never;
}[keyof T & string];

/** One call, or several that a client makes one after the other: `[["lock"], ["unlock"]]`. */
export type Sample<T> = Call<T> | readonly Call<T>[];

/** An object with async methods, and what to call on it. */
export interface ObjectOptions<T> extends Omit<SearchOptions, "maxSteps"> {
  /** A class, or a function that makes the object and all its state anew for each schedule. */
  readonly create: Maker<T | Promise<T>>;
  /** The calls that scenarios are made of. Two or three are usually enough. */
  readonly calls: readonly Sample<NoInfer<T>>[];
  /** A class, or a function that makes an object, whose synchronous methods say what each call should do. */
  readonly model?: Maker<object> | undefined;
  /** How many clients call at once, at most. Default: 3. */
  readonly concurrency?: number | undefined;
  /**
   * Your promise that calls affect each other only through `Store`s: not through fields, variables or the clock.
   * Schedules that then can't differ are run only once. Default: false.
   */
  readonly storeOnly?: boolean | undefined;
}

const isCall = (value: unknown): value is [string, ...unknown[]] =>
  Array.isArray(value) && typeof value[0] === "string";
const isSample = (value: unknown): boolean =>
  isCall(value) || (Array.isArray(value) && value.length > 0 && value.every(isCall));

export const SAMPLES: Kind = {
  expected: 'an array of calls, such as [["push", 1], ["pop"]]',
  accepts: (value) => Array.isArray(value) && value.every(isSample),
};

export const OBJECT_OPTIONS = {
  create: required(FUNCTION),
  calls: required({ ...SAMPLES, accepts: (value) => SAMPLES.accepts(value) && (value as unknown[]).length > 0 }),
  model: FUNCTION,
  concurrency: integer(1, 6),
  storeOnly: FLAG,
  ...SEARCH_OPTIONS,
};

export const CONCURRENCY = 3;

/** The calls of one sample. */
export type Script = readonly Invocation[];

/** `ObjectOptions` with the types gone and the samples in one form. */
export interface Target {
  readonly create: () => unknown;
  readonly scripts: readonly Script[];
  readonly methods: readonly string[];
  readonly model: Model | undefined;
  readonly storeOnly: boolean;
}

export function targetOf<T>(
  { create, model, storeOnly = false }: ObjectOptions<T>,
  samples: readonly unknown[],
): Target {
  const scripts = samples.map((sample) =>
    (isCall(sample) ? [sample] : (sample as [string][])).map(([method, ...args]): Invocation => ({ method, args })),
  );
  const methods = [...new Set(scripts.flat().map(({ method }) => method))];
  return { create: asFunction(create), scripts, methods, model: model && new Model(model, methods), storeOnly };
}

export function scriptText(script: Script): string {
  return script.map(callText).join("; ");
}
