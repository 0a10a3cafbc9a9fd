// One execution: the modules are loaded, and then outside code and the event loop take turns until something is false.
import type { Procedure } from "../ir/program.js";
import type { Choices, Option } from "./choices.js";
import { checkpoint } from "./interpreter/annotations.js";
import { invoke } from "./interpreter/invoke.js";
import { Abandoned, Closure, Thrown } from "./interpreter/values.js";
import { type Breach, Broken, type Observer, type Task, World } from "./interpreter/world.js";
import { type Action, type Bias, Client, type MoveObserver } from "./outside/client.js";
import { type AnswerObserver, Environment } from "./outside/environment.js";
import type { Surface } from "./outside/surface.js";

/** Told all that happens in an execution. */
export interface Audience extends Observer, MoveObserver, AnswerObserver {
  loads(topLevel: Procedure): void;
  runs(task: Task): void;
}

/** Judges an execution at each moment at which it has nothing left to run. */
export type AtRest = (execution: Execution) => Breach | undefined;

interface Settings {
  readonly bias?: Bias;
  /** How likely a task is to run next, beside a call. */
  readonly eagerness?: number;
  readonly audience?: Audience;
  readonly atRest?: AtRest | undefined;
}

const DRAIN: Option = { key: "drain", weight: 5 };
const INTERRUPT: Option = { key: "interrupt", weight: 1, oddity: "hasty" };

export class Execution {
  readonly world: World;
  readonly client: Client;
  readonly environment: Environment;
  /** What was false when it ended. */
  breaches: readonly Breach[] = [];
  /** Why it could not go on, if it could not. */
  abandoned: string | undefined = undefined;
  /** The statements of other executions that were run to judge this one. */
  otherWork = 0;
  private readonly atRest: AtRest | undefined;
  private readonly eagerness: number;
  private readonly audience: Audience | undefined;

  constructor(
    private readonly surface: Surface,
    readonly choices: Choices,
    { bias = () => 1, eagerness = 1, audience, atRest }: Settings = {},
  ) {
    [this.eagerness, this.audience, this.atRest] = [eagerness, audience, atRest];
    this.world = new World(choices, invoke);
    this.client = new Client(this.world, surface, bias);
    this.environment = this.world.outside = new Environment(this.world, this.client);
    this.world.observer = this.client.observer = this.environment.observer = audience;
  }

  run(afterEachStep?: () => void): this {
    return this.attempt(() => {
      this.load();
      for (let next = this.nextStep(); next; next = this.nextStep()) {
        this.step(next);
        afterEachStep?.();
      }
      this.drain(false);
    });
  }

  private attempt(work: () => void): this {
    try {
      work();
    } catch (error) {
      if (error instanceof Broken) this.breaches = error.breaches;
      else if (error instanceof Abandoned) this.abandoned = error.reason;
      else if (error instanceof Thrown) this.abandoned = "an uncaught exception ends the process";
      // A fault of the interpreter may cost a run, but never the report.
      else this.abandoned = String(error);
    }
    return this;
  }

  private load(): void {
    const { world } = this;
    for (const { topLevel } of this.surface.modules) {
      this.audience?.loads(topLevel);
      try {
        invoke(world, new Closure(topLevel), undefined, []);
      } catch (error) {
        // What a module does as it loads is seldom what a failure is about.
        if (!(error instanceof Abandoned || error instanceof Thrown)) throw error;
      }
      checkpoint(world);
    }
    world.isLoading = false;
    this.drain(false);
    this.client.importModules();
  }

  private nextStep(): Action | undefined {
    const { world, client } = this;
    const tasks = world.microtasks.length > 0 ? [] : world.tasks;
    const options = tasks.map((task): Action => ({
      key: `${task.kind} ${task.id}`,
      weight: this.eagerness,
      take: () => this.runTask(task),
    }));
    return this.choices.nextStep([...options, ...client.actions()]);
  }

  private step(action: Action): void {
    this.world.posted.clear();
    action.take();
    this.drain(true);
    const { tasks, microtasks } = this.world;
    const breach = tasks.length + microtasks.length === 0 ? this.atRest?.(this) : undefined;
    if (breach) throw new Broken([breach]);
  }

  private runTask(task: Task): void {
    const { world } = this;
    this.pause();
    world.remove(task);
    this.audience?.runs(task);
    // A task that repeats counts as posting itself.
    if (task.repeats) {
      world.tasks.push(task);
      world.posted.add(task);
    }
    world.running.clear();
    task.run();
    checkpoint(world);
  }

  /** Outside code has microtasks of its own, so with `mayStop` its next call can come between two of the program's. */
  private drain(mayStop: boolean): void {
    const { world } = this;
    for (let ran = 0; world.microtasks.length > 0; ran += 1) {
      if (mayStop && this.choices.pick("microtask", [DRAIN, INTERRUPT]) === INTERRUPT) {
        // The test must go on within these microtasks, and not in a task of its own.
        const { moves } = this.client;
        const isAfterTask = moves.at(-1)?.how === "tasks";
        if (isAfterTask) moves.pop();
        if (ran > 0 || isAfterTask) moves.push({ how: "microtasks" });
        return;
      }
      const { changes } = world;
      world.count();
      world.posted.clear();
      world.running.clear();
      world.microtasks.shift()!();
      if (world.changes > changes) checkpoint(world);
      if (world.microtasks.length === 0) this.pause();
    }
    if (world.rejected.some(({ isHandled }) => !isHandled))
      throw new Abandoned("an unhandled rejection ends the process");
    world.rejected.length = 0;
  }

  private pause(): void {
    const { moves } = this.client;
    if (moves.at(-1)?.how !== "tasks") moves.push({ how: "tasks" });
  }
}
