// What the parts of the symbolic executor share.
import type { Flow } from "../../flow/flow.js";
import type { Site } from "../../flow/value-set.js";
import type { Variable } from "../../ir/expression.js";
import type { Location } from "../../ir/location.js";
import type { ClassDefinition, Clause, Label, Procedure, Statement } from "../../ir/program.js";
import type { Fn, Term } from "../../smt/term.js";
import { Budget } from "../../support/budget.js";
import type { Footprint } from "../heap/footprint.js";
import type { Heap, Table } from "../heap/heap.js";
import type { Layout } from "../heap/layout.js";
import type { ImplicitTask } from "../transition.js";
import { CoarseArithmetic } from "../values/coarse.js";
import type { Value } from "../values/value.js";
import type { Arrival, State } from "./state.js";

/** An annotation as a term about the layout's `start` and `past`, with one variable for `self` and each argument. */
export interface Formula {
  readonly clause: Clause;
  readonly variables: readonly Term[];
  readonly term: Term;
  /** `term` may ask for more than the predicate does. This asks for no more, so it is what a caller's word is worth. */
  readonly weak: Term;
}

/** What all the executions of one program share. */
export interface Shared {
  readonly flow: Flow;
  readonly layout: Layout;
  readonly budget: Budget<Location>;
  /** Without it, all arithmetic is exact. */
  readonly coarse?: CoarseArithmetic;
  /** What is asserted in these is proved, whoever calls them. */
  readonly checked: ReadonlySet<Procedure>;
  /** The tables of values that annotations read. */
  readonly specified: Set<Table>;
  readonly implicit: ImplicitTask[];
  readonly footprints: Map<unknown, Footprint>;
  /** The procedures that some call does not inline. */
  readonly summarised: Set<Procedure>;
  /** The site of each new object. */
  readonly births: WeakMap<Fn, Site>;
  /** The methods that must act as one step, each with the groups of calls that it is judged among. */
  readonly operations: ReadonlyMap<Procedure, ReadonlySet<ClassDefinition | "atomic">>;
  formula(clause: Clause, twoState: boolean): Formula;
}

export interface Resume {
  readonly statement: Statement;
  readonly enclosing: ReadonlySet<Statement>;
  carryOn(): void;
}

/** One call in progress. */
export interface Frame {
  readonly procedure: Procedure;
  readonly inputs: readonly Value[];
  /** What `old` means in its `@ensures`, and in its `@guarantee`, which is only judged on frames that have run. */
  readonly started: Heap;
  readonly resumed?: Heap;
  readonly counted: boolean;
  /** The locals of the code that called it. */
  readonly caller: ReadonlyMap<Variable, Value>;
  /** The call that awaits this one, with its locals. */
  readonly awaiter?: { readonly frame: Frame; readonly statement: Statement; readonly guarded: boolean };
  /** For an async call that checked code has started, and does not await at once. */
  readonly promise?: Value;
  /** For an async call: where its runs go when they suspend or finish. The frames that await each other share it. */
  readonly ends: End[];
  readonly breaks: Map<Label, Arrival[]>;
}

export interface End {
  readonly kind: "return" | "throw" | "await";
  readonly state: State;
  readonly at: Location;
}

/** A `foreign` exception is one that is modelled only because something may catch it. */
export type Thrown = Arrival & { readonly at: Location; readonly foreign: boolean };

/** A loop read as a quantifier: unless `all` elements let it go on, it `leaves` at the element with these keys. */
export interface Quantifier {
  readonly leaves: Term;
  readonly keys: readonly Term[];
  readonly all: Term;
  /** False of the element at which it leaves. */
  readonly passes: Term;
  /** True if it matters where the loop stops, and its elements have no order that the checker knows. */
  readonly isAmbiguous: boolean;
}
