// What symbolic execution finds out about one entry point. It does not depend on which facts are assumed or inferred:
// the rules turn it into goals afterwards.
import type { Site } from "../flow/value-set.js";
import type { Variable } from "../ir/expression.js";
import type { Location } from "../ir/location.js";
import type { Clause, Foreign, Procedure, Statement } from "../ir/program.js";
import type { Assumption, EntryResult, Rule } from "../report/report.js";
import type { Term } from "../smt/term.js";
import type { Epoch, Heap, Table } from "./heap/heap.js";
import type { Value } from "./values/value.js";
import type { ProgressLog } from "./progress-log.js";

/** A handler, or a place where implicit tasks are made. */
export type TaskKind = Procedure | ImplicitTask;

export function isImplicit(kind: TaskKind): kind is ImplicitTask {
  return "trigger" in kind;
}

/** The tasks that carry on after one await, or run one callback. Each has an identity, which keys its tables. */
export interface ImplicitTask {
  /** An `escaped` closure is one that foreign code holds. A `callback` is the rest of a task that is waiting for one. */
  readonly trigger: "await" | "timer" | "listener" | "escaped" | "main" | "callback";
  readonly at: Location;
  /** The procedure whose code it runs first. */
  readonly procedure: Procedure;
  readonly statement: Statement;
  readonly site: Site;
  readonly pending: Table;
  /** The locals that it carries. Those of the calls that await this one are among them. */
  readonly slots: ReadonlyMap<Variable, Table>;
  readonly token: Table;
  /** For an await: the calls that are suspended, outermost first. */
  readonly chain: readonly SuspendedCall[];
  /** For an await: it resumes by throwing what it carries. */
  readonly rejected: boolean;
}

export interface SuspendedCall {
  readonly procedure: Procedure;
  readonly statement: Statement;
  /** Whether it counts in `inFlight`, and whether a `catch` or `finally` may see an exception from it. */
  readonly counted: boolean;
  readonly guarded: boolean;
  /** Copies of the tables that `old` reads, as they were at the call's start and when it was suspended. */
  readonly atStart: ReadonlyMap<Table, Table>;
  readonly atSuspension: ReadonlyMap<Table, Table>;
}

/** A place on the paths that meet `guard`, with the heap there. */
export interface Point {
  readonly guard: Term;
  readonly heap: Heap;
}

/** A point, with the heap at the last schedule point before it and the tables that may have changed since. */
export interface AtomicSegment extends Point {
  readonly origin: Heap;
  readonly dirty: ReadonlySet<Table>;
}

/** A point at which other tasks can run, so all that they assume must hold. */
export interface Checkpoint extends AtomicSegment {
  /** A `boundary` is the head of a loop that has such points. Only relies are judged there. */
  readonly kind: "return" | "throw" | "await" | "reentry" | "boundary";
  readonly at: Location;
  /** How many of the transition's writes came before it. */
  readonly writesBefore: number;
  /** The same runs in groups, for a claim that reads no `stale` table. A group that has changed nothing needs no proof. */
  readonly fork?: { readonly branches: readonly AtomicSegment[]; readonly stale: ReadonlySet<Table> };
}

/** Something that the code must establish on the spot. */
export interface Assertion {
  readonly rule: Rule;
  readonly guard: Term;
  readonly test: Term;
  readonly at: Location;
  /** Completes "can break ...", or for `unsupported` and `spec` is the whole message. */
  readonly subject: string;
  readonly clause?: Clause;
  readonly target?: string;
  readonly help?: string;
  /** Nothing is thrown at run time if it fails, as with `x!`. */
  readonly silent?: boolean;
  /** It counts even in an entry point that no proof depends on. */
  readonly always: boolean;
}

export interface Write {
  readonly table: Table;
  /** `undefined` stands for any key. */
  readonly keys: readonly (Term | undefined)[];
  readonly entry?: Term;
  /** Set if it only touches objects that were made after this moment. */
  readonly bornAfter?: number;
  readonly guard: Term;
  readonly at: Location;
}

/** An entry in a counter's table of shares. A positive amount is borrowed, and a negative one is paid back. */
export interface Step {
  readonly counter: Table;
  readonly direction: "raised" | "lowered";
  readonly keys: readonly Term[];
  readonly amount: Term;
  readonly guard: Term;
}

/** A change of a field, a variable or a count. With no `from` the object is new. */
export interface Move {
  readonly table: Table;
  readonly from: Term | undefined;
  readonly to: Term;
  readonly guard: Term;
  /** How many of the transition's writes came before it, its own included. */
  readonly writesBefore: number;
}

export interface Post {
  readonly kind: TaskKind;
  readonly at: Location;
  readonly guard: Term;
  /** The task's keys in its `pending` table. */
  readonly keys: readonly Term[];
  /** What an implicit task was given, and the heap at that moment. */
  readonly slots: ReadonlyMap<Variable, Value>;
  readonly heap: Heap;
  /** How many of the transition's conditions came before it. */
  readonly conditionsBefore: number;
}

