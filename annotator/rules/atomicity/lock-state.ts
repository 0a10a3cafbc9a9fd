// The state of locks that queue their callers: a chain of promises, or a list of waiters with its flag. Joining the
// queue is a write, but not one that a result can depend on, so it is left out of the state that calls share.
//
// Soundness. A place counts as lock state only if an analysis of information flow shows that what is read from it
// decides nothing but other lock state and when code runs: no result, no other write, no call of outside code. The
// analysis follows values and control, and ignores whether a wait ends. So a run with any other contents in these places
// has the same results, if it ends; that waits end is the business of `@settles`. To keep a rendezvous from passing for a
// lock, a list of waiters counts only if each method that uses it both waits and wakes.
import { outcomesOf } from "../../flow/narrowing.js";
import { isCallable, type Site, ValueSet } from "../../flow/value-set.js";
import type { Expression, Variable } from "../../ir/expression.js";
import type { Block, Label, Procedure, Statement } from "../../ir/program.js";
import { allProcedures, blocksOf, operandsOf, statementsOf, variablesOf } from "../../ir/walk.js";
import type { Context } from "../../prover/context.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import type { Table } from "../../symbolic/heap/heap.js";
import { regionOf } from "../../symbolic/heap/layout.js";
import { reachableFrom, tablesOfSite } from "../../symbolic/heap/reach.js";

export interface LockState {
  readonly tables: ReadonlySet<Table>;
  /** Whether the statement waits for a promise of which only the moment matters. */
  isWait(statement: Statement): boolean;
}

/** A field of some objects, a whole collection, or a module's variable. */
type Place = Table | Site;

export function lockState(context: Context, shared: ReadonlySet<Site>): LockState {
  const { execution } = context;
  const procedures = [...allProcedures(context.system.program)].filter(({ result }) =>
    execution.flow.variables.has(result),
  );
  let places = candidates(execution, shared, procedures);
  for (;;) {
    const flows = new Flows(execution, places, procedures);
    const leaking = flows.leaking();
    if (leaking.size === 0) {
      const tables = [...places].flatMap((place) => ("form" in place ? tablesOfSite(execution, place) : [place]));
      return { tables: new Set(tables), isWait: (statement) => flows.waits.has(statement) };
    }
    places = new Set([...places].filter((place) => !leaking.has(place)));
  }
}

function candidates(
  execution: ExecutionContext,
  shared: ReadonlySet<Site>,
  procedures: readonly Procedure[],
): Set<Place> {
  const { flow, layout } = execution;
  const { abstractHeap } = flow;
  const holdsPromises = ({ sites }: ValueSet): boolean =>
    sites.size > 0 && [...sites].every(({ form }) => form === "promise");
  const isQueue = (site: Site): boolean =>
    ["array", "set", "map"].includes(site.form) &&
    [...reachableFrom(execution, [site], ({ class: definition }) => !definition)].some(
      ({ form }) => form === "settler",
    );
  const places = new Set<Place>();
  for (const [global, valueSet] of flow.globals) if (holdsPromises(valueSet)) places.add(layout.global(global));
  for (const site of shared) {
    if (site.outside) continue;
    if (site.form === "map" && holdsPromises(abstractHeap.member(site, "$value"))) places.add(site);
    const fields = [...abstractHeap.namesOf(site)].map((name) => ({ name, held: abstractHeap.member(site, name) }));
    const queues = fields.flatMap(({ held }) => [...held.sites].filter(isQueue));
    const isLock = queues.length > 0 && queues.every((queue) => isBalanced(execution, queue, procedures));
    for (const { name, held } of fields)
      if (holdsPromises(held) || (isLock && held.sites.size === 0)) places.add(layout.field(regionOf(site), name));
    if (isLock) for (const queue of reachableFrom(execution, queues, isQueue)) if (isQueue(queue)) places.add(queue);
  }
  return places;
}

