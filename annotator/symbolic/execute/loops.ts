// Loops. One that only looks at elements until it finds one is a quantifier; any other is cut at its head.
import { arraySite } from "../../flow/sites.js";
import type { Variable } from "../../ir/expression.js";
import { type Block, ITEM, type StatementOf } from "../../ir/program.js";
import { statementsOf } from "../../ir/walk.js";
import {
  allEqual,
  and,
  apply,
  atMost,
  equal,
  exists,
  FALSE,
  forall,
  fresh,
  implies,
  int,
  integerOf,
  is,
  less,
  not,
  or,
  plus,
  TRUE,
} from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import { Fn, now, type Term } from "../../smt/term.js";
import { Epoch } from "../heap/heap.js";
import { identityOf, partsOf } from "../heap/regions.js";
import { isSettled, transient, unknownsIn } from "../heap/symbols.js";
import { integerIn, lengthOf, newArray, setContents, splice, within } from "../objects/collections.js";
import { runAsIfSkipped, type Sequence, sequenceOf } from "../objects/sequences.js";
import { isTracked } from "../tasks/promises.js";
import type { LoopCutPoint } from "../transition.js";
import { truthy } from "../values/operators.js";
import { constant, naturalValue, UNDEFINED, type Value } from "../values/value.js";
import type { Resume } from "./context.js";
import { LoopHead, type Visited } from "./loop-head.js";
import type { Machine } from "./machine.js";
import { eliminate, hintOf } from "./predicates.js";
import type { State } from "./state.js";

type Each = StatementOf<"each">;

/** An array of a known length up to this is gone through item by item. */
const MAX_UNROLLED = 6;

/** Whether this iteration has yielded, and what. */
const YIELDED: Variable = { name: "", temporary: true };
const YIELD: Variable = { name: "", temporary: true };

export function yieldItem(machine: Machine, item: Value): void {
  machine.publish(item);
  machine.state.locals.set(YIELDED, constant(true)).set(YIELD, item);
}

function declaredIn(machine: Machine, block: Block): LoopCutPoint["declared"] {
  return block
    .filter((hint) => hint.kind === "loopInvariant")
    .map((hint) => ({ term: hintOf(machine, hint), text: hint.text, at: hint.at }));
}

function refuseInPredicate(machine: Machine): void {
  machine.unsupported(
    "an annotation can't use a loop that counts, sums or changes something",
    "say it with `every`, `some`, `includes`, `length` or `size`",
  );
  machine.halt();
}

export function runLoop(machine: Machine, statement: StatementOf<"loop">, resume?: Resume): void {
  if (machine.isPredicate) return refuseInPredicate(machine);
  if (resume) machine.execution.run(machine, statement.body, resume);
  if (machine.state.isDead) return;
  const head = new LoopHead(machine, statement);
  const hints = statement.body.findIndex(({ kind }) => kind !== "loopInvariant");
  const declared = declaredIn(machine, statement.body.slice(0, Math.max(hints, 0)));
  machine.execution.run(machine, statement.body.slice(Math.max(hints, 0)));
  head.close(declared);
}

export function runEach(machine: Machine, statement: Each, resume?: Resume): void {
  const { execution } = machine;
  // After an await, nothing is known of the heap in which the loop began.
  const sequence = sequenceOf(machine, statement, resume ? new Epoch().heap : machine.state.heap);
  const outer = [YIELDED, YIELD].map((variable) => [variable, machine.state.locals.get(variable)] as const);
  if (resume) {
    execution.run(machine, statement.body, resume);
    advance(machine, statement);
  } else {
    machine.state.locals.set(statement.index, constant(0));
  }
  const footprint = machine.footprint(statement);
  const length = sequence.indexed ? integerOf(sequence.size(machine.state.heap)) : undefined;
  const isPlain = !resume && statement.invariants.length === 0;
  if (isPlain && !statement.collect && length !== undefined && length <= MAX_UNROLLED) {
    for (let index = 0; index < length && sequence.contains([int(index)], machine.state.heap) === TRUE; index++)
      iterate(machine, statement, sequence, [int(index)]);
    const next = sequence.contains([indexOf(machine, statement)], machine.state.heap);
    if (next !== FALSE && !machine.state.isDead) cut(machine, statement, sequence, true);
  } else if (machine.isPredicate || (isPlain && !footprint.flags.has("acts"))) {
    const isQuantifier = quantify(machine, statement, sequence);
    if (!isQuantifier && machine.isPredicate) refuseInPredicate(machine);
    else if (!isQuantifier) footprint.add(footprint.flags, "acts");
  } else if (!machine.state.isDead) {
    cut(machine, statement, sequence, resume !== undefined);
  }
  for (const [variable, value] of outer) {
    if (value) machine.state.locals.set(variable, value);
    else machine.state.locals.delete(variable);
  }
}

