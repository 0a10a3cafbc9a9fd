import { Violation } from "../../monitor/violation.js";
import type { Plan } from "../simulation/decisions.js";
import type { Fault, Schedule } from "../simulation/schedule.js";
import { simulate, type Subject } from "../simulation/simulation.js";
import { Failure } from "../failure/failure.js";
import { misfitReplay, nondeterministic, uncontrolled } from "../failure/misuse.js";
import { fits, planOf, printReplay, replayOf, type Replay } from "./replay.js";
import { placeOf } from "./stack.js";
import type { StuckCall, TimelineStep } from "../failure/timeline.js";
import { Trace } from "./trace.js";
import { Waits } from "./waits.js";

/** A schedule that was run with every step written down. */
export interface Traced {
  readonly schedule: Schedule;
  readonly steps: readonly TimelineStep[];
  readonly stuck: readonly StuckCall[];
}

/** `mayHang` has it find out what stuck calls wait for, which slows every `await`. */
export async function trace(subject: Subject, plan: Plan, mayHang = true): Promise<Traced> {
  const tracer = new Trace();
  if (!mayHang) return { schedule: await simulate(subject, plan, tracer), steps: tracer.steps(), stuck: [] };
  const { schedule, waits } = await Waits.during(subject, plan, tracer);
  if (!isHang(schedule.fault)) return { schedule, steps: tracer.steps(), stuck: [] };
  waits.refuseRealWork();
  return { schedule, steps: tracer.steps(), stuck: waits.stuckCalls() };
}

function isHang(fault: Fault | undefined): boolean {
  return fault?.rule === "deadlock" || fault?.rule === "progress" || fault?.rule === "leadsTo";
}

export function failureOf({ schedule, steps, stuck }: Traced, search: string, replay: string): Failure {
  const fault = schedule.fault!;
  const { rule, clause, calls = [], cause } = fault;
  const story = { rule, summary: summaryOf(fault), ...(clause !== undefined && { clause }), search, replay };
  return new Failure({ format: "relyloop-timeline", version: 1, ...story, steps, calls, stuck }, cause);
}

function summaryOf({ summary, cause }: Fault): string {
  const place = cause instanceof Error && !(cause instanceof Violation) ? placeOf(cause) : undefined;
  return place === undefined ? summary : `${summary}\n  thrown at ${place}`;
}

/** Runs a failing schedule again to tell its story. `search` says how it was found. */
export async function report(subject: Subject, failed: Schedule, patience: number, search: string): Promise<Failure> {
  const replay = replayOf(failed, subject.key);
  const traced = await trace(subject, planOf(replay, 0, patience), isHang(failed.fault));
  const { rule, summary, cause } = failed.fault!;
  if (traced.schedule.fault?.rule !== rule || !fits(replay, traced.schedule)) {
    if (isHang(failed.fault) && failed.escape !== undefined) throw uncontrolled(failed.escape);
    throw nondeterministic(`a schedule failed (${summary.split("\n")[0]}), but not when it was run again`, cause);
  }
  return failureOf(traced, search, printReplay(replay));
}

/** Runs the schedule of a replay string. Gives its failure, if it still has one. */
export async function runReplay(subject: Subject, replay: Replay, limit: number): Promise<Failure | undefined> {
  const traced = await trace(subject, planOf(replay, limit, limit));
  if (!fits(replay, traced.schedule)) throw misfitReplay();
  return traced.schedule.fault && failureOf(traced, "The replayed schedule:", printReplay(replay));
}
