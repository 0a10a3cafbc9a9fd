import type { Invocation } from "../history/operation.js";
import { Search } from "../search/search.js";
import { currentSimulation, type Simulation, type Subject } from "../simulation/simulation.js";
import { ExhaustiveStrategy } from "../strategies/exhaustive.js";
import { Prng } from "../support/prng.js";
import { counted } from "../support/show.js";
import { Clients } from "./clients.js";
import { Isolation } from "./isolation.js";
import { Judge } from "./judge.js";
import { Memory } from "../pruning/memory.js";
import type { Target } from "./samples.js";
import { keyOf, type Scenario } from "./scenario.js";
import { SelfModel } from "./self-model.js";
import { fieldsStayTheSame } from "./shared-fields.js";

/** How many of a check's first scenarios have their first schedule looked over for shared fields. */
const SCENARIOS_LOOKED_OVER = 16;

/** Turns the scenarios of one object into searches. */
export class Trials {
  /** Whether two calls were under way at once in any schedule. */
  overlapped = false;
  readonly #memory = new Memory();
  #searches = 0;

  constructor(
    private readonly target: Target,
    private readonly maxSteps: number,
    private readonly seed: number,
  ) {}

  async searchOf(scenario: Scenario): Promise<Search> {
    const { target, maxSteps } = this;
    const reference = target.model ?? (await SelfModel.of(target, scenario, maxSteps));
    const judge = new Judge(reference, target.model ? "the model" : "the object alone");
    const number = ++this.#searches;
    let looksOver = target.storeOnly && number <= SCENARIOS_LOOKED_OVER;
    const test = async (simulation: Simulation): Promise<void> => {
      const isolation = target.storeOnly ? new Isolation(this.#memory, number, scenario.during.length) : undefined;
      simulation.reduction = isolation;
      simulation.lossy = false;
      const clients = await Clients.of(simulation, target, isolation);
      if (looksOver) simulation.watch(fieldsStayTheSame(clients.object));
      looksOver = false;
      this.#watch(clients, judge);
      this.#play(simulation, clients, scenario);
    };
    const subject: Subject = { test, key: keyOf(scenario) };
    const seenBefore = (): boolean => currentSimulation()!.reduction?.seenBefore() ?? false;
    return new Search(subject, new ExhaustiveStrategy(new Prng(this.seed + number), { seenBefore }), maxSteps);
  }

  #watch(clients: Clients, judge: Judge): void {
    clients.judgeBy((ending, overdue) => {
      this.overlapped ||= clients.overlapped;
      if (ending === "stopped") return undefined;
      if (overdue) return judge.verdict(clients, `in ${counted(this.maxSteps, "step")} of a fair schedule`);
      return judge.verdict(clients, ending === "finished" ? "with nothing left to run" : undefined);
    });
  }

  *#calls(samples: readonly number[]): Generator<Invocation> {
    for (const index of samples) yield* this.target.scripts[index]!;
  }

  #play(simulation: Simulation, clients: Clients, { before, during, after }: Scenario): void {
    const observe = (): void => {
      simulation.lossy = false;
      clients.run(0, this.#calls(after), () => simulation.finish());
    };
    let running = during.length;
    const done = (): void => {
      if (--running === 0) observe();
    };
    // Clients with the same sample can't be told apart, so they may as well begin in order.
    const launch = (client: number): void => {
      const launchTwin = during[client + 1] === during[client] ? (): void => launch(client + 1) : undefined;
      clients.run(client, this.target.scripts[during[client]!]!, done, launchTwin);
    };
    clients.run(0, this.#calls(before), () => {
      if (running === 0) return observe();
      simulation.lossy = true;
      for (const client of during.keys()) if (during[client] !== during[client - 1]) launch(client);
    });
  }
}
