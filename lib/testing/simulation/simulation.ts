import { setAmbientLoop } from "../../loop/current.js";
import type { Loop } from "../../loop/loop.js";
import { SimulatedLoop, type SetListener } from "../../loop/simulated-loop.js";
import type { Task } from "../../loop/task.js";
import { startMonitor } from "../../monitor/monitor.js";
import { replaceNetwork } from "../../net/open.js";
import type { Network } from "../../net/transport.js";
import { deadlock, deadlockBesideIntervals, faultOf } from "./fault.js";
import { fakeTimers, Misuse } from "../failure/misuse.js";
import { MemoryNetwork } from "../network/memory-network.js";
import type { NetworkOptions } from "../network/options.js";
import { hashText, mix } from "../support/hash.js";
import { Agenda, type TimerOrder } from "./agenda.js";
import { Decisions, type Plan } from "./decisions.js";
import { pump, type Pumped } from "./pump.js";
import { Schedule, type Ending, type Fault } from "./schedule.js";
import { NO_CLIENT, Step, type Action } from "./step.js";
import { TaskAction } from "./task-action.js";
import type { Tracer } from "./tracer.js";
import { areTimersFaked } from "./virtual-timer.js";
import type { Reduction, Watcher } from "./watcher.js";

/** However low the step limit, intervals get this many steps to end a wait before it counts as a deadlock. */
const PATIENCE_WITH_INTERVALS = 10_000;

const running: { simulation: Simulation | undefined } = { simulation: undefined };

/** The simulation that the running code belongs to, if any. */
export function currentSimulation(): Simulation | undefined {
  return running.simulation;
}

/** A program to run under many schedules, with the rules of its world. */
export interface Subject {
  readonly test: (simulation: Simulation) => unknown;
  readonly timers?: TimerOrder | undefined;
  readonly network?: NetworkOptions | undefined;
  /** Whether the test has to get to its end, even though intervals would keep a schedule going for ever. */
  readonly mustFinish?: boolean;
  /** Errors that are no failure. One that leaves a task still ends the schedule, as it would end the process. */
  readonly ignores?: (error: unknown) => boolean;
  /** Says which of a check's generated tests this is. It goes into replay strings. */
  readonly key?: readonly number[];
}

/** Runs one schedule of `subject`. It must be called within a session. */
export async function simulate(subject: Subject, plan: Plan, tracer?: Tracer): Promise<Schedule> {
  const simulation = new Simulation(subject, plan, tracer);
  await pump(simulation);
  return simulation.record;
}

/** The world of one schedule: a monitored loop, virtual time, and the steps that wait to run. */
export class Simulation implements Pumped, SetListener {
  readonly record = new Schedule();
  /** What the test returned, once it has. */
  result: unknown = undefined;
  reduction: Reduction | undefined = undefined;
  /** Whether stores may lose replies at present. */
  lossy = true;
  /** How many replies the stores made so far may lose in all. */
  possibleLosses = 0;
  /** Whether the program can tell in which order replies arrive, whatever it has promised: say, by racing them. */
  seesOrder = false;
  /** Says whose code is running, where that may differ from the client of the running step. */
  whoRuns: (() => number | undefined) | undefined = undefined;