/** Whether each public method of a checked class that can put a waiter in the queue can take one out, and the other way round. */
function isBalanced({ flow }: ExecutionContext, queue: Site, procedures: readonly Procedure[]): boolean {
  const isOffered = ({ owner }: Procedure, method: Procedure): boolean =>
    !!owner?.checked && [...owner.members.values()].some((member) => member.public && member.method === method);
  return procedures
    .filter((procedure) => isOffered(procedure, procedure))
    .every((method) => {
      const reached = new Set([method]);
      const ways = new Set<boolean>();
      for (const { body } of reached) {
        for (const statement of statementsOf(body)) {
          flow.callees.get(statement)?.forEach((callee) => reached.add(callee));
          const { kind } = statement;
          if (kind !== "splice" && kind !== "insert" && kind !== "erase" && kind !== "clear") continue;
          if (![...variablesOf([statement.subject])].some((each) => flow.valueSetOf(each).sites.has(queue))) continue;
          ways.add(statement.kind === "insert" || (statement.kind === "splice" && statement.items.length > 0));
        }
      }
      return ways.size !== 1;
    });
}

/** For each variable, cell and promise: the places that it may tell something about. */
class Flows {
  readonly waits = new Set<Statement>();
  private readonly sources = new Map<unknown, ReadonlySet<Place>>();
  private readonly leaks = new Set<Place>();
  private changed = true;

  constructor(
    private readonly execution: ExecutionContext,
    private readonly places: ReadonlySet<Place>,
    private readonly procedures: readonly Procedure[],
  ) {}

  leaking(): Set<Place> {
    while (this.changed && this.places.size > 0) {
      this.changed = false;
      for (const procedure of this.procedures) {
        // The key `procedure` has what decides whether it is called.
        this.block(procedure.body, procedure, this.of(procedure));
        const results = this.of(procedure.result);
        if (procedure.async) this.add(this.execution.flow.abstractHeap.promiseSite(procedure), results);
        if (this.execution.operations.has(procedure) || this.isEntry(procedure)) this.leak(results);
        if (this.execution.operations.has(procedure) || this.isEntry(procedure))
          this.leak(this.settledWith(this.execution.flow.valueSetOf(procedure.result)));
      }
    }
    return this.leaks;
  }

  private isEntry(procedure: Procedure): boolean {
    const members = [...(procedure.owner?.members.values() ?? [])].filter((member) => member.public);
    return !!procedure.owner?.checked && members.some(({ method, getter }) => [method, getter].includes(procedure));
  }

  private of(key: unknown): Place[] {
    return [...(this.sources.get(key) ?? [])];
  }

  private add(key: unknown, places: readonly Place[]): void {
    const known = this.sources.get(key) ?? new Set<Place>();
    if (places.every((place) => known.has(place))) return;
    this.sources.set(key, new Set([...known, ...places]));
    this.changed = true;
  }

  private leak(places: readonly Place[]): void {
    for (const place of places) this.leaks.add(place);
  }

  private valueSetOf(expression: Expression): ValueSet {
    return ValueSet.union([...variablesOf([expression])].map((variable) => this.execution.flow.valueSetOf(variable)));
  }

  private settledWith({ sites }: ValueSet): Place[] {
    return [...sites].filter(({ form }) => form === "promise").flatMap((site) => this.of(site));
  }

  /** `control` has what decides whether the block runs. A `break` or a throw hands it on to the block that it leaves. */
  private block(block: Block, procedure: Procedure, control: readonly Place[], handler?: Statement): void {
    for (const statement of block) {
      const given = [...variablesOf(operandsOf(statement))].flatMap((variable: Variable) => this.of(variable));
      const label: Label | undefined = statement.kind === "block" ? statement.label : undefined;
      if (statement.kind === "break") this.add(statement.label, control);
      else if (blocksOf(statement).length === 0)
        this.effect(statement, procedure, [...new Set([...control, ...given])], control, handler);
      else {
        const inner = [...control, ...given, ...this.of(label ?? statement)];
        if (statement.kind === "each") {
          inner.push(...this.placesOf(statement.subject).found);
          for (const variable of [...statement.bindings, statement.index]) this.add(variable, inner);
          if (statement.collect) this.leak(inner);
        }
        if (statement.kind === "try") this.add(statement.error, inner);
        const isDead = (index: number): boolean => statement.kind === "if" && !this.mayBe(statement.test, index === 0);
        blocksOf(statement).forEach((each, index) =>
          this.block(
            isDead(index) ? [] : each,
            procedure,
            [...new Set(inner)],
            statement.kind === "try" && index === 0 ? statement : handler,
          ),
        );
      }
    }
  }

