// The language that the checker reasons about. It has no static types, because TypeScript's are not trusted: declared
// types appear only where a value comes in from outside.
import type { Constant, Variable } from "./expression.js";
import type { Location } from "./location.js";
import type { Block } from "./statement.js";
import type { ProgressClaims } from "./progress.js";

export type * from "./statement.js";

export interface Program {
  readonly modules: readonly Module[];
  readonly classes: readonly ClassDefinition[];
  readonly progress?: ProgressClaims;
  readonly effects: readonly Procedure[];
  /** The packages that may run any entry point in any call, through a function that is not in the program. */
  readonly hookedLibraries?: readonly string[];
  /** The announced events for which an emitter that outside code can reach may have a listener that is not in the program. */
  readonly heardEvents?: readonly string[];
  /** Some of its statements are left out, so outside code is taken to do all that they might. See `slicing/`. */
  readonly isSlice?: boolean;
}

export interface Module {
  readonly file: string;
  /** The checked modules that it imports for their values. */
  readonly imports: readonly Module[];
  readonly topLevel: Procedure;
  /**
   * Where the process may go on after an exception that checked code does not catch: in the `calls` that outside code
   * makes and in async ones, or with a hook such as `onError` in `tasks` too.
   */
  readonly survivesThrows?: "nowhere" | "calls" | "tasks";
  /** The functions and static methods that other code can import. */
  readonly exportedProcedures: readonly Procedure[];
  /** The variables and public static fields that other code can import. */
  readonly exportedGlobals: readonly Global[];
}

/** A module-level variable or a static field. */
export interface Global {
  readonly name: string;
  readonly module: Module;
}

export interface Procedure {
  /** Such as "Server.read", "Server.constructor", "helper" or "the callback in Server.read". */
  readonly name: string;
  /** Its name in the source, or its first token. */
  readonly at: Location;
  readonly module: Module;
  /** The class that it is a member of. */
  readonly owner?: ClassDefinition;
  /** `this`, if the caller supplies it. An arrow function captures its `this` instead. */
  readonly self?: Variable;
  /** They hold the arguments as passed and are never assigned. Defaults and patterns are statements of the body. */
  readonly parameters: readonly Variable[];
  /** Holds a new array of the remaining arguments. */
  readonly rest?: { readonly variable: Variable; readonly type: ObjectType };
  /** Copied in when a closure is made. A variable that can change afterwards is captured as its cell. */
  readonly captures: readonly Variable[];
  /** What it returns is this variable's value at the end of the body. It starts as `undefined`. */
  readonly result: Variable;
  readonly body: Block;
  readonly async: boolean;
  readonly handler: boolean;
  /** It is the body of a generator, so outside code resumes it after each `await`, at any time. */
  readonly generator?: boolean;
  /** It is the value of a function that has become a method, and does nothing but call that. */
  readonly forwards?: boolean;
  /** It is private or not exported, and an entry point only because code that the unit leaves out names it. */
  readonly opened?: boolean;
  /** As a value, it stands for this class. */
  readonly constructs?: ClassDefinition;
  /** It has `@atomic`. */
  readonly atomic?: true;
  /** The user has said that the foreign code which it calls neither throws nor runs checked code. */
  readonly inert?: boolean;
  readonly contract: Contract;
  /** The declared types, one for each of `parameters`. An optional one includes `undefined`. */
  readonly parameterTypes: readonly OutsideType[];
}

export type Contract = Readonly<Record<"pre" | "ensures" | "rely" | "guarantee", readonly Clause[]>>;

/** The `@linearizable` of a class. */
export interface Specification {
  readonly at: Location;
  readonly model: ClassDefinition;
  /** Each takes the object and the model. */
  readonly relation: readonly Clause[];
  /** The user's reason, for an adapter. Its methods have been replaced by steps of the model. */
  readonly trusted?: string;
}

/** One conjunct of an annotation. Its procedure has the predicate's own parameters, and no `self` or captures. */
export interface Clause {
  readonly predicate: Procedure;
  readonly at: Location;
  readonly text: string;
}

export interface ClassDefinition {
  readonly name: string;
  readonly at: Location;
  readonly module: Module;
  /** Its base class, if that is in the checked files. */
  readonly base?: ClassDefinition;
  /** True if it or a base extends something foreign, such as EventEmitter. */
  readonly extendsForeign: boolean;
  /** It or a base has one of relyloop's decorators. */
  readonly checked: boolean;
  readonly annotated: boolean;
  readonly exported: boolean;
  /** False if it is abstract, or its constructor is not public. */
  readonly constructible: boolean;
  /** Runs the base's constructor, the field initialisers and the constructor's body on `self`. */
  readonly initialiser: Procedure;
  /** Its own instance members, without the inherited ones. `#x` is named `#x@Class`, and `[Symbol.x]` is `@@x`. */
  readonly members: ReadonlyMap<string, Member>;
  readonly invariants: readonly Clause[];
  readonly linearizable?: Specification;
  readonly type: ObjectType;
}

