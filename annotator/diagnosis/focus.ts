// Which duties depend on the files that a report is narrowed to. When in doubt, one does.
import { resolve } from "node:path";
import { obtain, overlaps } from "../collections.js";
import type { Module } from "../ir/program.js";
import { importsOf } from "../ir/walk.js";
import type { Context } from "../proof/context.js";
import { violationOf } from "../proof/goal.js";
import { postedBy } from "../proof/siblings.js";
import type { Duty } from "../rules/duty.js";
import { tablesIn, type Table } from "../symbolic/heap.js";
import type { Trace } from "../symbolic/trace.js";

export class Focus {
  private readonly files: ReadonlySet<string>;
  private readonly modules = new Map<Module, boolean>();
  private readonly own: readonly Trace[];
  private readonly written: ReadonlySet<Table>;

  constructor({ traces }: Context, files: readonly string[]) {
    this.files = new Set(files.map((file) => resolve(file)));
    this.own = traces.filter(({ procedures }) => [...procedures].some(({ module }) => this.has(module.file)));
    this.written = new Set(this.own.flatMap(({ writes }) => writes.map(({ table }) => table)));
  }

  /** Its code or its annotation is in one of the files, or imports one. */
  shows({ trace, clause }: Duty): boolean {
    const procedures = [trace.entry.procedure, ...trace.procedures, ...(clause ? [clause.predicate] : [])];
    return procedures.some(({ module }) => this.reaches(module));
  }

  /** Also if code in one of the files writes what it reads, or gives its entry point its arguments. */
  mayExplain(duty: Duty): boolean {
    const { task, procedure } = duty.trace.entry;
    const starts = (trace: Trace): boolean => trace.procedures.has(procedure) || (!!task && postedBy(trace).has(task));
    return this.shows(duty) || overlaps(tablesIn(violationOf(duty)), this.written) || this.own.some(starts);
  }

  private has(file: string): boolean {
    return this.files.has(resolve(file));
  }

  private reaches(module: Module): boolean {
    return obtain(this.modules, module, () => [...importsOf(module)].some(({ file }) => this.has(file)));
  }
}
