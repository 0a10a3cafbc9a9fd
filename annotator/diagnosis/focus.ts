// Which obligations depend on the files that a report is narrowed to. When in doubt, one does.
import { resolve } from "node:path";
import { obtain, overlaps } from "../support/collections.js";
import type { Module } from "../ir/program.js";
import { importsOf } from "../ir/walk.js";
import type { Context } from "../prover/context.js";
import { violationOf } from "../prover/goal.js";
import { postedBy } from "../prover/may-be-pending.js";
import type { Obligation } from "../rules/obligation.js";
import { tablesIn, type Table } from "../symbolic/heap/heap.js";
import type { Transition } from "../symbolic/transition.js";

export class Focus {
  private readonly files: ReadonlySet<string>;
  private readonly modules = new Map<Module, boolean>();
  private readonly own: readonly Transition[];
  private readonly written: ReadonlySet<Table>;

  constructor({ transitions }: Context, files: readonly string[]) {
    this.files = new Set(files.map((file) => resolve(file)));
    this.own = transitions.filter(({ procedures }) => [...procedures].some(({ module }) => this.has(module.file)));
    this.written = new Set(this.own.flatMap(({ writes }) => writes.map(({ table }) => table)));
  }

  /** Its code or its annotation is in one of the files, or imports one. */
  shows({ transition, clause }: Obligation): boolean {
    const procedures = [transition.entry.procedure, ...transition.procedures, ...(clause ? [clause.predicate] : [])];
    return procedures.some(({ module }) => this.reaches(module));
  }

  /** Also if code in one of the files writes what it reads, or gives its entry point its arguments. */
  mayExplain(obligation: Obligation): boolean {
    const { task, procedure } = obligation.transition.entry;
    const starts = (transition: Transition): boolean =>
      transition.procedures.has(procedure) || (!!task && postedBy(transition).has(task));
    return this.shows(obligation) || overlaps(tablesIn(violationOf(obligation)), this.written) || this.own.some(starts);
  }

  private has(file: string): boolean {
    return this.files.has(resolve(file));
  }

  private reaches(module: Module): boolean {
    return obtain(this.modules, module, () => [...importsOf(module)].some(({ file }) => this.has(file)));
  }
}
