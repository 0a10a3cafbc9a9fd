import { specificationOf } from "../contracts/atomicity.js";
import { checkHistory } from "./check-history.js";
import { unusable } from "./failure/misuse.js";
import { invoke } from "./history/model.js";
import { Recorder, type RecorderOptions } from "./history/recorder.js";
import { OBJECT_OPTIONS, type ObjectOptions, targetOf } from "./scenario/samples.js";
import { currentSimulation } from "./simulation/simulation.js";
import { checkOptions, FUNCTION, integer } from "./support/options.js";
import { Prng } from "./support/prng.js";

/**
 * @example
 * const options = { create: () => new Table(pool), calls: [["get", "k"], ["swap", "k", 0, 1], ["set", "k", 0]] };
 */
export interface AdapterOptions<T> extends Pick<ObjectOptions<T>, "calls" | "seed">, RecorderOptions {
  /** Makes one client of the real server. It is called once for each. */
  readonly create: ObjectOptions<T>["create"];
  /** How many clients call at once. Default: 3. */
  readonly concurrency?: number | undefined;
  /** How many samples each client runs. Default: 100. */
  readonly rounds?: number | undefined;
}

/**
 * Holds a trusted adapter against its model on the real server, which must start out as a new model does. Clients make
 * random calls at once, and it rejects with a `Failure` if no order of them, one at a time, gives their results.
 *
 * @example
 * await checkAdapter({ create: () => new Table(pool), calls: [["get", "k"], ["swap", "k", 0, 1], ["set", "k", 0]] });
 */
export async function checkAdapter<T extends object>(options: AdapterOptions<T>): Promise<{ readonly calls: number }> {
  const { create: maker, calls: samples, seed: seeds, concurrency: clients } = OBJECT_OPTIONS;
  checkOptions("checkAdapter", options, {
    create: maker,
    calls: samples,
    seed: seeds,
    concurrency: clients,
    rounds: integer(1, 100_000),
    definite: FUNCTION,
  });
  if (currentSimulation()) throw unusable("checkAdapter() needs the real server, so it can't run under the explorer.");
  const { concurrency = 3, rounds = 100, seed = 0, definite } = options;
  const { create, scripts } = targetOf(options, options.calls);
  const adapters: object[] = [];
  while (adapters.length < concurrency) adapters.push((await create()) as object);
  const specification = specificationOf(adapters[0]);
  if (specification === undefined) throw unusable("checkAdapter() needs an object of a class with @linearizable.");

  const recorder = new Recorder({ definite });
  const errors: unknown[] = [];
  const run = async (adapter: object, client: number): Promise<void> => {
    const [recorded, random] = [recorder.record(adapter, `client ${client + 1}`), new Prng(seed + client)];
    for (let round = 0; round < rounds && errors.length === 0; round++) {
      for (const call of scripts[random.below(scripts.length)]!) {
        try {
          await invoke(recorded, call);
        } catch (error) {
          if (!definite?.(error)) errors.push(error);
        }
      }
    }
  };
  await Promise.all(adapters.map(run));
  // Calls with no answer fit any model, so a server that is down would pass.
  if (errors.length > 0) throw errors[0];
  const outcome = checkHistory(recorder.history, { model: specification.model });
  if (outcome.failure) throw outcome.failure;
  if (outcome.verdict === "undecided") throw new Error(`${outcome.message} Give fewer rounds.`);
  return { calls: recorder.history.calls.length };
}
