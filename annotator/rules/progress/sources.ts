// Whose promise a value can be. The flow analysis allows that a promise from outside code is one of the unit's own that
// has gone out and come back. Outside promises are assumed to settle whoever made them, so the values that outside code
// has just supplied are told apart here, by following terms back through the writes.
import { FOLLOWED } from "../../flow/flow.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import type { Procedure } from "../../ir/program.js";
import type { Context } from "../../prover/context.js";
import { FALSE, is, unwrap, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { obtain } from "../../support/collections.js";
import { awaitedBy } from "../../symbolic/ghost/task-counts.js";
import { originOf, type Table } from "../../symbolic/heap/heap.js";
import type { OutsideCall } from "../../symbolic/progress-log.js";
import type { ImplicitTask, Transition } from "../../symbolic/transition.js";
import type { Value } from "../../symbolic/values/value.js";
import { isThenable } from "../../flow/properties.js";

export interface Source {
  /** The site of one of the unit's own promises, or none for a value that is not one. */
  readonly site?: Site;
  readonly call?: OutsideCall;
  /** It is an object of the unit's with a `then` method, which need not ever call back. */
  readonly isThenable?: boolean;
  /** The step that has the value has just made it, or just been given it. */
  readonly isNew: boolean;
}

export class Sources {
  private readonly awaited = new Map<ImplicitTask, readonly Source[]>();

  constructor(private readonly context: Context) {}

  awaitedBy(kind: ImplicitTask): readonly Source[] {
    const { execution, transitions } = this.context;
    return obtain(this.awaited, kind, () =>
      transitions.flatMap((transition) =>
        transition.posts.flatMap(({ kind: posted, heap, keys }) => {
          const value = posted === kind && awaitedBy(execution, kind, heap, keys[0]!);
          return value ? this.of(transition, value) : [];
        }),
      ),
    );
  }

  /** What the site's promises may be resolved with, and then follow. */
  followedBy(site: Site): Source[] {
    const { execution, transitions } = this.context;
    const valueSet = execution.flow.abstractHeap.storedIn(site, FOLLOWED);
    return transitions.flatMap((transition) =>
      transition
        .progress!.resolutions.filter(({ sites }) => sites.has(site))
        .flatMap(({ value }) =>
          this.of(transition, {
            ...value,
            valueSet: valueSet.or(value.valueSet.filter(0, ({ form }) => form !== "promise")),
          }),
        ),
    );
  }

  /** If the site is a `Promise.race`: for each place where it is made, what each operand may be. */
  racersOf(site: Site): Source[][][] {
    return this.context.transitions.flatMap((transition) =>
      transition
        .progress!.races.filter(({ sites }) => sites.has(site))
        .map(({ operands }) => operands.map((operand) => this.of(transition, operand))),
    );
  }

  /** What calls of the procedure return, or if it is async, what their promises are resolved with. */
  returnedBy(procedure: Procedure): Source[] {
    return this.context.transitions.flatMap((transition) =>
      transition.progress!.results.flatMap((result) =>
        result.procedure === procedure ? this.of(transition, result.value) : [],
      ),
    );
  }

  private of(transition: Transition, { term, valueSet }: Value, seen: Set<Table> = new Set()): Source[] {
    const { execution } = this.context;
    const own = [...valueSet.sites].filter(({ form, outside }) => form === "promise" && !outside);
    const { abstractHeap } = execution.flow;
    if ([...valueSet.sites].some((site) => !site.outside && site.form !== "promise" && isThenable(abstractHeap, site)))
      return [{ isThenable: true, isNew: false }];
    const anyOwn = [{ isNew: false }, ...own.map((site) => ({ site, isNew: false }))];
    const isCalled = transition.entry.start === "anytime" && !transition.entry.task;
    return armsOf(term).flatMap((arm): Source[] => {
      if (is("object", arm) === FALSE) return [{ isNew: true }];
      const identity = unwrap("object", arm);
      const isIt = (value: Value): boolean => armsOf(value.term).includes(arm);
      const call = transition.progress!.outsideCalls.find(({ result }) => isIt(result));
      if (call) return [{ call, isNew: true }, ...call.args.flatMap((arg) => this.behind(transition, arg, seen))];
      if (isCalled && transition.inputs.some(isIt)) return [{ isNew: false }];
      const made = identity.fn && execution.births.get(identity.fn);
      if (made) return [{ site: own.includes(made) ? made : undefined, isNew: true }];
      const table = originOf(arm.fn)?.table;
      const stored = table && !table.open ? this.storedIn(table, valueSet, seen) : undefined;
      return stored?.map((source) => ({ ...source, isNew: false })) ?? anyOwn;
    });
  }

  /** What outside code makes of the unit's promise or callback, such as the same with a time limit, may wait for that. */
  private behind(transition: Transition, argument: Value, seen: Set<Table>): Source[] {
    const { flow } = this.context.execution;
    const callbacks = [...argument.valueSet.sites].flatMap(({ procedure }) => procedure ?? []);
    // A callback that outside code has supplied is its own to answer for.
    const isSupplied =
      transition.entry.start === "anytime" && transition.inputs.some(({ term }) => term === argument.term);
    const results = (isSupplied ? [] : callbacks).flatMap((procedure) =>
      procedure.async ? [flow.abstractHeap.promiseSite(procedure)] : [...flow.resultOf(procedure, "returned").sites],
    );
    const own = results.filter(({ form, outside }) => form === "promise" && !outside);
    return [
      ...this.of(transition, argument, seen).filter(({ site }) => site),
      ...own.map((site) => ({ site, isNew: false })),
    ];
  }

  /** Undefined if something is written that is not known. */
  private storedIn(table: Table, valueSet: ValueSet, seen: Set<Table>): Source[] | undefined {
    if (seen.has(table)) return [];
    const { execution, transitions } = this.context;
    const home = execution.layout.homes.get(table);
    const isExposed = (site: Site): boolean => execution.flow.abstractHeap.is("externallyMutable", site);
    if (home && execution.layout.sitesOf(home.region).some((site) => isExposed(site) && !site.class?.checked))
      return undefined;
    const found: Source[] = [];
    for (const transition of transitions) {
      // Any other write stands for those of another transition.
      for (const { table: written, entry } of transition.progress!.heapsBefore.keys()) {
        if (written !== table) continue;
        if (entry === undefined) return undefined;
        found.push(...this.of(transition, { term: entry, valueSet }, new Set([...seen, table])));
      }
    }
    return found;
  }
}

/** The values that a choice can come to. */
function armsOf(term: Term): Term[] {
  const arms = new Set([term]);
  for (const arm of arms) {
    const identity = arm.operator === "wrap" && arm.datum === "object" ? arm.args[0]! : undefined;
    const inner =
      arm.operator === "ite"
        ? arm.args.slice(1)
        : identity?.operator === "ite"
          ? identity.args.slice(1).map((each) => wrap("object", each))
          : identity?.operator === "unwrap"
            ? identity.args
            : [];
    if (inner.length > 0) arms.delete(arm);
    for (const each of inner) arms.add(each);
  }
  return [...arms];
}
