// What the pool and its workers share. The pool sends every job to every worker, and a worker claims a job by
// moving a shared counter past its ticket. So work goes on, evenly spread, while the main thread is busy.
import type { Answer } from "../solver.js";
import type { Problem } from "./decide.js";

export interface Job extends Problem {
  /** Jobs are numbered from 0, and sent in order. */
  readonly ticket: number;
}

export const IDLE = -1;

export interface WorkerData {
  /** One shared cell: the first ticket that no worker has claimed. */
  readonly nextTicket: Int32Array;
  /** One shared cell: the ticket that this worker is solving, or IDLE. */
  readonly currentTicket: Int32Array;
  /** The first worker compiles Z3, and the others share its code. */
  readonly z3: WebAssembly.Module | undefined;
}

export type Reply = { readonly z3: WebAssembly.Module } | { readonly ticket: number; readonly answer: Answer };
