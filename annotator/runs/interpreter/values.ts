// The values of one concrete execution of the IR. Primitives stand for themselves.
import type { Constant } from "../../ir/expression.js";
import type { Location } from "../../ir/location.js";
import type { ClassDefinition, Member, Procedure } from "../../ir/program.js";

export type Value = Constant | symbol | HeapObject;
export type Key = string | symbol;

/** A record, a cell, or an instance of a class. */
export class HeapObject {
  readonly fields = new Map<Key, Value>();
  /** Those that were defined at run time, and not by its class. */
  accessors: Map<Key, Pick<Member, "getter" | "setter">> | undefined = undefined;
  isFrozen = false;
  /** The name of the foreign class that made it, such as "TypeError". */
  madeBy: string | undefined = undefined;
  /** For a cell: the variable that it holds. */
  variable: string | undefined = undefined;
  /** It is a copy that a predicate gets as `old`, or a part of one. */
  isSnapshot = false;

  constructor(readonly definition?: ClassDefinition) {}
}

export class ArrayObject extends HeapObject {
  constructor(readonly items: Value[]) {
    super();
  }
}

/** A `Map` or a `Set`. */
export class Collection extends HeapObject {
  readonly entries = new Map<Value, Value>();
  /** The IR has a `Store` of relyloop/testing as a map. */
  isStore = false;

  constructor(readonly form: "map" | "set") {
    super();
  }
}

export abstract class FunctionObject extends HeapObject {}

export class Closure extends FunctionObject {
  constructor(
    readonly procedure: Procedure,
    readonly captures: readonly Value[] = [],
    /** Set for a `@handler`, which is bound to its object. */
    readonly receiver?: HeapObject,
  ) {
    super();
  }
}

/** A function of JavaScript's own. */
export class NativeFunction extends FunctionObject {
  constructor(readonly run: (args: readonly Value[]) => Value) {
    super();
  }
}

export class Resolver extends NativeFunction {
  constructor(
    readonly promise: PromiseObject,
    run: NativeFunction["run"],
  ) {
    super(run);
  }
}

export interface Outcome {
  readonly threw: boolean;
  readonly value: Value;
}

export class PromiseObject extends HeapObject {
  outcome: Outcome | undefined = undefined;
  /** It has settled, or follows another promise. */
  isResolved = false;
  isHandled = false;
  readonly reactions: ((outcome: Outcome) => void)[] = [];
}

/** An exception of the interpreted program. It is no `Error`, since a stack trace would cost more than the run. */
export class Thrown {
  constructor(
    readonly value: Value,
    readonly at: Location,
    /** Outside code has thrown it. */
    readonly isOutside = false,
  ) {}
}

/** Ends an execution that real code could not go on with, or that the interpreter can't follow. */
export class Abandoned {
  constructor(readonly reason: string) {}
}

export function newError(className: string, message: Value = ""): HeapObject {
  const error = new HeapObject();
  error.madeBy = className;
  error.fields.set("name", className).set("message", message);
  return error;
}

export function typeError(at: Location): Thrown {
  return new Thrown(newError("TypeError"), at);
}

export function keyOf(value: Value): Key {
  if (value instanceof HeapObject) return "[object Object]";
  return typeof value === "symbol" ? value : String(value);
}

export function sameValueZero(first: Value, second: Value): boolean {
  return first === second || Object.is(first, second);
}
