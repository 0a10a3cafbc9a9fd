// What the rules for progress ask of the inference. Nothing that it answers is trusted: a rule checks each guess.
import type { Site } from "../flow/value-set.js";
import type { Location } from "../ir/location.js";
import type { ClassDefinition } from "../ir/program.js";
import type { Term } from "../smt/term.js";
import type { Call } from "../symbolic/progress-log.js";
import type { Table } from "../symbolic/heap/heap.js";
import type { ImplicitTask, LoopCutPoint, Post, Transition } from "../symbolic/transition.js";

/** A tuple of integers, compared from the left. */
export type Rank = readonly Term[];

/** One step can cause another. */
export interface Edge {
  readonly from: Transition;
  readonly to: Transition;
  readonly at: Location;
  /** True on the runs of `from` that take it. */
  readonly guard: Term;
  /** Set if one step takes it at most once, and it is known which task that posts. */
  readonly post?: Post;
}

/** Somewhere that the resolvers of a promise can be kept: in an object, in the locals of a pending task, or in what is given
 * to a call that is not inlined. */
export interface Place {
  readonly keeper: ClassDefinition | ImplicitTask | Call;
  /** Such as "`this.waiters`". */
  readonly text: string;
  /** The indexes and keys that lead from the keeper to one element. */
  readonly keys: readonly Term[];
  /** About the layout's `start`, the keeper's variable and the keys: that the element has the promise's resolvers. */
  holds(promise: Term): Term;
  /** About the layout's `start` and the keeper's variable: true whenever the place holds anything. */
  readonly isOccupied: Term;
}

export function isTask(keeper: Place["keeper"]): keeper is ImplicitTask {
  return "trigger" in keeper;
}

/** The call stands for all those of its procedure, and what it is given are their unknowns. */
export function isCall(keeper: Place["keeper"]): keeper is Call {
  return "given" in keeper;
}

export function isClass(keeper: Place["keeper"]): keeper is ClassDefinition {
  return !isTask(keeper) && !isCall(keeper);
}

/** A number, about the layout's `start` and an object's variable, that may never exceed the object's running tasks. */
export interface Demand {
  readonly amount: Term;
  /** What it means that the amount is positive. */
  readonly text: string;
  /** It only says whether a place holds any resolver. */
  readonly isOccupancy?: boolean;
}

/** Any one key of a Set or a Map of an object, and the locals of tasks that may be that key. */
export interface Membership {
  readonly key: Term;
  /** About the layout's `start`, the object's variable and the key. */
  readonly isMember: Term;
  readonly isEmpty: Term;
  readonly places: readonly Place[];
}

/** A rank for the tasks that each transition runs, about the layout's `start` and the variables of `tasksOf`. */
export interface TaskRank {
  readonly of: (transition: Transition) => Rank;
  readonly text: string;
}

/** Restates a term about a transition, given what is known of the runs in question. */
export type Simplify = (transition: Transition, term: Term) => Term;

export interface Advisor {
  /** Where the site's resolvers may be. It also guesses facts about what is kept there. */
  placesOf(site: Site): readonly Place[];
  /** Where in the place the transition is likely to put resolvers: lists of a keeper and its keys. */
  whereabouts(place: Place, transition: Transition, from?: Place): readonly (readonly Term[])[];
  /** For the conditions that these transitions test. */
  demandsOf(owner: ClassDefinition, transitions: readonly Transition[]): readonly Demand[];
  membershipsOf(owner: ClassDefinition): readonly Membership[];
  taskRanks(cycle: readonly Edge[], simplify: Simplify): readonly TaskRank[];
  /** Terms about the head of a loop, or the start of a recursive procedure, given the way round. */
  localRanks(transition: Transition, guard: Term): readonly Rank[];
  objectRanks(owner: ClassDefinition): readonly Rank[];
  /** Conditions on an object that may stay true once they are. */
  conditionsOf(owner: ClassDefinition, tables: ReadonlySet<Table>): readonly Term[];
  /** Loop invariants for the loops that take the site's resolvers out of a collection. */
  drainingGuesses(site: Site, promise: Term, cut: LoopCutPoint): readonly Term[];
  show(term: Term, transition?: Transition): string;
}
