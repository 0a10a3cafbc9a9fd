// What outside code does and makes in one execution. A test is written from this record.
import type { Location } from "../../ir/location.js";
import type { Foreign, Module, ObjectType, Procedure } from "../../ir/program.js";
import {
  ArrayObject,
  Collection,
  FunctionObject,
  HeapObject,
  type Key,
  type Outcome,
  PromiseObject,
  type Value,
} from "../interpreter/values.js";

/** A class, a function or a variable of a module, such as "Pool" or "Voucher.issue". */
export interface Declared {
  readonly module: Module;
  readonly name: string;
}

/** One thing that outside code does to the program. */
export interface Move {
  readonly how: "new" | "call" | "get" | "set" | "post" | "emit" | "abort";
  readonly at: Location;
  readonly target: HeapObject | Declared;
  /** The member of the target, if it is not the target itself that is called. */
  readonly key?: string | undefined;
  readonly procedure?: Procedure | undefined;
  readonly args: readonly Value[];
  /** The id of its step. */
  step?: number;
  /** Whether the promise of an earlier call was pending when it began. */
  overlaps?: boolean;
  /** Undefined if the execution ended in it. */
  outcome?: Outcome;
}

/** Between two moves, the program's own work runs: any tasks, or only some of the microtasks. */
export interface Pause {
  readonly how: "tasks" | "microtasks";
}

/** How outside code has come by one of the program's objects. */
export type Source =
  | { readonly kind: "result"; readonly move: Move; readonly awaited: boolean }
  | { readonly kind: "member"; readonly of: HeapObject; readonly key: string }
  | { readonly kind: "argument"; readonly stub: Stub; readonly call: number; readonly index: number }
  | { readonly kind: "export"; readonly declared: Declared };

/** What a stub did in one call. */
export interface Answer {
  readonly at: Location;
  readonly foreign: Foreign;
  readonly moves: Move[];
  /** Something was false as the call began. */
  findsBreach: boolean;
  outcome?: Outcome;
}

/** A function of outside code. */
export class Stub extends FunctionObject {
  readonly answers: Answer[] = [];

  constructor(readonly name: string) {
    super();
  }
}

/** Its properties are chosen when they are first read. */
export class OutsideObject extends HeapObject {
  /** The properties as they were chosen, before the program wrote any. */
  readonly initial = new Map<Key, Value>();
  /** The constructions that its properties need. */
  readonly setUp: Move[] = [];
  /** Set if an object of unknown type has turned out to be called. */
  asFunction: Stub | undefined = undefined;
  isEmitter = false;

  constructor(
    readonly name: string,
    readonly type: ObjectType | undefined,
  ) {
    super();
  }
}

export class OutsideArray extends ArrayObject {
  readonly initial: readonly Value[];

  constructor(
    readonly name: string,
    items: Value[],
  ) {
    super(items);
    this.initial = [...items];
  }
}

/** It starts empty. */
export class OutsideCollection extends Collection {
  constructor(
    readonly name: string,
    form: "map" | "set",
    isStore: boolean,
  ) {
    super(form);
    this.isStore = isStore;
  }
}

/** It settles in a task of its own. */
export class OutsidePromise extends PromiseObject {
  constructor(
    readonly name: string,
    readonly planned: Outcome,
  ) {
    super();
  }
}

export class OutsideSignal extends HeapObject {
  constructor(readonly name: string) {
    super();
    this.madeBy = "AbortSignal";
    this.fields.set("aborted", false);
  }
}

/** One of JavaScript's or Node's own, such as a `Date`. A test has the real thing, and the run only guesses at it. */
export class RealObject extends HeapObject {
  constructor(readonly type: ObjectType) {
    super();
  }
}

export type Made = Stub | OutsideObject | OutsideArray | OutsideCollection | OutsidePromise | OutsideSignal;

export function isMade(value: Value): value is Made {
  return [Stub, OutsideObject, OutsideArray, OutsideCollection, OutsidePromise, OutsideSignal].some(
    (kind) => value instanceof kind,
  );
}