/** The head of a loop, at which what the loop changes is forgotten but for its invariants. */
export interface LoopCutPoint {
  readonly at: Location;
  /** Part of every guard after the head. The invariants are assumed only where it is true. */
  readonly marker: Term;
  readonly epoch: Epoch;
  readonly changed: readonly Table[];
  /** The tables that may have changed since the last schedule point. Any other has been changed only by callbacks. */
  readonly dirty: ReadonlySet<Table>;
  /** The locals that the loop changes, with the unknowns that stand for them at the head. */
  readonly locals: ReadonlyMap<Variable, Value>;
  /** For a loop over a collection: the current element's keys, and whether an element is in it and has had its turn. */
  readonly iteration?: {
    readonly keys: readonly Term[];
    contains(keys: readonly Term[]): Term;
    visited(keys: readonly Term[]): Term;
  };
  /** The ways into the head. Each can restate a term about the head as one about itself. The first is from before the loop. */
  readonly edges: readonly { readonly guard: Term; restate(term: Term): Term }[];
  readonly declared: readonly { readonly term: Term; readonly text: string; readonly at: Location }[];
  /** Of one iteration. */
  readonly writes: readonly Write[];
  readonly conditions: readonly Condition[];
  readonly serial: number;
}

/** A point after which the facts are assumed again, because other entry points have run. */
export interface Resumption {
  readonly marker: Term;
  readonly heap: Heap;
  readonly changed: ReadonlySet<Table>;
  /** For a call that is not inlined: its procedure, and the point before it. Only what the procedure keeps is assumed. */
  readonly summary?: { readonly procedure: Procedure; readonly before: Point };
  /** After a callback: the kind of task that has waited for it. */
  readonly waiting?: ImplicitTask;
  /** The annotations are not assumed here, only what is inferred. */
  readonly inferredOnly?: boolean;
}

/** A place in a long run of branches at which the facts may be true again, as a stepping stone for the solver. */
export interface Midpoint {
  /** Part of every guard after it, and not of its own. */
  readonly marker: Term;
  readonly point: Point;
  readonly changed: ReadonlySet<Table>;
}

/** Something that the code tests or needs. These are where guesses at invariants come from. */
export interface Condition {
  readonly term: Term;
  readonly at: Location;
  /** For an assertion or a precondition: the paths on which it is needed. */
  readonly needed?: Term;
}

export interface Entry {
  readonly name: string;
  readonly at: Location;
  readonly kind: EntryResult["kind"];
  readonly procedure: Procedure;
  /** The kind of task that it dispatches, if it does. */
  readonly task?: TaskKind;
  /**
   * `anytime` is called by outside code, even in the middle of a callback. A `summary` is no real entry point: it
   * verifies a procedure on behalf of the calls that are not inlined. An `outside post` is one of a handler.
   */
  readonly start: "task" | "anytime" | "module" | "summary" | "outside post";
  /** It is an entry point only if it posts, or writes what a proof depends on. */
  readonly optional: boolean;
}

export class Transition {
  readonly checkpoints: Checkpoint[] = [];
  readonly assertions: Assertion[] = [];
  readonly writes: Write[] = [];
  /** The tables of values that it reads and has not written itself. */
  readonly reads = new Set<Table>();
  readonly steps: Step[] = [];
  readonly moves: Move[] = [];
  readonly posts: Post[] = [];
  /** The calls of foreign code that may throw or run checked code, by the place of their statement. */
  readonly outsideCalls = new Map<Location, Foreign>();
  /** Each statement that it has executed, with the runs that get there. */
  readonly reached: { readonly at: Location; readonly guard: Term }[] = [];
  readonly deletes = new Set<Procedure>();
  /** The kinds of task that one run may post together. */
  readonly together: (readonly [TaskKind, TaskKind])[] = [];
  readonly cutPoints: LoopCutPoint[] = [];
  readonly resumptions: Resumption[] = [];
  readonly midpoints: Midpoint[] = [];
  readonly conditions: Condition[] = [];
  readonly assumptions: (Assumption & { readonly test: Term; readonly guard: Term })[] = [];
  /** The procedures that it runs, and those that it calls without inlining them. */
  readonly procedures = new Set<Procedure>();
  readonly summarised = new Set<Procedure>();
  /** `this` and the arguments of its procedure. */
  inputs: readonly Value[] = [];
  /** The keys of the running task. */
  running: readonly Term[] = [];
  /** Where its procedure's code starts or resumes. The running task has left the set by then. */
  entered?: Point;
  /** For a summary of a procedure that lets no other entry point in: where it returns or throws. */
  readonly exits: Point[] = [];

  /** Only if the program makes a claim of progress. */
  progress?: ProgressLog;

  constructor(readonly entry: Entry) {}

  /** Whether other entry points can run in the middle of it. */
  get reenters(): boolean {
    return this.resumptions.some(({ summary }) => !summary);
  }
}