  private mayBe(test: Expression, truth: boolean): boolean {
    const { truthy, falsy } = outcomesOf(test, (variable) => this.execution.flow.valueSetOf(variable));
    // `then` passes the value on if it is not given a function.
    if (
      test.kind === "binary" &&
      test.operator === "===" &&
      test.left.kind === "unary" &&
      test.left.operator === "typeof"
    ) {
      const { operand } = test.left;
      const { kinds, sites } = this.valueSetOf(operand);
      const isFunction = operand.kind === "variable" && kinds === 0 && [...sites].every(isCallable);
      if (isFunction && test.right.kind === "constant") return truth === (test.right.value === "function");
    }
    return (truth ? truthy : falsy) !== undefined;
  }

  /** The lock state that an access may meet, and whether it can meet nothing else. */
  private placesOf(object: Expression, key?: Expression): { found: Place[]; isAll: boolean } {
    const { layout, flow } = this.execution;
    const sites = [...flow.abstractHeap.behind(this.valueSetOf(object), () => true).sites];
    const met = sites.map((site): Place[] => {
      if (this.places.has(site)) return [site];
      const names = [...flow.abstractHeap.namesOf(site)].filter(
        (name) => key?.kind !== "constant" || name === String(key.value),
      );
      return key
        ? names.map((name) => layout.field(regionOf(site), name)).filter((table) => this.places.has(table))
        : [];
    });
    const isAll =
      met.every((places) => places.length > 0) &&
      (key === undefined || key.kind === "constant" || sites.every((site) => this.places.has(site)));
    return { found: met.flat(), isAll };
  }

  private effect(
    statement: Statement,
    procedure: Procedure,
    given: Place[],
    control: readonly Place[],
    handler?: Statement,
  ): void {
    const { flow, layout } = this.execution;
    const gives = (places: readonly Place[]): void =>
      "target" in statement ? this.add(statement.target, places) : undefined;
    const throws = (places: readonly Place[]): void => (handler ? this.add(handler, places) : this.leak(places));
    const waitFor = (promises: ValueSet, places: readonly Place[]): void => {
      const { returned, thrown } = flow.awaited(promises);
      const isConstant =
        returned.sites.size === 0 &&
        returned.includes(ValueSet.constant(undefined)) &&
        ValueSet.constant(undefined).includes(returned);
      const all = [...places, ...this.settledWith(promises)];
      gives(isConstant ? control : all);
      if (!thrown.isEmpty) throws(places);
      if (places.length > 0) this.waits.add(statement);
    };
    const cells = (object: Expression): Site[] =>
      [...this.valueSetOf(object).sites].filter(({ form }) => form === "cell");
    switch (statement.kind) {
      case "assign":
      case "is":
      case "havoc":
        return gives(given);
      case "assume":
      case "check":
      case "unsupported":
        return;
      case "promise":
        return [statement.target, statement.resolve, statement.reject].forEach((each) => this.add(each, given));
      case "load":
      case "store": {
        const table = layout.global(statement.global);
        if (statement.kind === "load") return gives(this.places.has(table) ? [...given, table] : given);
        return this.places.has(table) ? undefined : this.leak(given);
      }
      case "get":
      case "in":
        if (flow.callees.get(statement)?.size) this.leak(given);
        for (const getter of flow.callees.get(statement) ?? []) gives(this.of(getter.result));
        return gives([
          ...given,
          ...this.placesOf(statement.object, statement.key).found,
          ...cells(statement.object).flatMap((cell) => this.of(cell)),
        ]);
      case "has":
      case "lookup":
        return gives([...given, ...this.placesOf(statement.subject).found]);
      case "set":
      case "delete":
        if (cells(statement.object).length > 0) return cells(statement.object).forEach((cell) => this.add(cell, given));
        return this.placesOf(statement.object, statement.key).isAll ? undefined : this.leak(given);
      case "splice":
      case "insert":
      case "erase":
      case "clear":
        return this.placesOf(statement.subject).isAll ? undefined : this.leak(given);
      // Whatever is read from the new object has these sources, through the variable that holds it.
      case "allocate":
        return gives(given);
      case "closure":
        statement.captures.forEach((capture, index) =>
          this.add(
            statement.procedure.captures[index],
            [...variablesOf([capture])].flatMap((each) => this.of(each)),
          ),
        );
        return gives(control);
      case "await":
        return waitFor(this.valueSetOf(statement.value), given);
      case "throw":
        return throws(given);
      case "call":
        return this.call(statement, given, control, { gives, throws, waitFor });
      default:
        return this.leak([...given, ...operandsOf(statement).flatMap((each) => this.exposedBy(each))]);
    }
  }

