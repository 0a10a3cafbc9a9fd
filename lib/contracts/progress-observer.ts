// How the explorer hears of the calls and objects that have claims of progress.

export const SETTLES_KINDS = [
  "deadlock-free",
  "starvation-free",
  "obstruction-free",
  "lock-free",
  "wait-free",
] as const;
export type SettlesKind = (typeof SETTLES_KINDS)[number];

export interface Eventuality {
  readonly whenever: (self: object) => unknown;
  readonly goal: (self: object) => unknown;
}

export const EVENTUALITIES = Symbol("relyloop.eventualities");
const NONE: readonly Eventuality[] = [];

/** The `@eventually` claims of an object, with those of its base classes. */
export function eventualitiesOf(object: unknown): readonly Eventuality[] {
  return (object as { [EVENTUALITIES]?: readonly Eventuality[] } | undefined)?.[EVENTUALITIES] ?? NONE;
}

export interface ProgressObserver {
  /** The object is in use, and may have `@eventually` claims. It can be met more than once. */
  met(object: unknown): void;
  /** A method with `@settles` has returned `result`. */
  returned(object: unknown, method: string | symbol, kinds: readonly SettlesKind[], result: unknown): void;
}

/** Empty until the explorer is first used. */
export const progress: { observer?: ProgressObserver } = {};
