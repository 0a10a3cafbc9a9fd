// What a procedure's body is made of.
import type { Constant, Expression, Variable } from "./expression.js";
import type { Location } from "./location.js";
import type { ClassDefinition, Global, ObjectType, OutsideType, Primitive, Procedure } from "./program.js";

export type Block = readonly Statement[];

/** Names a `block` to `break` out of. Two labels are the same only if they are the same object. */
export interface Label {
  readonly name: string;
}

export type Statement = { readonly at: Location } & (Control | Data | Collection | Invocation | Scheduling | Proof);
/** A statement with no control flow of its own. */
export type Effect = Exclude<Statement, { kind: Exclude<Control["kind"], "yield"> }>;
export type StatementOf<Kind extends Statement["kind"]> = Extract<Statement, { kind: Kind }>;

/** `return`, `continue`, `switch` and `finally` are spelt with blocks and breaks. */
type Control =
  | { readonly kind: "if"; readonly test: Expression; readonly yes: Block; readonly no: Block }
  | { readonly kind: "block"; readonly label: Label; readonly body: Block }
  | { readonly kind: "break"; readonly label: Label }
  /** Repeats until something leaves it. Its own `loopInvariant` hints are the first statements of the body. */
  | { readonly kind: "loop"; readonly body: Block }
  | Each
  /** Gives one item to the `collect` of the innermost `each`. At most once in an iteration. */
  | { readonly kind: "yield"; readonly value: Expression }
  | { readonly kind: "throw"; readonly value: Expression }
  | { readonly kind: "try"; readonly body: Block; readonly error: Variable; readonly handler: Block }
  /** The process ends. */
  | { readonly kind: "halt" };

/** Runs `body` for each element. With no effect but leaving early, it is exact: that is how predicates quantify. */
interface Each {
  readonly kind: "each";
  /**
   * What `bindings` get. `array`: [item]. `set`: [key]. `map`: [key, value]. `pending` and `posted`, whose subject is a
   * bound handler: the task's arguments. `foreign`, for strings and all other iterables: [any value of `itemType`].
   */
  readonly over: "array" | "set" | "map" | "pending" | "posted" | "foreign";
  readonly subject: Expression;
  readonly bindings: readonly Variable[];
  readonly itemType?: OutsideType;
  /** The number of iterations so far, which is an array's index. The body must not assign it. */
  readonly index: Variable;
  /** `live` is `for...of`. `copy` is `for...of [...x]`. `callback` is `forEach` and the like, which skip holes. */
  readonly mode: "live" | "copy" | "callback";
  /** When the elements run out, `target` gets a new array of what was yielded. */
  readonly collect?: {
    readonly target: Variable;
    readonly type: ObjectType;
    /** True for `map`, whose result has a hole wherever one was skipped. */
    readonly keepsHoles?: boolean;
  };
  /** Evaluated before each iteration and after the last. It holds only `loopInvariant` checks. */
  readonly invariants: Block;
  readonly body: Block;
}

type Data =
  | { readonly kind: "assign"; readonly target: Variable; readonly value: Expression }
  /** Any value that outside code could supply for the type. An `unchecked` one is no object of a checked class. */
  | { readonly kind: "havoc"; readonly target: Variable; readonly type: OutsideType; readonly unchecked?: boolean }
  | { readonly kind: "load"; readonly target: Variable; readonly global: Global }
  | { readonly kind: "store"; readonly global: Global; readonly value: Expression }
  /** `object[key]`: a field, getter, bound handler, index, `length` or `size`. `type` is what foreign code gives. */
  | (Access & { readonly kind: "get"; readonly target: Variable; readonly type: OutsideType })
  /** With `define`, as in a field initialiser, no setter runs. */
  | (Access & { readonly kind: "set"; readonly value: Expression; readonly define?: boolean })
  | (Access & { readonly kind: "delete" })
  | (Access & { readonly kind: "in"; readonly target: Variable })
  /** `Object.assign(object, source)`, and the spread in an object literal. */
  | { readonly kind: "copy"; readonly object: Expression; readonly source: Expression }
  /** A `cell` holds a captured variable in its field "value". Maps and sets start empty. */
  | {
      readonly kind: "allocate";
      readonly target: Variable;
      readonly form: "record" | "cell" | "array" | "map" | "set";
      readonly type?: ObjectType;
      readonly fields: readonly (readonly [name: string, value: Expression])[];
      readonly items: readonly Expression[];
    }
  /** `instanceof` and `Array.isArray`. */
  | {
      readonly kind: "is";
      readonly target: Variable;
      readonly value: Expression;
      readonly of: ClassDefinition | "array" | "map" | "set" | "promise" | { readonly foreign: string };
    }
  /** Makes a property an accessor. Its code is in the object's slots: see `accessorSlot`. */
  | {
      readonly kind: "accessor";
      readonly object: Expression;
      readonly name: string;
      readonly getter: Procedure;
      readonly setter: Procedure;
    }
  /** `Object.freeze` and its like. From then on a write to the object may throw. */
  | { readonly kind: "freeze"; readonly value: Expression }
  /** JavaScript may turn the value into a primitive here. That may throw unless it is `accepted`, and also if `fails`. */
  | ({ readonly kind: "convert"; readonly value: Expression } & Conversion);