function indexOf(machine: Machine, { index }: Each): Term {
  return integerIn(machine.state.locals.get(index) ?? constant(0));
}

function advance(machine: Machine, statement: Each): void {
  const next = plus(indexOf(machine, statement), int(1));
  const literal = integerOf(next);
  machine.state.locals.set(statement.index, literal === undefined ? naturalValue(next) : constant(Number(literal)));
}

function iterate(machine: Machine, statement: Each, sequence: Sequence, keys: readonly Term[]): void {
  const element = sequence.element(keys, machine.state.heap);
  statement.bindings.forEach((binding, index) => machine.state.locals.set(binding, element[index] ?? UNDEFINED));
  machine.state.locals.set(YIELDED, constant(false));
  const mayBeHole = sequence.skipsHoles ? is("undefined", element[0]!.term) : FALSE;
  const run = (): void => machine.execution.run(machine, statement.body);
  const skip = (): void => (statement.collect?.keepsHoles ? yieldItem(machine, UNDEFINED) : undefined);
  machine.cases([
    machine.isPredicate
      ? [mayBeHole, () => runAsIfSkipped(machine, run, YIELDED)]
      : [and(mayBeHole, fresh("is a hole", "Bool")), skip],
    [TRUE, run],
  ]);
  advance(machine, statement);
}

/** False if the body turns out to have an effect that outlasts its iteration. The result is then not to be used. */
function quantify(machine: Machine, statement: Each, sequence: Sequence): boolean {
  const { transition, quantifiers, isPredicate } = machine;
  const [moment, written, resumed, nested] = [
    now(),
    transition.writes.length,
    transition.resumptions.length,
    quantifiers.length,
  ];
  const { heap } = machine.state;
  const keys = sequence.newKeys();
  const leaves = fresh("the loop stops early", "Bool");
  const finished = machine.split(not(leaves));
  const contained = sequence.contains(keys, heap);
  if (!isPredicate) machine.assume(contained);
  const start = machine.state.path;
  machine.state.locals.set(statement.index, naturalValue(sequence.indexed ? keys[0]! : fresh("index", "Int")));
  const thrown = machine.catcher.arrivals.length;
  iterate(machine, statement, sequence, keys);
  const end = machine.state;
  const matters = tellsWhich(statement, finished, machine.catcher.arrivals.length > thrown);
  // An inner answer that may be too strict would make this loop stop where the real one goes on.
  machine.isStricter ||= quantifiers.slice(nested).some(({ isAmbiguous }) => isAmbiguous);

  const changed = new Set(end.heap.differences(heap));
  const writes = transition.writes.slice(written).filter(({ table }) => changed.has(table));
  const isScratch = writes.every(
    ({ table, bornAfter = 0 }) => bornAfter > moment && table.role !== "task" && !statement.collect,
  );
  const own = [statement.index, ...statement.bindings, YIELDED, YIELD];
  const keepsLocals = [...finished.locals].every(
    ([variable, { term }]) => own.includes(variable) || end.locals.get(variable)?.term === term,
  );
  const isPure = end.isDead || (isScratch && keepsLocals && transition.resumptions.length === resumed);

  const goesOn = end.isDead ? FALSE : and(...end.path.since(start));
  const choices = unknownsIn(goesOn).filter((unknown) => unknown.fn!.serial > moment && !keys.includes(unknown));
  const isClosed = choices.every(({ args }) => args.length === 0) && isSettled(goesOn, moment, [...keys, ...choices]);
  const continues = isPredicate
    ? eliminate(quantifiers.slice(nested), goesOn)
    : isClosed
      ? exists(choices, goesOn)
      : TRUE;
  const all = forall(keys, implies(contained, continues));
  const earlier = fresh("earlier", "Int");
  const isFirst =
    sequence.indexed && matters
      ? forall([earlier], implies(within(earlier, keys[0]!), substitute(continues, new Map([[keys[0]!, earlier]]))))
      : TRUE;
  const passes = or(not(contained), continues, not(isFirst));
  if (isPredicate) quantifiers.push({ leaves, keys, all, passes, isAmbiguous: matters && !sequence.indexed });
  else leaves.fn!.axioms.push(() => implies(leaves, isFirst));

  machine.state = finished;
  // What `filter` keeps may depend on a search, as in `!batch.includes(item)`. Its outcome is a function of the element.
  const outcomes = statement.collect && isClosed && !isPredicate ? choices : [];
  const forElement = new Map(
    outcomes.map((choice) => [choice, apply(transient(new Fn(choice.fn!.name, choice.sort)), ...keys)]),
  );
  if (!isPredicate)
    machine.assume(outcomes.length > 0 ? forall(keys, implies(contained, substitute(goesOn, forElement))) : all);
  finished.locals.set(statement.index, naturalValue(sequence.size(heap)));
  if (statement.collect) collectFrom(machine, statement, sequence, keys, end, moment, forElement);
  return isPure;
}

