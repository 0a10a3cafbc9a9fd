// Writes down what happens in one execution, as episodes that each have one cause.
import type { Location } from "../../ir/location.js";
import type { Procedure } from "../../ir/program.js";
import type { Audience } from "../execution.js";
import { type Key, type Outcome, PromiseObject, type Value } from "../interpreter/values.js";
import type { Activation, Task, TaskCount, World } from "../interpreter/world.js";
import { type Answer, type Move, OutsidePromise } from "../outside/made.js";

export interface Access {
  readonly place: object;
  readonly key: Key;
}

export const isSameAccess = (first: Access, second: Access): boolean =>
  first.place === second.place && first.key === second.key;

export interface Write extends Access {
  readonly kind: "write";
  readonly name: string;
  /** For a collection, its size. */
  readonly value: Value;
  readonly at: Location;
  /** The call that makes it. */
  readonly by: Activation | undefined;
  /** The object is still being constructed, or the module loaded. */
  readonly isInitial: boolean;
}

export type Happening =
  | Write
  | { readonly kind: "post" | "delete"; readonly task: Task }
  | { readonly kind: "wait"; readonly activation: Activation; readonly at: Location }
  | { readonly kind: "throw"; readonly at: Location }
  /** A callback calls a method. */
  | { readonly kind: "call"; readonly activation: Activation }
  /** An async call ends. */
  | { readonly kind: "end"; readonly activation: Activation; readonly outcome: Outcome }
  | { readonly kind: "answer"; readonly answer: Answer };

export type Cause =
  | { readonly kind: "load"; readonly topLevel: Procedure }
  | { readonly kind: "move"; readonly move: Move }
  | { readonly kind: "task"; readonly task: Task }
  | { readonly kind: "resume"; readonly activation: Activation; readonly at: Location }
  | { readonly kind: "answer"; readonly answer: Answer };

export interface Episode {
  readonly kind: "episode";
  readonly cause: Cause;
  readonly contents: (Happening | Episode)[];
}

export class Chronicle implements Audience {
  readonly episodes: Episode[] = [];
  /** The reads of the program itself, and those of predicates, each in order. */
  readonly reads: (Access & { readonly at: Location })[] = [];
  readonly judged: Access[] = [];
  /** What predicates have asked about tasks. */
  readonly counts: TaskCount[] = [];
  readonly writes: Write[] = [];
  /** Those of `new Promise` and its like. */
  readonly promises: {
    readonly promise: PromiseObject;
    readonly at: Location;
    readonly by: Activation | undefined;
    readonly episodes: number;
  }[] = [];
  /** The calls, once for each time that one has begun or resumed, with the number of episodes so far. */
  readonly active: { readonly call: Activation; readonly episodes: number }[] = [];
  /** The episode in which each task was posted, and each async call began. */
  readonly origins = new Map<Task | Activation, Episode>();
  /** Where the latest exception began. */
  thrownAt: Location | undefined = undefined;
  world!: World;
  private readonly errors = new Set<Value>();
  /** The episodes that have not ended, the outermost first. */
  private open: Episode[] = [];
  /** How many of those are moves or answers, which end explicitly. The others last until the next begins. */
  private nested = 0;

  /** Whether all the calls that the last episode made have returned. */
  get hasSettled(): boolean {
    return this.open.length === 1;
  }

  loads(topLevel: Procedure): void {
    this.begin({ kind: "load", topLevel });
  }

  runs(task: Task): void {
    this.begin({ kind: "task", task });
  }

  resumed(activation: Activation): void {
    this.begin({ kind: "resume", activation, at: activation.waitsAt! });
    this.active.push({ call: activation, episodes: this.episodes.length });
  }

  began(move: Move): void {
    // A construction that a property of an outside object needs takes place in the midst of the program's code.
    this.begin({ kind: "move", move }, this.nested > 0 || this.world.current !== undefined);
    this.nested += 1;
  }

  called(answer: Answer): void {
    this.begin({ kind: "answer", answer }, true);
    this.nested += 1;
  }

  ended(): void {
    this.nested -= 1;
    if (this.open.length > 1) this.open.pop();
  }

  answered({ at, outcome }: Answer): void {
    const fate = outcome?.value instanceof OutsidePromise ? outcome.value.planned : outcome;
    if (fate?.threw) {
      this.errors.add(fate.value);
      this.thrownAt = at;
    }
    this.ended();
  }

  read(place: object, key: Key, at: Location): void {
    if (this.world.isJudging) this.judged.push({ place, key });
    else this.reads.push({ place, key, at });
  }

  wrote(place: object, key: Key, name: string, value: Value, at: Location): void {
    const { current, isJudging, isLoading } = this.world;
    if (isJudging) return;
    const isInitial = isLoading || isConstructing(current, place);
    const write = { kind: "write", place, key, name, value, at, by: current, isInitial } as const;
    this.writes.push(write);
    this.note(write);
  }

  promised(promise: PromiseObject, at: Location): void {
    this.promises.push({ promise, at, by: this.world.current, episodes: this.episodes.length });
  }

  counted(count: TaskCount): void {
    if (this.world.isJudging) this.counts.push(count);
  }

  posted(task: Task): void {
    this.origins.set(task, this.open.findLast(({ cause }) => cause.kind !== "answer") ?? this.open[0]!);
    this.note({ kind: "post", task });
  }

  deleted(task: Task): void {
    this.note({ kind: "delete", task });
  }

  suspended(activation: Activation): void {
    if (!this.origins.has(activation)) this.origins.set(activation, this.open.at(-1)!);
    this.note({ kind: "wait", activation, at: activation.waitsAt! });
  }

  entered(activation: Activation): void {
    const { procedure, caller } = activation;
    if (!this.world.isJudging) this.active.push({ call: activation, episodes: this.episodes.length });
    const isMethod = [...(procedure.owner?.members.values() ?? [])].some(
      (each) => each.public && each.method === procedure,
    );
    const isFromCallback =
      caller && !caller.procedure.owner && caller.caller === undefined && this.open.at(-1)?.cause.kind !== "move";
    if (isMethod && isFromCallback && !this.world.isJudging) this.note({ kind: "call", activation });
  }

  finished(activation: Activation, outcome: Outcome): void {
    this.note({ kind: "end", activation, outcome });
  }

  /** A `finally` throws again what passes through it. */
  threw(error: Value, at: Location): void {
    if (this.world.isJudging || this.errors.has(error)) return;
    this.errors.add(error);
    this.thrownAt = at;
    this.note({ kind: "throw", at });
  }

  private begin(cause: Cause, isInside = false): void {
    const episode: Episode = { kind: "episode", cause, contents: [] };
    const around = isInside ? this.open.at(-1) : undefined;
    (around?.contents ?? this.episodes).push(episode);
    this.open = around ? [...this.open, episode] : [episode];
  }

  private note(happening: Happening): void {
    this.open.at(-1)?.contents.push(happening);
  }
}

function isConstructing(activation: Activation | undefined, object: object): boolean {
  if (activation === undefined) return false;
  const { procedure, self, caller } = activation;
  return (self === object && procedure.owner?.initialiser === procedure) || isConstructing(caller, object);
}
