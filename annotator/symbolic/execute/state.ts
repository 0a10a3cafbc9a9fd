import type { Variable } from "../../ir/expression.js";
import { and, FALSE, not, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { Heap, Table } from "../heap/heap.js";
import type { AtomicSegment, TaskKind } from "../transition.js";
import { choose, UNDEFINED, type Value } from "../values/value.js";

/** How far back a path is searched for a condition that settles a new one. */
const LOOK_BACK = 64;
const MAX_BRANCHES = 12;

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
  /** Set where runs that have let others in have merged with runs that have not, or that did so elsewhere. */
  fork?: { readonly path: Path; readonly branches: readonly AtomicSegment[]; readonly stale: ReadonlySet<Table> };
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
    const touched = [...tables];
    this.dirty = including(this.dirty, touched);
    if (this.fork) this.fork = { ...this.fork, stale: including(this.fork.stale, touched) };
  }

  get segment(): AtomicSegment {
    return { guard: this.path.term, heap: this.heap, origin: this.origin, dirty: this.dirty };
  }

  /** Its runs, apart by where they last let others in. The heaps are right but for the fork's `stale` tables. */
  get branches(): readonly AtomicSegment[] {
    if (this.fork === undefined) return [this.segment];
    const since = this.path.since(this.fork.path);
    return this.fork.branches.map((branch) => ({ ...branch, guard: and(branch.guard, ...since) }));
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
  state.dirty = including(yes.dirty, [...no.dirty]);
  state.fork = forkOf(yes, no, path);
  state.posts = yes.posts === no.posts ? yes.posts : new Set([...yes.posts, ...no.posts]);
  state.locals = new Map(no.locals);
  for (const [variable, value] of yes.locals)
    state.locals.set(variable, choose(test, value, no.locals.get(variable) ?? value));
  return { state, value: choose(test, first.value, second.value) };
}

function forkOf(yes: State, no: State, path: Path): State["fork"] {
  const stale = including(yes.fork?.stale ?? new Set(), [...(no.fork?.stale ?? [])]);
  if (yes.fork && yes.fork.branches === no.fork?.branches) return { ...yes.fork, stale };
  if (yes.origin === no.origin && !yes.fork && !no.fork) return undefined;
  const branches = [...yes.branches, ...no.branches];
  return branches.length <= MAX_BRANCHES ? { path, branches, stale } : undefined;
}

function including(tables: ReadonlySet<Table>, more: readonly Table[]): ReadonlySet<Table> {
  return more.every((table) => tables.has(table)) ? tables : new Set([...tables, ...more]);
}