/** Whether it matters at which element the loop stops, as for `find` and not for `some`. */
function tellsWhich({ body }: Each, { locals }: State, throws: boolean): boolean {
  const statements = statementsOf(body);
  const inner = new Set(statements.flatMap((each) => (each.kind === "block" ? [each.label] : [])));
  const exits = statements.filter((each) => each.kind === "break" && !inner.has(each.label));
  const ways = exits.length + (throws ? 1 : 0);
  return (
    ways > 1 ||
    statements.some(
      (statement) => statement.kind === "assign" && statement.value.kind !== "constant" && locals.has(statement.target),
    )
  );
}

/** The array that `map`, `filter` or a spread makes, when each item depends on its element alone. */
function collectFrom(
  machine: Machine,
  statement: Each,
  sequence: Sequence,
  keys: readonly Term[],
  end: State,
  moment: number,
  outcomes: ReadonlyMap<Term, Term>,
): void {
  const { heap } = machine.state;
  const [decision, item, size] = [
    truthy(end.locals.get(YIELDED) ?? UNDEFINED),
    (end.locals.get(YIELD) ?? UNDEFINED).term,
    sequence.size(heap),
  ];
  const yields = substitute(decision, outcomes);
  if (!isSettled(decision, moment, [...keys, ...outcomes.keys()]) || !isSettled(item, moment, keys))
    return collectUnknown(machine, statement, size, yields === TRUE);
  const site = arraySite(machine.flow, statement);
  const array = machine.allocate(site);
  machine.state.locals.set(statement.collect!.target, array);
  const about = (term: Term, others: readonly Term[]): Term =>
    substitute(term, new Map(keys.map((key, index) => [key, others[index]!])));
  if (sequence.indexed && yields === TRUE)
    return setContents(machine, site, identityOf(array), size, (index) => about(item, index));

  const length = yields === TRUE ? size : fresh("length", "Int");
  const sources = keys.map(({ sort, fn }) => Object.assign(transient(new Fn("source", sort)), { tags: fn!.tags }));
  const position = transient(new Fn("position", "Int"));
  const sourceOf = (index: Term): Term[] => sources.map((source) => apply(source, index));
  const [contained, index, place] = [sequence.contains(keys, heap), fresh("index", "Int"), apply(position, ...keys)];
  const hasSource = (at: Term): Term =>
    implies(within(at, length), about(and(contained, yields, equal(place, at)), sourceOf(at)));
  const eachItemHasSource = forall([index], hasSource(index));
  // As an axiom too, since a claim about two items has no instances to spare.
  const isMade = machine.mark();
  sources[0]?.axioms.push(({ args: [at] }) => implies(isMade, hasSource(at!)));
  const isKept = and(within(place, length), allEqual(sourceOf(place), keys));
  const eachElementCounts = forall(
    keys,
    implies(contained, and(implies(yields, isKept), or(yields, less(length, size)))),
  );
  const first = implies(less(int(0), length), about(and(contained, yields), sourceOf(int(0))));
  machine.assume(and(atMost(int(0), length), atMost(length, size), eachItemHasSource, eachElementCounts, first));
  setContents(machine, site, identityOf(array), length, ([at]) => about(item, sourceOf(at!)));
}