export interface Conversion {
  readonly accepted: Accepted;
  readonly fails?: Expression;
  /** A library may also read the value's properties, and with `deep` walk all of it, as `JSON.stringify` does. */
  readonly looks?: "shallow" | "deep";
}

/** Some values: those that can be turned into the thing named, or those that are listed. */
export type Accepted =
  | "anything"
  | ("key" | "text" | "number" | "json")
  | {
      readonly primitives?: readonly Primitive[];
      readonly constants?: readonly Constant[];
      /** The integers within it, where they are known to be constants. */
      readonly range?: readonly [low: number, high: number];
      /** The name of a built-in class, or "function", "instance" or "object". */
      readonly objects?: readonly string[];
      /** The arrays that hold only these. */
      readonly items?: Accepted;
    };

/** The arguments for which a function does not throw. One that is missing is `undefined`. */
export interface Domain {
  readonly args: readonly Accepted[];
  readonly rest: Accepted;
}

interface Access {
  readonly object: Expression;
  readonly key: Expression;
}

/** Each throws if `subject` is nullish, and is reported as unsupported if it can be some other kind of object. */
type Collection = { readonly subject: Expression } &
  /** Replaces `count` items from `start`. Both are integers already clamped to the array. */
  (
    | {
        readonly kind: "splice";
        readonly start: Expression;
        readonly count: Expression;
        readonly items: readonly Expression[];
        /** An array whose items the subject has been given, holes and all. */
        readonly holesOf?: Expression;
      }
    /** A new array of `count` items from `start`, clamped likewise. */
    | {
        readonly kind: "slice";
        readonly target: Variable;
        readonly start: Expression;
        readonly count: Expression;
        readonly type: ObjectType;
      }
    /** Puts an array's items in an unknown order. */
    | { readonly kind: "permute" }
    /** The rest are for maps and sets. */
    | { readonly kind: "has" | "lookup"; readonly target: Variable; readonly key: Expression }
    | { readonly kind: "insert"; readonly key: Expression; readonly value?: Expression }
    | { readonly kind: "erase"; readonly key: Expression }
    | { readonly kind: "clear" }
  );

type Invocation =
  | {
      readonly kind: "closure";
      readonly target: Variable;
      readonly procedure: Procedure;
      readonly captures: readonly Expression[];
    }
  | (Arguments & { readonly kind: "new"; readonly target: Variable; readonly class: ClassDefinition })
  | (Arguments & {
      readonly kind: "call";
      readonly target: Variable;
      readonly callee: Callee;
      readonly receiver?: Expression;
      /** `await f(...)` as one statement, so that an async callee is followed through its own awaits. */
      readonly awaited: boolean;
    });

export interface Arguments {
  readonly args: readonly Expression[];
  /** An array whose items follow `args`. */
  readonly spread?: Expression;
}

/** For a method or a value, `foreign` describes the call in case the function turns out not to be checked code. */
export type Callee =
  | { readonly kind: "procedure"; readonly procedure: Procedure }
  | { readonly kind: "method"; readonly name: string; readonly foreign: Foreign }
  | { readonly kind: "value"; readonly value: Expression; readonly foreign: Foreign }
  | { readonly kind: "foreign"; readonly foreign: Foreign };

export interface Foreign {
  /** Such as "fs.readFile". Two `pure` calls with one name and equal primitive arguments give one result. */
  readonly name: string;
  /**
   * `pure` and `harmless` calls neither keep, change nor call their receiver and arguments, and only a `pure` one may
   * be in a predicate. The others may do all that. A `deferring` call does not run a function among its arguments
   * before it returns. An `unknown` one may run any checked code that it or its library has been given. A `reentrant`
   * one may always run some, as `emit` does.
   */
  readonly effect: "pure" | "harmless" | "deferring" | "unknown" | "reentrant";
  /** The package that it belongs to, or "node": whoever could keep a callback from one call and run it in another. */
  readonly library?: string;
  readonly throws: boolean;
  /** With these arguments it does not throw after all. */
  readonly domain?: Domain;
  /** The user has said that it neither throws nor runs checked code. If false, not even an inert caller makes it so. */
  readonly inert?: boolean;
  /** It is code of the project that lies outside the unit. */
  readonly inProject?: boolean;
  /** The events whose listeners may run before it returns. */
  readonly announces?: readonly string[];
  /** True for `on` and its like: the first argument names an event. */
  readonly listens?: boolean;
  /** An object that it returns is new. */
  readonly fresh: boolean;
  /** True for `new AbortController()`. */
  readonly makesController?: boolean;
  /** True for `emit`: the first argument names an event, and listeners get the others. */
  readonly emits?: boolean;
  /** The type under which it gets each argument. It may write into an object whatever that type allows. */
  readonly passedAs?: readonly OutsideType[];
  readonly result: OutsideType;
}

