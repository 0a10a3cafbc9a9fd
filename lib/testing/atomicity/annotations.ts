// What `@linearizable` does in a simulation: the model takes the place of a trusted adapter, and under `explore` the
// calls of any other such object are held against its model.
import { AsyncLocalStorage } from "node:async_hooks";
import { atomicity, type Specification } from "../../contracts/atomicity.js";
import { unusable } from "../failure/misuse.js";
import { mismatchFault } from "../history/explain.js";
import { invoke, Model } from "../history/model.js";
import { BLOCKED, callText, type Operation, returned, threw } from "../history/operation.js";
import { isVerdict } from "../simulation/fault.js";
import type { Fault } from "../simulation/schedule.js";
import { currentSimulation, type Simulation } from "../simulation/simulation.js";
import { NO_ACCESSES } from "../simulation/step.js";
import type { Watcher } from "../simulation/watcher.js";
import { LostReply } from "../store.js";
import { shorten } from "../support/show.js";
import { copyIfPlain, stateKey } from "../values/snapshot.js";

/** All the adapters of one model class share one database in a schedule, as servers do. */
const databases = new WeakMap<Simulation, Map<unknown, object>>();
const histories = new WeakMap<Simulation, Map<object, History>>();
const inCallOf = new AsyncLocalStorage<History>();

export function observeAtomicity(): void {
  atomicity.observer = {
    call(specification, object, method, args, call) {
      const simulation = currentSimulation();
      if (simulation === undefined) return call();
      if (specification.isTrusted) return standIn(simulation, databaseOf(simulation, specification), method, args);
      const known = histories.get(simulation);
      if (known === undefined) return call();
      if (!known.has(object)) known.set(object, new History(simulation, specification));
      return known.get(object)!.record(method, args, call);
    },
    modelOf(specification) {
      const simulation = currentSimulation();
      return simulation && databaseOf(simulation, specification);
    },
  };
}

/** Other searches judge the histories of their own clients, so only `explore` asks for this. */
export function watchHistories(simulation: Simulation): void {
  histories.set(simulation, new Map());
}

function databaseOf(simulation: Simulation, { model }: Specification): object {
  const known = databases.get(simulation) ?? new Map<unknown, object>();
  databases.set(simulation, known);
  if (!known.has(model)) {
    const database = new model();
    known.set(model, database);
    simulation.reduction?.track(() => stateKey(database));
  }
  return known.get(model)!;
}

/** A schedule point, the model's step, and another schedule point. */
function standIn(simulation: Simulation, database: object, method: string, given: unknown[]): Promise<unknown> {
  const invocation = { method, args: given.map(copyIfPlain) };
  const describe = (): string => shorten(`${database.constructor.name}.${callText(invocation)}`);
  return new Promise((resolve, reject) => {
    const reply = (outcome: string, run: () => void): void => {
      simulation.reduction?.observed(outcome);
      simulation.schedule({
        name: "reply",
        touches: NO_ACCESSES,
        describe: () => `${describe()} ${shorten(outcome)}`,
        run,
      });
    };
    const run = (): void => {
      try {
        const result = copyIfPlain(invoke(database, invocation));
        if (result !== BLOCKED) return reply(returned(result), () => resolve(result));
        simulation.failWith(unusable(`The model of a trusted adapter can't wait, but ${describe()} returned BLOCKED.`));
      } catch (error) {
        reply(threw(error), () => reject(error instanceof Error ? error : new Error(String(error))));
      }
    };
    simulation.schedule({ name: method, silent: true, touches: [{ resource: database, writes: true }], describe, run });
  });
}

/** The calls of one object. A call that its own code makes is part of the outer one. */
class History implements Watcher {
  readonly #operations: Operation[] = [];
  #clock = 0;

  constructor(
    simulation: Simulation,
    private readonly specification: Specification,
  ) {
    simulation.watch(this);
  }

  record(method: string, args: unknown[], call: () => unknown): unknown {
    if (inCallOf.getStore() === this) return call();
    const lane = `call ${this.#operations.length + 1}`;
    const operation: Operation = {
      lane,
      method,
      args: args.map(copyIfPlain),
      start: this.#clock++,
      end: Infinity,
      outcome: undefined,
    };
    this.#operations.push(operation);
    const end = (outcome: string): void => void Object.assign(operation, { outcome, end: this.#clock++ });
    const succeed = (result: unknown): unknown => (end(returned(result)), result);
    const fail = (error: unknown): never => {
      if (!(error instanceof LostReply) && !isVerdict(error)) end(threw(error));
      throw error;
    };
    let result: unknown;
    try {
      result = inCallOf.run(this, call);
    } catch (error) {
      fail(error);
    }
    return result instanceof Promise ? result.then(succeed, fail) : succeed(result);
  }

  verdict(): Fault | undefined {
    const operations = this.#operations;
    const { model } = this.specification;
    const result = new Model(model, []).linearize(operations);
    return result.verdict === "no" ? mismatchFault(operations, result, model.name) : undefined;
  }
}