  /** The lock state that code can see if it is given the value. Outside code keeps out of a checked object. */
  private exposedBy(value: Expression): Place[] {
    const sites = reachableFrom(
      this.execution,
      this.valueSetOf(value).sites,
      (site) => !site.class && site.form !== "closure",
    );
    return [...sites].flatMap((site) =>
      this.places.has(site) ? [site] : site.form === "promise" ? this.of(site) : [],
    );
  }

  private call(
    statement: Extract<Statement, { kind: "call" }>,
    given: readonly Place[],
    control: readonly Place[],
    to: {
      gives(places: readonly Place[]): void;
      throws(places: readonly Place[]): void;
      waitFor(promises: ValueSet, places: readonly Place[]): void;
    },
  ): void {
    const { flow } = this.execution;
    const { callee, args, receiver, spread } = statement;
    const of = (expression?: Expression): Place[] =>
      [...variablesOf(expression ? [expression] : [])].flatMap((each) => this.of(each));
    const chosen = [
      ...control,
      ...of(callee.kind === "value" ? callee.value : undefined),
      ...(callee.kind === "method" ? of(receiver) : []),
    ];
    const callees = [...(flow.callees.get(statement) ?? [])];
    const values = callee.kind === "value" ? [...this.valueSetOf(callee.value).sites] : [];
    for (const settler of values.filter(({ form }) => form === "settler")) {
      const promises = flow.abstractHeap.member(settler, "$promise");
      const isPlain = args.every((arg) => arg.kind === "constant" && arg.value === undefined);
      for (const promise of promises.sites) this.add(promise, isPlain ? [] : given);
      if (!flow.awaited(promises).thrown.isEmpty) this.leak(given);
    }
    const isOutside = callee.kind === "value" ? values.some(({ outside }) => outside) : callees.length === 0;
    if (isOutside || spread) this.leak([...given, ...operandsOf(statement).flatMap((each) => this.exposedBy(each))]);
    for (const procedure of callees) {
      this.add(procedure, chosen);
      this.add(procedure.self, of(receiver));
      procedure.parameters.forEach((parameter, index) => this.add(parameter, of(args[index])));
      this.add(procedure.rest?.variable, args.flatMap(of));
      if (!procedure.async) to.gives(this.of(procedure.result));
    }
    to.gives(chosen);
    if (!statement.awaited) return;
    const results = callees.map((each) =>
      each.async ? ValueSet.objects([flow.abstractHeap.promiseSite(each)]) : flow.resultOf(each, "returned"),
    );
    to.waitFor(ValueSet.union(results), [
      ...chosen,
      ...callees.flatMap((each) => (each.async ? [] : this.of(each.result))),
    ]);
  }
}
