// The state of one symbolic execution, and the primitive steps that every statement is built from.
import type { Flow } from "../../flow/flow.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import type { Expression, Variable } from "../../ir/expression.js";
import type { Location } from "../../ir/location.js";
import type { Block, ClassDefinition, Statement } from "../../ir/program.js";
import {
  and,
  apply,
  atMost,
  equal,
  FALSE,
  fresh,
  int,
  ite,
  not,
  or,
  plus,
  TRUE,
  unwrap,
  wrap,
} from "../../smt/build.js";
import { Fn, now, type Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import { currentLane, laneOf } from "../ghost/lanes.js";
import { ownerOf, ownerOfNew } from "../ghost/owners.js";
import { Footprint, type Rows } from "../heap/footprint.js";
import { afterUnknownCode } from "../heap/forgetting.js";
import { originOf, type Table, type Version } from "../heap/heap.js";
import { CREATOR, isEnvironment, type Layout, MADE_IN } from "../heap/layout.js";
import { newObjectsIn } from "../heap/symbols.js";
import type { Assertion, Checkpoint, TaskKind, Transition } from "../transition.js";
import { CoarseArithmetic } from "../values/coarse.js";
import { binary, truthy, unary } from "../values/operators.js";
import { choose, constant, isObject, rangedFunction, SITE, siteTerm, UNDEFINED, type Value } from "../values/value.js";
import type { Frame, Quantifier, Resume, Shared, Thrown } from "./context.js";
import { type Arrival, merge, Path, type State } from "./state.js";

type Demand = Omit<Assertion, "guard" | "at" | "always"> & Partial<Pick<Assertion, "at" | "always">>;

/** The model, with the means to run code in it. */
export interface ExecutionContext extends Shared {
  /** Runs a block. With `resume`, it starts at that await, which is inside the block. */
  run(machine: Machine, block: Block, resume?: Resume): void;
  readonly watcher?: Watcher;
}

/** Is given each statement to `run`, and returns its value. */
export type Watcher = (
  machine: Machine,
  statement: Statement,
  resume: Resume | undefined,
  run: () => Value | void,
) => Value | void;

export class Machine {
  at: Location;
  /** The calls in progress that have run in this task, innermost last. */
  readonly stack: Frame[] = [];
  /** Where exceptions go. They are `guarded` unless they end the process. */
  catcher: { readonly arrivals: Thrown[]; readonly guarded: boolean } = { arrivals: [], guarded: false };
  readonly constructing: { readonly definition: ClassDefinition; readonly identity: Term }[] = [];
  readonly quantifiers: Quantifier[] = [];
  /** Set once a predicate has been taken as false where it may not be. */
  isStricter = false;
  /** The token that was last handed to a timer. What is started next belongs with that timer too. */
  handedOn?: Term;
  /** The captured flag that was read last, and the call that read it. */
  onceFlag?: { readonly frame: Frame; readonly cell: Term };
  /** The footprints that it has relied on, with the version that it saw first. */
  readonly consulted = new Map<Footprint, number>();
  /** The statements being run, one for each frame. */
  readonly statements: Statement[] = [];

  constructor(
    readonly execution: ExecutionContext,
    readonly transition: Transition,
    public state: State,
    /** A predicate may have no effect and no choice. */
    readonly isPredicate: boolean = false,
  ) {
    this.at = transition.entry.at;
  }

  get layout(): Layout {
    return this.execution.layout;
  }

  /** An annotation always means exactly what it says. */
  private get coarse(): CoarseArithmetic | undefined {
    return this.isPredicate ? undefined : this.execution.coarse;
  }

  get flow(): Flow {
    return this.execution.flow;
  }

  get frame(): Frame {
    return this.stack.at(-1)!;
  }

  /** Whether the user has said that the foreign code which is called here neither throws nor runs checked code. */
  get isInert(): boolean {
    return this.stack.some(({ procedure }) => procedure.inert);
  }

  /** The calls in progress, with those that await them from earlier tasks, outermost first. */
  get frames(): Frame[] {
    const frames = [...this.stack];
    while (frames[0]?.awaiter) frames.unshift(frames[0].awaiter.frame);
    return frames;
  }

  get guard(): Term {
    return this.state.path.term;
  }

  footprint(owner: unknown): Footprint {
    const footprint = obtain(this.execution.footprints, owner, () => new Footprint());
    obtain(this.consulted, footprint, () => footprint.version);
    return footprint;
  }

  evaluate(expression: Expression, seen: Map<Expression, Value> = new Map()): Value {
    const of = (inner: Expression): Value => obtain(seen, inner, () => this.evaluate(inner, seen));
    switch (expression.kind) {
      case "constant":
        return constant(expression.value);
      case "variable":
        return this.state.locals.get(expression.variable) ?? this.lost(expression.variable);
      case "unary": {
        const operand = of(expression.operand);
        return this.coarse?.unary(expression.operator, operand) ?? unary(expression.operator, operand);
      }
      case "binary": {
        const [left, right] = [of(expression.left), of(expression.right)];
        const isCopy = (value: Value, other: Value): boolean =>
          (value.past === "self" || value.past === "copy") && other.valueSet.sites.size > 0;
        if (isCopy(left, right) || isCopy(right, left)) {
          this.refuse(
            "`old` and its collections are copies, so they are never === to anything",
            "compare their lengths, sizes or elements instead",
          );
        }
        return this.coarse?.binary(expression.operator, left, right) ?? binary(expression.operator, left, right);
      }
      case "conditional":
        return choose(truthy(of(expression.test)), of(expression.yes), of(expression.no));
    }
  }

  /** Every local is assigned before it is read, so this is a fault of the checker's. It must not become a proof. */
  private lost({ name }: Variable): Value {
    // A slice leaves out tests, and so has paths that no real run takes.
    if (this.flow.abstractHeap.isSlice) return UNDEFINED;
    this.unsupported(`the checker has lost track of \`${name}\``, "report this as a bug in relyloop");
    return UNDEFINED;
  }

  assume(condition: Term): void {
    this.state.path = this.state.path.and(condition);
  }

  /** Takes the runs that meet the condition out of the current state. */
  split(condition: Term): State {
    const taken = this.state.where(condition);
    this.assume(not(condition));
    return taken;
  }

  /** Runs the first option whose test holds, or else the last, and merges them. */
  cases(options: readonly (readonly [test: Term, run: () => Value | void])[]): Value {
    const possible = options.filter(([test]) => test !== FALSE);
    if (possible.length <= 1) return possible[0]?.[1]() ?? UNDEFINED;
    const rest = this.state;
    const arrivals = possible.map(([test, run], index) => {
      this.state = rest;
      if (index < possible.length - 1) this.state = this.split(test);
      const value = this.state.isDead ? UNDEFINED : (run() ?? UNDEFINED);
      return { state: this.state, value };
    });
    return this.arrive(arrivals);
  }

  arrive(arrivals: readonly Arrival[]): Value {
    const { state, value } = merge(arrivals);
    this.state = state;
    return value;
  }

  /** The runs that meet the condition throw: this value, or else some error. */
  throwIf(condition: Term, value?: Value, foreign: boolean = false): void {
    if (condition === FALSE) return;
    const state = this.split(condition);
    if (!state.isDead)
      this.catcher.arrivals.push({
        state,
        value: value ?? rangedFunction("error", this.flow.abstractHeap.anything)(),
        at: this.at,
        foreign,
      });
  }

  /** Something that must hold here. From then on it is assumed, so that one fault is reported once. */
  oblige({ silent, ...demand }: Demand & { readonly silent?: boolean }): void {
    if (this.isPredicate) {
      // Only the monitor would throw for a broken precondition.
      this.isStricter ||= demand.rule === "call" && demand.test !== TRUE;
      return this.throwIf(silent ? FALSE : not(demand.test));
    }
    this.record({ ...demand, silent });
    this.transition.conditions.push({ term: demand.test, at: demand.at ?? this.at, needed: this.guard });
    // One that may never be proved does what it does at run time.
    if (demand.always || this.isInCheckedCode || !this.transition.entry.optional) this.assume(demand.test);
    else if (!silent) this.throwIf(not(demand.test));
  }

  record(demand: Demand): void {
    const always = this.isInCheckedCode || !!demand.always;
    if (!this.state.isDead) this.transition.assertions.push({ guard: this.guard, at: this.at, ...demand, always });
  }

  private get isInCheckedCode(): boolean {
    return this.stack.some(({ procedure }) => this.execution.checked.has(procedure));
  }

  /** The runs that get here and meet the condition can't be modelled. */
  unsupported(subject: string, help: string, condition: Term = TRUE, always: boolean = true): void {
    if (condition !== FALSE) this.record({ rule: "unsupported", test: not(condition), subject, help, always });
  }

  /** A fault in an annotation. */
  refuse(subject: string, help: string): void {
    this.record({ rule: "spec", test: FALSE, subject, help, always: true });
  }

  /** Any value of the value set that exists by now. */
  unknown(name: string, valueSet: ValueSet): Value {
    const value = rangedFunction(name, valueSet)();
    if (value.term.fn) value.term.fn.settledAt = now();
    this.assume(this.layout.exists(value.term, valueSet, this.state.heap, this.constructing.length === 0));
    return value;
  }

  read(table: Table, ...keys: Term[]): Term {
    return this.state.heap.read(table, ...keys);
  }

  write(table: Table, keys: readonly Term[], entry: Term): void {
    const { layout } = this;
    const isFlag = table.role === "data" && table.sort !== "Int" && table.keys[1] !== "Int";
    if (isFlag && !this.isPredicate) {
      const writer = layout.writer(table);
      const last = ite(equal(this.read(table, ...keys), entry), this.read(writer, ...keys), this.read(layout.token));
      this.fill(writer, keys, () => last);
    }
    this.fill(table, keys, () => entry, entry);
  }

  /** Writes every entry whose keys begin with `row`. */
  fill(table: Table, row: readonly Term[], entries: Version, entry?: Term): void {
    const bornAfter = table.keys[0] === "Int" ? row[0]?.fn?.allocatedAt : undefined;
    if (this.isPredicate && table.role !== "ghost" && bornAfter === undefined) {
      this.refuse(
        "an annotation must not change anything",
        "move this into the method, and let the annotation only read",
      );
    }
    const isField =
      entry &&
      row.length === table.keys.length &&
      table.role === "data" &&
      table.sort !== "Int" &&
      table.keys[1] !== "Int";
    const before = isField ? this.read(table, ...row) : undefined;
    const { heap } = this.state;
    this.state.heap = heap.update(table, row, entries);
    this.state.touch([table]);
    this.transition.writes.push({
      table,
      keys: table.keys.map((_, index) => row[index]),
      entry,
      bornAfter,
      guard: this.guard,
      at: this.at,
    });
    if (isField)
      this.noteMove(
        table,
        (bornAfter || this.transition.entry.start === "module") && originOf(before!.fn) ? undefined : before,
        entry,
      );
    this.transition.progress?.wrote(this, heap);
  }

  /** To be called after the write. It is only for guesses. */
  noteMove(table: Table, from: Term | undefined, to: Term, when: Term = TRUE): void {
    const { moves, writes } = this.transition;
    moves.push({ table, from, to, guard: and(this.guard, when), writesBefore: writes.length });
  }

  /** Code that is not followed has run, and may have made objects and changed these rows. */
  forget(changes: ReadonlyMap<Table, Rows>): void {
    const { clock, token } = this.layout;
    const bornAfter = now();
    const tables = [...changes].filter(([table]) => table !== clock && table !== token);
    for (const [table, rows] of tables) {
      const log = (row: Term | undefined, born?: number): void => {
        const keys = table.keys.map((_, index) => (index === 0 ? row : undefined));
        this.transition.writes.push({ table, keys, bornAfter: born, guard: this.guard, at: this.at });
      };
      log(undefined, rows === "all" ? undefined : bornAfter);
      for (const row of rows === "all" ? [] : rows) log(row, row.fn?.allocatedAt);
    }
    this.state.heap = afterUnknownCode(this.layout, this.state.heap, tables);
    this.state.touch(tables.map(([table]) => table));
  }

  /** A new object with no contents yet. */
  allocate(site: Site, name: string = site.class?.name ?? site.form, owner?: Term): Value {
    const { clock, firstOwner, token } = this.layout;
    const fn = new Fn(`a new ${name}`, "Int");
    fn.allocatedAt = fn.serial;
    const identity = apply(fn);
    const self = this.stack.findLast(({ procedure, inputs }) => procedure.owner && inputs[0]!.valueSet.sites.size > 0)
      ?.inputs[0];
    const facts = [
      atMost(this.read(clock), identity),
      equal(apply(SITE, identity), siteTerm(site)),
      equal(apply(MADE_IN, identity), this.read(token)),
      equal(ownerOf(identity), owner ?? ownerOfNew(this, site, identity)),
      ...(site.form === "promise" || site.form === "task" || site.form === "settler"
        ? [equal(laneOf(identity), currentLane(this))]
        : []),
    ];
    if (self) facts.push(equal(apply(CREATOR, identity), unwrap("object", self.term)));
    fn.axioms.push(() => and(...facts));
    this.execution.births.set(fn, site);
    this.state.heap = this.state.heap.update(clock, [], () => plus(identity, int(1)));
    this.fill(firstOwner, [identity], () => identity);
    if (isEnvironment(site)) this.fill(this.layout.live(site), [identity], () => TRUE);
    return { term: wrap("object", identity), valueSet: ValueSet.objects([site]) };
  }

  beginToken(): void {
    const { clock, token } = this.layout;
    const begun = this.read(clock);
    this.state.heap = this.state.heap.update(clock, [], () => plus(begun, int(1))).update(token, [], () => begun);
  }

  /** To be called when a value is put where other code can find it: in `holder`, if that is an object. */
  publish(value: Value, holder?: Term): void {
    if (value.past === "self" || value.past === "copy")
      this.refuse("`old` can't be put into an object, an array or a closure", "read its fields where you need them");
    if (value.valueSet.sites.size === 0 || this.isPredicate) return;
    const identity = unwrap("object", value.term);
    for (const { definition, identity: made } of this.constructing) {
      const live = this.layout.live(definition);
      const isIt = and(isObject(value), isNewlyReached(value.term, made, new Map()));
      const entry = or(isIt, this.read(live, made));
      if (isIt !== FALSE) this.fill(live, [made], () => entry);
    }
    const { firstOwner } = this.layout;
    for (const made of holder === undefined ? [] : newObjectsIn(identity)) {
      const kept = this.read(firstOwner, made);
      this.fill(firstOwner, [made], () =>
        ite(and(isObject(value), equal(identity, made), equal(kept, made)), holder!, kept),
      );
    }
  }

  notePost(kind: TaskKind, keys: readonly Term[], slots: ReadonlyMap<Variable, Value> = new Map()): void {
    for (const earlier of this.state.posts) this.transition.together.push([earlier, kind]);
    this.state.posts = new Set([...this.state.posts, kind]);
    const conditionsBefore = this.transition.conditions.length;
    this.transition.posts.push({
      kind,
      keys,
      slots,
      conditionsBefore,
      at: this.at,
      guard: this.guard,
      heap: this.state.heap,
    });
  }

  checkpoint(kind: Checkpoint["kind"], state: State = this.state, at: Location = this.at): void {
    const fork = state.fork && { branches: state.branches, stale: state.fork.stale };
    const writesBefore = this.transition.writes.length;
    if (state.isDead) return;
    this.transition.checkpoints.push({ kind, at, ...state.segment, writesBefore, fork });
    this.transition.progress?.stopped(this);
  }

  /** A new unknown that is true on the runs that get here. */
  mark(): Term {
    const marker = fresh("reached", "Bool");
    this.assume(marker);
    return marker;
  }

  halt(): void {
    this.state.path = Path.NEVER;
  }
}

/** Whether the value is that object, and has not come out of the heap: it would have been published to get there. */
function isNewlyReached(value: Term, object: Term, seen: Map<Term, Term>): Term {
  return obtain(seen, value, () => {
    const { operator, args, fn, datum } = value;
    const of = (inner: Term): Term => isNewlyReached(inner, object, seen);
    if (operator === "ite") return ite(args[0]!, of(args[1]!), of(args[2]!));
    if (operator === "wrap" || operator === "unwrap") return datum === "object" ? of(args[0]!) : FALSE;
    return originOf(fn) ? FALSE : equal(value.sort === "Value" ? unwrap("object", value) : value, object);
  });
}
