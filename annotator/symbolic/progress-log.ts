// What the rules for progress need to know of a transition, beyond what those for safety do. A transition has a log only
// if the program makes a claim of progress.
import type { Site } from "../flow/value-set.js";
import type { Variable } from "../ir/expression.js";
import type { Location } from "../ir/location.js";
import type { Foreign, Procedure, Statement } from "../ir/program.js";
import { FALSE, int, integerOf, TRUE } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import { overlaps } from "../support/collections.js";
import type { Machine } from "./execute/machine.js";
import { countTask, countWoken, openTable, resolverSitesOf } from "./ghost/task-counts.js";
import type { Heap } from "./heap/heap.js";
import { identityOf, partsOf } from "./heap/regions.js";
import { itemOf, lengthOf } from "./objects/collections.js";
import { PENDING } from "./tasks/promises.js";
import type { Checkpoint, Write } from "./transition.js";
import type { Value } from "./values/value.js";

/** A call of code that is not checked. */
export interface OutsideCall {
  readonly foreign: Foreign;
  readonly args: readonly Value[];
  readonly result: Value;
  readonly guard: Term;
  readonly at: Location;
}

/** A call that is not inlined. */
export interface SummarisedCall {
  readonly procedure: Procedure;
  readonly inputs: readonly Value[];
  readonly guard: Term;
  readonly heap: Heap;
  readonly writesBefore: number;
  readonly at: Location;
}

/** What a `decreases` says where the code passes it. */
export interface StatedRank {
  readonly statement: Statement;
  readonly parts: readonly Term[];
}

/** What a call starts with: its `this`, its arguments and what its closure has captured. */
export interface Call {
  readonly procedure: Procedure;
  readonly given: ReadonlyMap<Variable, Value>;
}

export function receiverIn({ given }: Call): Value | undefined {
  return [...given].find(([{ name }]) => name === "this")?.[1];
}

export class ProgressLog {
  /** By their inputs. An entry point's own is the first of its procedure. */
  readonly calls = new Map<readonly Value[], Call>();
  /** The heap before each write that checked code makes itself. */
  readonly heapsBefore = new Map<Write, Heap>();
  /** The `this` of each call in progress at a checkpoint, outermost first. */
  readonly receivers = new Map<Checkpoint, readonly Value[]>();
  /** The `this` of each call that has been in progress at a write. */
  readonly writers = new Set<Value>();
  readonly outsideCalls: OutsideCall[] = [];
  readonly summarisedCalls: SummarisedCall[] = [];
  /** What the promises of these sites are resolved with. */
  readonly resolutions: { readonly sites: ReadonlySet<Site>; readonly value: Value; readonly isOfNew: boolean }[] = [];
  /** What each call that was inlined has returned. */
  readonly results: { readonly procedure: Procedure; readonly value: Value }[] = [];
  /** For each `Promise.race`, the operands that it is sure to have. */
  readonly races: { readonly sites: ReadonlySet<Site>; readonly operands: readonly Value[] }[] = [];
  readonly ranks: StatedRank[] = [];

  /** To be called after a checkpoint. */
  stopped({ transition, stack }: Machine): void {
    this.receivers.set(transition.checkpoints.at(-1)!, this.receiversOf(stack));
  }

  startOf(procedure: Procedure): Call {
    return [...this.calls.values()].find((call) => call.procedure === procedure)!;
  }

  private receiversOf(stack: Machine["stack"]): Value[] {
    return stack.flatMap(
      ({ inputs }) => (this.calls.has(inputs) ? receiverIn(this.calls.get(inputs)!) : inputs[0]) ?? [],
    );
  }

  /** To be called after a write. */
  wrote(machine: Machine, before: Heap): void {
    const { execution, transition } = machine;
    const write = transition.writes.at(-1)!;
    const { table, keys, entry } = write;
    const [row] = keys;
    this.heapsBefore.set(write, before);
    for (const receiver of this.receiversOf(machine.stack)) this.writers.add(receiver);
    if (row === undefined || entry === undefined) return;
    const made = table === machine.layout.promiseState && write.bornAfter && execution.births.get(row.fn!);
    if (made && entry === PENDING && resolverSitesOf(execution).has(made))
      machine.write(openTable(execution), [row], TRUE);
    const kind = table.role === "task" && execution.implicit.find(({ pending }) => pending === table);
    if (!kind) return;
    const isPosted = entry === TRUE && write.bornAfter !== undefined;
    countTask(machine, kind, row, isPosted ? FALSE : before.read(table, row), entry);
  }

  racing(machine: Machine, promise: Value, list: Value): void {
    const parts = partsOf(list, (site) => (site.form === "array" ? site : undefined));
    const length = Number(integerOf(lengthOf(machine, parts)) ?? 0);
    const operands = Array.from({ length }, (_, index) => itemOf(machine, parts, int(index)));
    this.races.push({ sites: promise.valueSet.sites, operands });
  }

  /** To be called before a resolver does its work. */
  settling(machine: Machine, resolver: Value, promise: Value, how: "resolve" | "reject", value: Value): void {
    const { sites } = promise.valueSet;
    if (how === "resolve")
      this.resolutions.push({ sites, value, isOfNew: identityOf(resolver).fn?.allocatedAt !== undefined });
    if (overlaps(sites, resolverSitesOf(machine.execution)))
      countWoken(machine, identityOf(promise), how === "resolve" ? "resolved" : "rejected");
  }
}