  readonly #loop = new SimulatedLoop();
  readonly #agenda: Agenda;
  readonly #decisions: Decisions;
  readonly #network: Network;
  readonly #watchers: Watcher[] = [];
  #running: Step;
  #children = 0;
  #scheduled = 0;
  #lanes = 0;
  /** Whether an uncaught exception has cut short the draining of ticks and microtasks. */
  #interrupted = false;
  #over = false;
  #afterStep: (() => void) | undefined;
  #misuse: Misuse | undefined;
  #outerLoop: Loop | undefined;
  #outerNetwork: Network | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly plan: Plan,
    private readonly tracer: Tracer | undefined,
  ) {
    this.#agenda = new Agenda(this.#loop, subject.timers ?? "any");
    this.#decisions = new Decisions(this.record, plan);
    this.#network = new MemoryNetwork(this, subject.network ?? {});
    this.#loop.listener = this;
    const test: Action = { name: "the test", describe: () => "the test", run: () => this.#startTest() };
    this.#running = new Step(test, 0, 0, 0, NO_CLIENT);
  }

  /** Virtual milliseconds since the test began. */
  get now(): number {
    return this.#loop.time;
  }

  /** Whether this run is for a report, which is worth the cost of stacks. */
  get isTraced(): boolean {
    return this.tracer !== undefined;
  }

  /** Lets time pass within a step. */
  wait(ms: number): void {
    this.#loop.time += ms;
    this.#running.disturbs = true;
  }

  /** The step that is running, or that ran last. */
  get running(): Step {
    return this.#running;
  }

  /** Makes `action` one of the things that may happen next. */
  schedule(action: Action, client = this.whoRuns?.() ?? this.#running.client): Step {
    const parent = this.#running;
    const birth = this.#children++;
    const id = mix(mix(parent.id, birth), hashText(action.name));
    const lane = birth === 0 ? parent.lane : ++this.#lanes;
    const step = new Step(action, ++this.#scheduled, id, lane, client);
    step.parent = this.record.steps.length - 1;
    step.background = isBackground(parent);
    step.inside = parent.inside;
    parent.disturbs ||= action.touches === undefined;
    this.#agenda.add(step);
    this.reduction?.scheduled?.(step);
    // Node itself sets an immediate after an uncaught exception, which is no part of the story.
    if (this.record.fault === undefined) this.tracer?.scheduled(step);
    return step;
  }

  cancel(step: Step): void {
    if (!this.#agenda.remove(step)) return;
    this.#running.disturbs = true;
    this.tracer?.cancelled(step);
  }

  /** The steps that wait, whether or not they may run next, oldest first. */
  waiting(): Step[] {
    return this.#agenda.all();
  }

  /** A number below `count`. `describe` words it for a report. */
  choose(count: number, describe?: (index: number) => string): number {
    const index = count === 1 ? 0 : this.#decisions.pickValue(count);
    this.reduction?.observed(index);
    if (describe) this.tracer?.note(describe(index));
    return index;
  }

  /** Adds a remark on the running step to a report. */
  note(describe: () => string): void {
    this.tracer?.note(describe());
  }

  watch(watcher: Watcher): void {
    this.#watchers.push(watcher);
    this.seesOrder ||= watcher.look !== undefined;
  }

  /** Calls back when the next step has run, before its microtasks. */
  afterNextStep(callback: () => void): void {
    this.#afterStep = callback;
  }

  /** Ends the schedule at the next schedule point, whatever is left to run. */
  finish(): void {
    this.#over = true;
  }

  /** Ends the schedule at the next schedule point. The first fault counts. */
  fail(fault: Fault): void {
    this.#takeLoopFailure();
    this.record.fault ??= fault;
  }

  failWith(error: unknown): void {
    if (error instanceof Misuse) this.#misuse ??= error;
    else if (!this.subject.ignores?.(error)) this.fail(faultOf(error));
  }

  /** Takes an error that nobody handled. */
  crash(error: unknown): void {
    this.#interrupted = true;
    this.failWith(error);
  }

  posted(task: Task, added: boolean): void {
    if (added) this.schedule(new TaskAction(this.#loop, task));
  }

  deleted(task: Task): void {
    this.cancel(this.#agenda.stepOf(task)!);
  }

  enter(): void {
    this.#outerLoop = setAmbientLoop(this.#loop);
    this.#outerNetwork = replaceNetwork(this.#network);
    running.simulation = this;
  }

  leave(): void {
    running.simulation = undefined;
    replaceNetwork(this.#outerNetwork!);
    setAmbientLoop(this.#outerLoop!);
  }

  advance(): boolean {
    // The ticks that were queued behind the exception must run here too, and may throw as well.
    if (this.#interrupted) {
      this.#interrupted = false;
      return true;
    }
    let goesOn = false;
    try {
      goesOn = this.record.steps.length === 0 ? this.#begin() : this.#continue();
    } finally {
      if (!goesOn) this.#loop.close();
    }
    return goesOn;
  }

  #begin(): boolean {
    startMonitor(this.#loop, "full", { places: this.tracer !== undefined });
    this.#run(this.#running);
    return true;
  }

  #startTest(): void {
    const finish = (result: unknown): void => {
      this.result = result;
      this.record.testFinished = true;
    };
    Promise.resolve(this.subject.test(this)).then(finish, (error: unknown) => this.failWith(error));
  }

  /** A schedule point: looks at what the last step did, and runs the next. */
  #continue(): boolean {
    const { action } = this.#running;
    this.#running.disturbs ||= this.seesOrder;
    this.#loop.look(action instanceof TaskAction ? undefined : this.#label(action));
    if (this.#failed()) return false;
    if (this.#loop.finishRuns()) return true;
    do {
      for (const watcher of this.#watchers) watcher.look?.();
      if (this.#failed()) return false;
      const isOver = this.record.testFinished && (this.#over || !this.#agenda.keptAlive);
      const offered = isOver ? [] : this.#agenda.offered();
      if (offered.length === 0) return this.#loop.finishRuns(true) || this.#end("finished");
      if (this.record.steps.length >= this.plan.limit && !this.#playsOvertime()) return this.#end("cut");
      const step = this.#decisions.pickStep(this.reduction?.narrow(offered) ?? offered);
      if (step === undefined) return this.#end("stopped");
      this.#agenda.remove(step);
      this.#run(step);
    } while (this.#running.action.silent);
    return true;
  }

  #run(step: Step): void {
    const { action } = step;
    this.#running = step;
    this.#children = 0;
    step.firstDecision = this.record.picks.length;
    this.record.steps.push(step);
    this.#loop.time = Math.max(this.now, step.deadline ?? 0);
    this.tracer?.running(step, this.now);
    this.reduction?.running(step);
    if (action instanceof TaskAction && action.task.persistent) this.schedule(action);
    const afterStep = this.#afterStep;
    this.#afterStep = undefined;
    if (action instanceof TaskAction || action.silent) action.run();
    else this.#loop.runCallback(this.#label(action), () => action.run());
    afterStep?.();
  }

  #label(action: Action): string {
    return this.tracer === undefined ? action.name : action.describe();
  }

  #failed(): boolean {
    this.#takeLoopFailure();
    if (this.#misuse !== undefined) throw this.#misuse;
    return this.record.fault !== undefined;
  }

  #takeLoopFailure(): void {
    const { failure } = this.#loop;
    if (failure?.error instanceof Misuse) this.#misuse ??= failure.error;
    else if (failure !== undefined && this.subject.ignores?.(failure.error)) this.finish();
    else if (failure !== undefined) this.record.fault ??= faultOf(failure.error);
  }

  /** Past the step limit a schedule goes on, fairly and for a while, as long as a watcher's wait is older than that. */
  #playsOvertime(): boolean {
    const { limit, patience } = this.plan;
    const isLate = this.#watchers.some((watcher) => this.#isLate(watcher));
    if (!isLate && !this.#seemsStuck()) return false;
    this.#decisions.beginOvertime();
    return this.record.steps.length < limit + (isLate ? patience : Math.max(patience, PATIENCE_WITH_INTERVALS));
  }

  #seemsStuck(): boolean {
    if (this.subject.mustFinish !== true || this.record.testFinished || this.plan.patience === 0) return false;
    return this.#agenda.offered().every(isBackground);
  }

  #isLate({ waitingSince }: Watcher): boolean {
    return waitingSince !== undefined && waitingSince <= this.plan.limit;
  }

  #end(ending: Ending): false {
    const { record } = this;
    if (ending === "finished" && !record.testFinished) {
      if (areTimersFaked()) throw fakeTimers();
      record.fault = deadlock(this.#loop.tasks());
    }
    for (const watcher of this.#watchers) {
      record.fault ??= watcher.verdict?.(ending, ending === "cut" && this.#isLate(watcher));
    }
    if (ending === "cut" && this.#seemsStuck()) {
      record.fault ??= deadlockBesideIntervals(record.steps.length - this.plan.limit);
    }
    record.ending = record.overtimeFrom === undefined ? ending : "cut";
    return false;
  }
}

function isBackground({ background, keepAlive, action }: Step): boolean {
  return (
    background || !keepAlive || action.repeats === true || (action instanceof TaskAction && !action.task.keepAlive)
  );
}