/** A field if it has none of the three procedures. */
export interface Member {
  readonly public: boolean;
  readonly readonly?: boolean;
  readonly method?: Procedure;
  readonly getter?: Procedure;
  readonly setter?: Procedure;
}

export type Primitive = "boolean" | "number" | "integer" | "natural" | "string" | "bigint" | "symbol";

/** A declared type, as a union. It is believed only of values that come from outside. */
export interface OutsideType {
  /** `any`, `unknown`, a type parameter with no constraint, or a type that is too deep: any value at all. */
  readonly unknown: boolean;
  /** Set if it is a property of a value of type `any`, which may be a live object. */
  readonly changes?: UnseenChange;
  readonly primitives: readonly Primitive[];
  readonly constants: readonly Constant[];
  readonly objects: readonly ObjectType[];
}

/** The pseudo-members of collections and promises. The members of a set are its keys. */
export const ITEM = "$item";
export const KEY = "$key";
export const VALUE = "$value";
export const RESULT = "$result";
/** The property that holds the function for one half of an accessor that is defined at run time. */
export const accessorSlot = (half: "get" | "set", name: string): string => `${half} ${name}`;
/** What an index signature gives: every property that has no name of its own in the type. */
export const OTHER = "$other";

/**
 * Every object of a `narrower` type has the other type too, and the other way round for a `wider` one. Some objects
 * have both of two `overlapping` types. An object can pass from one to the other of two `conflicting` types only by
 * being changed.
 */
export type Kinship = "narrower" | "wider" | "overlapping" | "conflicting" | "apart";

/** A `possible` one is of what may also be plain data. */
export type UnseenChange = "certain" | "possible";

export interface ForeignType {
  readonly library: string;
  /** Its name, if JavaScript, Node or relyloop declares it. */
  readonly builtIn?: string;
}

/** A property that may be a getter or a setter, whatever its declaration says. A write may always throw. */
export interface ForeignAccessor {
  /** Present if a package's code may run. */
  readonly library?: string;
  readonly isDeclaredAsOne: boolean;
  readonly readThrows: boolean;
  /** Whoever has passed the object in has written it, and may call anything. */
  readonly isAnyCode?: boolean;
}

/** One object for each type of the program, so they compare with `===`. */
export interface ObjectType {
  /**
   * A `record` is plain data, and an `instance` is of a class in the checked files. An `opaque` object belongs to
   * foreign code, and its properties can change at any time. An `unknown` one could have any form.
   */
  readonly form: "record" | "instance" | "array" | "map" | "set" | "promise" | "function" | "opaque" | "unknown";
  readonly class?: ClassDefinition;
  /** The length that a tuple has at least. */
  readonly minimumLength?: number;
  /** A `Store`, as the map of its entries. */
  readonly isStore?: true;
  /** Whether it declares only its required properties. */
  isClosed?(): boolean;
  /** Present if a package, Node or JavaScript declares it. */
  readonly foreign?: ForeignType;
  /** For an object that outside code has made: whether that may change the property while checked code waits. */
  changes?(name: string): UnseenChange | undefined;
  /** Whether the property is there for outside code to assign a function to. */
  isCallbackField?(name: string): boolean;
  /** How a property behaves that foreign code declares. Undefined for one that is known to be plain. */
  accessor?(name: string): ForeignAccessor | undefined;
  /** An optional member includes `undefined`, and one that the type does not mention is unknown. */
  member(name: string): OutsideType;
  /**
   * For an opaque object: a `constant` never changes, a `stable` one only in a call that is given the object, and a
   * `latch` only from false to true.
   */
  stability(name: string): "constant" | "stable" | "latch" | "volatile";
  /** How `other` stands to this type. */
  kinship(other: ObjectType): Kinship;
  /** The properties that are not optional. */
  required(): readonly string[];
  /** Whether a built-in object would do for a record, as an array does for `{ length: number }`. */
  describes(form: ObjectType["form"]): boolean;
  /** Whether a spread may miss a property that it declares, as it misses an error's `message`. */
  isHidden(name: string): boolean;
}
