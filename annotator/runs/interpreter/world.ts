// The state of one execution.
import type { Variable } from "../../ir/expression.js";
import type { Location } from "../../ir/location.js";
import type { Clause, Foreign, Global, OutsideType, Procedure, TimerFamily } from "../../ir/program.js";
import type { Rule } from "../../report/report.js";
import type { Move } from "../outside/made.js";
import type { Choices } from "../choices.js";
import {
  Abandoned,
  type Closure,
  type HeapObject,
  type Key,
  type Outcome,
  type PromiseObject,
  type Value,
} from "./values.js";

/** One call of a procedure. */
export interface Activation {
  readonly procedure: Procedure;
  readonly locals: Map<Variable, Value>;
  readonly self: Value;
  readonly args: readonly Value[];
  readonly caller: Activation | undefined;
  /** The statement that it has begun last. */
  at?: Location;
  /** The `await` that it is suspended at. */
  waitsAt?: Location | undefined;
}

/** Something that the event loop may run next. */
export interface Task {
  readonly id: number;
  /** A `sleep` and a `reply` settle a promise: one of a timer, and one of outside code. */
  readonly kind: "handler" | "timer" | "main" | "sleep" | "reply";
  /** Where it was posted. */
  readonly at: Location;
  readonly run: () => void;
  repeats: boolean;
  readonly handler?: Closure;
  readonly args?: readonly Value[];
  readonly promise?: PromiseObject;
}

export interface Listener {
  readonly id: number;
  readonly emitter: Value;
  readonly event: Value;
  readonly listener: Value;
  readonly once: boolean;
  readonly procedure: Procedure;
  readonly args: readonly Value[];
}

/** An annotation or an assertion that is false. */
export interface Breach {
  readonly rule: Rule | "progress";
  readonly at: Location;
  readonly clause?: Clause;
  /** What the clause's predicate was given. */
  readonly args?: readonly Value[];
  /** The pending task whose annotation it is. */
  readonly task?: Task;
  /** For a hang: the call whose promise never settles. */
  readonly stuck?: Move;
  /** For calls that are not atomic: what they gave, and all that they can give one at a time. */
  readonly overlap?: { readonly calls: readonly Move[]; readonly given: string; readonly allowed: readonly string[] };
  /** True for an `x!`, which throws nothing in a real run. */
  readonly isSilent?: boolean | undefined;
}

/** Ends an execution at the first moment at which something is false. */
export class Broken {
  constructor(readonly breaches: readonly Breach[]) {}
}

export interface CallSite {
  readonly at: Location;
  readonly foreign: Foreign;
  /** The method's name, if the receiver has no such property. */
  readonly method?: string;
}

/** The code that the program calls, but that is not checked. */
export interface Outside {
  /** `callee` is the function value, if the call has one. */
  call(site: CallSite, callee: Value, receiver: Value, args: readonly Value[]): Value;
  /** A property that is not among the object's fields. */
  member(object: HeapObject, key: Key): Value;
  /** Settles which properties an object has, before they are listed. */
  reveal(object: Value): Value;
  anyValue(type: OutsideType, at: Location): Value;
}

/** What `pending` or `inFlight` has answered. */
export interface TaskCount {
  readonly of: "pending" | "inFlight";
  readonly handler: Closure;
  readonly value: number | boolean;
}

/** Told what happens, when a run is put into words. `name` is the source's own for the object or variable. */
export interface Observer {
  read(place: object, key: Key, at: Location): void;
  wrote(place: object, key: Key, name: string, value: Value, at: Location): void;
  promised(promise: PromiseObject, at: Location): void;
  counted(count: TaskCount): void;
  posted(task: Task): void;
  deleted(task: Task): void;
  suspended(activation: Activation): void;
  resumed(activation: Activation): void;
  entered(activation: Activation): void;
  finished(activation: Activation, outcome: Outcome): void;
  threw(error: Value, at: Location): void;
}

/** What one execution may use, so that an endless loop or recursion ends it. */
const MAX_STATEMENTS = 20_000;
const MAX_DEPTH = 60;
const IDS_PER_STEP = 10_000;

export class World {
  readonly globals = new Map<Global, Value>();
  readonly tasks: Task[] = [];
  readonly microtasks: (() => void)[] = [];
  readonly timers = new Map<Value, { readonly task: Task; readonly family: TimerFamily }>();
  listeners: Listener[] = [];
  /** The tasks that the running step has posted. */
  readonly posted = new Set<Task>();
  /** The bound handlers of each object. */
  readonly handlers = new Map<HeapObject, Map<Procedure, Closure>>();
  /** The calls of async procedures that have not ended. */
  readonly inFlight = new Set<Activation>();
  readonly rejected: PromiseObject[] = [];
  /** The constructed objects that have invariants. */
  readonly watched: HeapObject[] = [];
  /** For each pending task or suspended call with a rely: its object at the last schedule point. */
  readonly relying = new Map<Task | Activation, Value>();
  /** The procedures that have run since the last schedule point, or that wait for one that has. */
  running = new Set<Procedure>();
  current: Activation | undefined = undefined;
  depth = 0;
  isJudging = false;
  isLoading = true;
  statements = 0;
  /** How many writes and posts there have been. */
  changes = 0;
  outside!: Outside;
  observer: Observer | undefined = undefined;
  private readonly lastIds = new Map<string, number>();

  constructor(
    readonly choices: Choices,
    /** Runs a procedure. It is given here because all parts of the interpreter call it, and it calls them. */
    readonly invoke: (world: World, closure: Closure, self: Value, args: readonly Value[]) => Value,
  ) {}

  /** A number that stays the same when other steps are left out, and when things of other kinds are. */
  nextId(kind: "task" | "listener" | "object" | "function" | "argument"): number {
    const [first, last] = [this.choices.script.at(-1)!.id * IDS_PER_STEP, this.lastIds.get(kind) ?? -1];
    const id = last >= first && last < first + IDS_PER_STEP ? last + 1 : first;
    this.lastIds.set(kind, id);
    return id;
  }

  count(): void {
    if (++this.statements > MAX_STATEMENTS || this.depth > MAX_DEPTH) throw new Abandoned("too long");
  }

  wrote(place: object, key: Key, name: string, value: Value, at: Location): void {
    this.changes += 1;
    this.observer?.wrote(place, key, name, value, at);
  }

  schedule(task: Omit<Task, "id">): Task {
    const added = { ...task, id: this.nextId("task") };
    this.add(added);
    return added;
  }

  add(task: Task): void {
    this.changes += 1;
    this.tasks.push(task);
    this.posted.add(task);
    this.observer?.posted(task);
  }

  remove(task: Task): boolean {
    const index = this.tasks.indexOf(task);
    if (index < 0) return false;
    this.changes += 1;
    this.tasks.splice(index, 1);
    this.posted.delete(task);
    this.relying.delete(task);
    return true;
  }

  cancel(task: Task): boolean {
    const was = this.remove(task);
    if (was) this.observer?.deleted(task);
    return was;
  }
}