function collectUnknown(machine: Machine, statement: Each, count: Term | undefined, isExact: boolean): void {
  const site = arraySite(machine.flow, statement);
  const array = machine.allocate(site);
  const length = count && isExact ? count : fresh("length", "Int");
  machine.assume(and(atMost(int(0), length), count ? atMost(length, count) : TRUE));
  machine.write(machine.layout.length(site), [identityOf(array)], length);
  machine.forget(new Map([[machine.layout.item(site), new Set([identityOf(array)])]]));
  machine.state.locals.set(statement.collect!.target, array);
}

/** If it `hasBegun`, some elements have had their turn already. */
function cut(machine: Machine, statement: Each, sequence: Sequence, hasBegun: boolean): void {
  if (machine.isPredicate) return refuseInPredicate(machine);
  machine.state.locals.delete(YIELDED);
  const collected = hasBegun ? undefined : arrayOfPromises(machine, statement);
  const head = new LoopHead(machine, statement, [statement.index]);
  const declared = declaredIn(machine, statement.invariants);
  const { heap } = machine.state;
  const index = indexOf(machine, statement);
  const keys = sequence.indexed ? [index] : sequence.newKeys();
  const [seen, seenBefore] = [transient(new Fn("visited", "Bool")), transient(new Fn("visited", "Bool"))];
  const visited: Visited = {
    fn: seen,
    atEntry: (others) => (hasBegun ? apply(seenBefore, ...others) : FALSE),
    atRepeat: (others) => or(apply(seen, ...others), allEqual(keys, others)),
  };
  const hasHadTurn = (others: readonly Term[]): Term =>
    sequence.indexed ? within(others[0]!, index) : apply(seen, ...others);
  const contained = sequence.contains(keys, heap);
  // An element that is deleted and added again has a second turn, and an await hides what became of the collection.
  const isFixed = !hasBegun && contained === sequence.contains(keys, head.entry.heap);
  const hasMore = sequence.indexed ? contained : fresh("there is another element", "Bool");

  const finished = machine.split(not(hasMore));
  machine.assume(and(contained, isFixed ? and(not(hasHadTurn(keys)), less(index, sequence.size(heap))) : TRUE));
  iterate(machine, statement, sequence, keys);
  const yields = truthy(machine.state.locals.get(YIELDED) ?? UNDEFINED);
  if (collected) append(machine, collected, yields);
  head.close(declared, { keys, contains: (others) => sequence.contains(others, heap), visited: hasHadTurn }, visited);

  machine.state = finished;
  if (!sequence.indexed) machine.assume(forall(keys, implies(contained, hasHadTurn(keys))));
  if (isFixed) machine.assume(equal(index, sequence.size(heap)));
  if (!statement.collect) return;
  if (!collected) return collectUnknown(machine, statement, isFixed ? index : undefined, yields === TRUE);
  const length = lengthOf(machine, partsOf(collected));
  machine.assume(yields === TRUE ? equal(length, index) : atMost(length, index));
  machine.state.locals.set(statement.collect.target, collected);
}

/** The result of `items.map((item) => this.save(item))` is filled as the loop goes, so that an invariant can say what is in it. */
function arrayOfPromises(machine: Machine, statement: Each): Value | undefined {
  const site = statement.collect && arraySite(machine.flow, statement);
  const items = site ? [...machine.flow.abstractHeap.storedIn(site, ITEM).sites] : [];
  return items.some((item) => isTracked(machine, item)) ? newArray(machine, site!, []) : undefined;
}

function append(machine: Machine, array: Value, yields: Term): void {
  const item = machine.state.locals.get(YIELD) ?? UNDEFINED;
  machine.cases([
    [yields, () => splice(machine, array, lengthOf(machine, partsOf(array)), int(0), [item])],
    [not(yields), () => undefined],
  ]);
}
