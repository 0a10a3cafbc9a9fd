import type { Variable } from "../ir/expression.js";
import { and, FALSE, not, or, TRUE } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import type { Heap, Table } from "./heap.js";
import type { TaskKind } from "./trace.js";
import { choose, UNDEFINED, type Value } from "./value.js";

/** How far back a path is searched for a condition that settles a new one. */
const LOOK_BACK = 64;

/** The conditions under which control gets somewhere, as a chain, so that two paths can find where they parted. */
export class Path {
  static readonly ALWAYS = new Path(undefined, TRUE);
  static readonly NEVER = new Path(undefined, FALSE);

  readonly term: Term;
  private readonly depth: number;

  private constructor(
    private readonly parent: Path | undefined,
    private readonly condition: Term,
  ) {
    this.term = parent ? and(parent.term, condition) : condition;
    this.depth = parent ? parent.depth + 1 : 0;
  }

  and(condition: Term): Path {
    if (condition === TRUE || this.includes(condition, LOOK_BACK)) return this;
    if (this.includes(not(condition), LOOK_BACK)) return Path.NEVER;
    const path = new Path(this, condition);
    return path.term === FALSE ? Path.NEVER : path;
  }

  private includes(condition: Term, steps: number): boolean {
    return (
      this.condition === condition ||
      (steps > 0 && this.parent !== undefined && this.parent.includes(condition, steps - 1))
    );
  }

  /** The conditions that it has beyond an earlier part of itself, oldest first. */
  since(earlier: Path): Term[] {
    const conditions: Term[] = [];
    for (let path = this as Path; path !== earlier && path.parent; path = path.parent) conditions.push(path.condition);
    return conditions.reverse();
  }

  /** Where either leads, and a test that is true on this one and false on the other. They must exclude each other. */
  join(other: Path): { path: Path; test: Term } {
    let [mine, theirs] = [this as Path, other];
    while (mine !== theirs) {
      if (mine.depth >= theirs.depth) mine = mine.parent!;
      else theirs = theirs.parent!;
    }
    const [left, right] = [this.since(mine), other.since(mine)];
    const parted = left[0] !== undefined && right[0] === not(left[0]);
    return { path: mine.and(or(and(...left), and(...right))), test: parted ? left[0]! : and(...left) };
  }
}

/** All the runs that get to one place in the code. Branches merge again at once, so paths are never enumerated. */
export class State {
  path = Path.ALWAYS;
  locals = new Map<Variable, Value>();
  /** The heap at the last schedule point, and the tables that may have changed since. */
  origin: Heap;
  dirty: ReadonlySet<Table> = new Set();
  /** What it may have posted, for the sibling analysis. */
  posts: ReadonlySet<TaskKind> = new Set();

  constructor(public heap: Heap) {
    this.origin = heap;
  }

  get isDead(): boolean {
    return this.path === Path.NEVER;
  }

  /** A copy that also meets the condition. */
  where(condition: Term): State {
    return Object.assign(new State(this.heap), this, { path: this.path.and(condition), locals: new Map(this.locals) });
  }

  touch(tables: Iterable<Table>): void {
    const added = [...tables].filter((table) => !this.dirty.has(table));
    if (added.length > 0) this.dirty = new Set([...this.dirty, ...added]);
  }
}

/** A state with the value that it carries to its destination, such as a result or an exception. */
export interface Arrival {
  readonly state: State;
  readonly value: Value;
}

/** The arrivals as one. There must be at least one, though it may be dead. */
export function merge(arrivals: readonly Arrival[]): Arrival {
  const alive = arrivals.filter(({ state }) => !state.isDead);
  // From the right, since later arrivals share more of their paths.
  return alive.length === 0
    ? { state: arrivals[0]!.state, value: UNDEFINED }
    : alive.reduceRight((second, first) => mergeTwo(first, second));
}

function mergeTwo(first: Arrival, second: Arrival): Arrival {
  const [yes, no] = [first.state, second.state];
  const { path, test } = yes.path.join(no.path);
  const state = new State(yes.heap.or(test, no.heap));
  state.path = path;
  state.origin = yes.origin.or(test, no.origin);
  state.dirty = yes.dirty;
  state.touch(no.dirty);
  state.posts = yes.posts === no.posts ? yes.posts : new Set([...yes.posts, ...no.posts]);
  state.locals = new Map(no.locals);
  for (const [variable, value] of yes.locals)
    state.locals.set(variable, choose(test, value, no.locals.get(variable) ?? value));
  return { state, value: choose(test, first.value, second.value) };
}