type Scheduling =
  /** `persistent` is judged by truthiness. What it may wait for, and its priority, matter only to progress. */
  | (Task & {
      readonly kind: "post";
      readonly persistent: Expression;
      readonly waits?: "delay" | "trigger";
      readonly hasPriority?: boolean;
    })
  | (Task & { readonly kind: "del" | "pending" | "posted"; readonly target: Variable })
  /** `allPending(h).length`, `allPosted(h).length` and `inFlight(h)`. */
  | {
      readonly kind: "count";
      readonly target: Variable;
      readonly of: "pending" | "posted" | "inFlight";
      readonly handler: Expression;
    }
  | { readonly kind: "await"; readonly target: Variable; readonly value: Expression }
  /**
   * A new promise, and the functions that settle it. They run no code. With `later` they only say how Node is going to
   * settle it, in some later task, as for `sleep`.
   */
  | {
      readonly kind: "promise";
      readonly target: Variable;
      readonly resolve: Variable;
      readonly reject: Variable;
      readonly later?: true;
      /** For `Promise.race`: the array of its operands. Where the executor may choose none, one really wins. */
      readonly racers?: Expression;
    }
  /** Arranges for `procedure(...args)` to run in a later task. `target` gets the handle of a timer. */
  | {
      readonly kind: "defer";
      readonly target: Variable;
      readonly procedure: Procedure;
      readonly args: readonly Expression[];
      readonly when: Trigger;
    }
  /** `clearTimeout` and its like, which do nothing to a handle of the other family, and `timer.refresh()`. */
  | { readonly kind: "disarm" | "rearm"; readonly handle: Expression; readonly family: TimerFamily }
  /** Removes one registration of a listener. With no `listener`, all of the event's; with no `event`, all. */
  | {
      readonly kind: "unlisten";
      readonly emitter: Expression;
      readonly event?: Expression;
      readonly listener?: Expression;
    };

interface Task {
  readonly handler: Expression;
  readonly args: readonly Expression[];
}

export type TimerFamily = "timeout" | "immediate";

export type Trigger =
  /** Microtasks and `nextTick` are timers whose handle nobody gets. */
  | { readonly kind: "timer"; readonly family: TimerFamily; readonly repeats: boolean; readonly isMicrotask?: true }
  /**
   * The procedure's parameters after `args` get what is emitted. `distinct` is for an EventTarget, which ignores a
   * second registration of a listener.
   */
  | {
      readonly kind: "listener";
      readonly emitter: Expression;
      readonly event: Expression;
      readonly listener: Expression;
      readonly once: boolean;
      readonly distinct: boolean;
      /** It may have options besides `once`, such as a signal that removes it. */
      readonly hasOptions?: boolean;
    }
  /** The function given to `run` or `explore`. */
  | { readonly kind: "main" };

type Proof =
  /** `subject` completes "can break ...", as in "the assertion `x > 0`". It is assumed afterwards. */
  | {
      readonly kind: "check";
      readonly rule: "assert" | "call";
      readonly test: Expression;
      readonly subject: string;
      readonly help?: string;
      /** At run time nothing is thrown if it fails, as with `x!`. */
      readonly silent?: boolean;
      /** The text of a `requires` that begins the procedure. Outside code that calls the procedure is taken to meet it. */
      readonly precondition?: string;
      readonly required?: boolean;
    }
  /** The body computes `test`, and has no other effect. */
  | {
      readonly kind: "loopInvariant";
      readonly body: Block;
      readonly test: Expression;
      readonly text: string;
      /** For `decreases`, whose `test` is true: the parts of the rank. */
      readonly rank?: readonly Variable[];
    }
  /** A fact about JavaScript or Node, unless `trust` says that it is the user's. */
  | {
      readonly kind: "assume";
      readonly test: Expression;
      /** An array whose items have all settled. */
      readonly settled?: Expression;
      readonly trust?: {
        readonly kind: "assume" | "trusted";
        readonly text: string;
        readonly reason: string;
        readonly at: Location;
      };
    }
  /** Reported if an entry point reaches it. With `always`, also if only code that no proof depends on does. */
  | {
      readonly kind: "unsupported";
      readonly rule: "unsupported" | "spec";
      readonly message: string;
      readonly help: string;
      readonly always: boolean;
    };
