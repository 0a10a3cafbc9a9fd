import type { Method } from "../loop/binding.js";
import type { SettlesKind } from "./progress-observer.js";

/** A clause of a contract. Its arguments depend on its kind. */
export type Predicate = (...args: unknown[]) => unknown;

export type ClauseKind = "pre" | "ensures" | "guarantee" | "rely";

/** The clauses on one method, each kind in source order. */
export class Contract {
  readonly pre: Predicate[] = [];
  readonly ensures: Predicate[] = [];
  readonly guarantee: Predicate[] = [];
  readonly rely: Predicate[] = [];
  readonly settles: SettlesKind[] = [];
  /** Contracts of the same method that another library's decorator has wrapped. */
  readonly inner: Contract[] = [];

  constructor(
    readonly name: string | symbol,
    readonly body: Method,
    public isAsync: boolean,
  ) {}

  /** The clauses that bind a pending task of this method. */
  all(kind: ClauseKind): readonly Predicate[] {
    return this.inner.length === 0 ? this[kind] : [this, ...this.inner].flatMap((contract) => contract[kind]);
  }
}

/** By the function that replaces the method. */
export const contracts = new WeakMap<Method, Contract>();
