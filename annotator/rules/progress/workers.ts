// Who works for an object. A worker is a group of tasks that can run, counted by the object that is their `this`. Code
// that is in the middle of a loop, or of a call that is not inlined, counts as one more.
import { ValueSet } from "../../flow/value-set.js";
import type { ClassDefinition } from "../../ir/program.js";
import { objectsOf, tasksOf } from "../../prover/fact.js";
import { and, equal, FALSE, int, ite, plus, TRUE, unwrap, wrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { overlaps, unique } from "../../support/collections.js";
import { countsOf, standingOf } from "../../symbolic/ghost/task-counts.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import type { TaskKind } from "../../symbolic/transition.js";
import type { Inside, Segment } from "./segments.js";
import type { Unit } from "./unit.js";

export interface Worker {
  /** None for code that is running. */
  readonly kind?: TaskKind;
  readonly inside?: Inside["of"];
  /** How many of them work for the object, at one end of a segment. */
  count(heap: Heap, inside?: Inside): Term;
  /** Whether the task with these keys is one of them, in the heap in which it starts to run. */
  includes(keys: readonly Term[], heap: Heap): Term;
  /** Whether such a task works for the object. */
  isFor(keys: readonly Term[], heap: Heap): Term;
}

/** How sure it is that a pending task of some kind gets to run. */
export type Readiness = "in the end" | "once its promise is settled" | "not known";

export function workersOf(unit: Unit, owner: ClassDefinition, readiness: (kind: TaskKind) => Readiness): Worker[] {
  const { execution, context, segments } = unit;
  const { layout } = execution;
  const object = objectsOf(execution, owner).variables[0]!;
  const sites = new Set(layout.sitesOf(owner));
  const mayBeIt = ({ sites: possible }: ValueSet): boolean => overlaps(possible, sites);
  const everyOne = (): Term => TRUE;

  const handlers = context.handlers
    .filter((kind) => readiness(kind) === "in the end" && mayBeIt(tasksOf(execution, kind).inputs[0]!.valueSet))
    .map((kind): Worker => ({
      kind,
      count: (heap) => heap.read(layout.handler(kind).pending.size, object),
      includes: everyOne,
      isFor: ([receiver]) => equal(receiver!, object),
    }));

  const implicit = execution.implicit.flatMap((kind): Worker[] => {
    const counts = countsOf(execution, kind).findLast(({ slot }) => mayBeIt(slot.valueSet!));
    if (counts === undefined || readiness(kind) === "not known") return [];
    const isFor: Worker["isFor"] = ([task], heap) => equal(unwrap("object", heap.read(counts.slot, task!)), object);
    if (readiness(kind) === "in the end")
      return [{ kind, count: (heap) => heap.read(counts.all, object), includes: everyOne, isFor }];
    return (["resolved", "rejected"] as const).map((group) => ({
      kind,
      count: (heap) => heap.read(counts[group], object),
      includes: ([task], heap) => standingOf(execution, kind, heap, task!)![group],
      isFor,
    }));
  });

  const running = unique(segments.flatMap(({ from }) => from?.of ?? [])).map((of): Worker => ({
    inside: of,
    count: (_, inside) => {
      const receiver = inside?.of === of ? inside.receivers.findLast(({ valueSet }) => mayBeIt(valueSet)) : undefined;
      return receiver ? ite(equal(receiver.term, wrap("object", object)), int(1), int(0)) : int(0);
    },
    includes: everyOne,
    isFor: everyOne,
  }));
  return [...handlers, ...implicit, ...running];
}

export function countOf(workers: readonly Worker[], heap: Heap, inside?: Inside): Term {
  return workers.reduce((sum, worker) => plus(sum, worker.count(heap, inside)), int(0));
}

/** That what runs in the segment is one of the worker's tasks, and works for the object. */
export function acts(worker: Worker, { task, from, before }: Segment): Term {
  if (worker.inside) return equal(worker.count(before, from), int(1));
  if (task === undefined || task.kind !== worker.kind) return FALSE;
  return and(worker.includes(task.keys, before), worker.isFor(task.keys, before));
}
