// What a repro's script is given.
import { AssertionError } from "node:assert";
import { fileURLToPath } from "node:url";
import { dirname, resolve } from "node:path";
import { currentLoop } from "../../lib/loop/current.js";
import type { SimulatedLoop } from "../../lib/loop/simulated-loop.js";
import { sleep } from "../../lib/loop/sleep.js";
import type { Simulation } from "../../lib/testing/simulation/simulation.js";
import { Modules } from "./modules.js";

type AnyFunction = (...args: unknown[]) => unknown;

export interface Toolkit {
  /** Runs a source file afresh, and gives all that it declares at its top level, exported or not. */
  load(path: string): Record<string, unknown>;
  /** Has the code that is loaded afterwards call `stub` wherever it calls `callee`, such as "fs.readFile". */
  replace(callee: string, stub: AnyFunction): void;
  /** Has the non-null assertions in the code that is loaded afterwards fail on `null` and `undefined`. */
  checkNonNull(): void;
  /** A function that gives each answer in turn, and then keeps to the last. `calls` has the arguments of each call. */
  stub(...answers: AnyFunction[]): AnyFunction & { readonly calls: unknown[][] };
  /** A promise that is settled in a later task. */
  resolvesLater<T>(value?: T): Promise<T | undefined>;
  rejectsLater(): Promise<never>;
  /** Lets any of the pending tasks run, or none. */
  tasks(): Promise<void>;
  /** Lets some of the pending microtasks run. */
  microtasks(): Promise<void>;
  /** Asserts the invariants and the pending tasks' preconditions now. */
  checkAnnotations(): void;
  /** Fails the test if the promise is still pending when nothing is left to run. */
  mustSettle<T>(promise: Promise<T>): Promise<T>;
  /** Waits for the results, and asserts that they are as in one of the lists, such as "1, 'a', [2 3], rejects". */
  expectResults(results: readonly unknown[], allowed: readonly string[]): Promise<void>;
}

/** How many turns of the microtask queue `microtasks` may wait. */
const MAX_TURNS = 8;

export function checkAnnotations(): void {
  (currentLoop() as SimulatedLoop).look();
}

export function toolkitFor(url: string, simulation: Simulation): Toolkit {
  const modules = new Modules((error) => simulation.failWith(error));
  return {
    load: (path) => modules.declarationsOf(resolve(dirname(fileURLToPath(url)), path)),
    replace: (callee, stub) => modules.replace(callee, stub),
    checkNonNull: () => modules.checkNonNull(),
    stub,
    resolvesLater: (value) => sleep(0).then(() => value),
    rejectsLater: () => sleep(0).then(() => Promise.reject(new Error("rejected by a stub"))),
    tasks: () => sleep(0),
    microtasks: () => microtasks(simulation),
    checkAnnotations,
    expectResults,
    mustSettle: (promise) => mustSettle(simulation, promise),
  };
}

function stub(...answers: AnyFunction[]): ReturnType<Toolkit["stub"]> {
  const calls: unknown[][] = [];
  const answer = (...args: unknown[]): unknown => answers[Math.min(calls.push(args), answers.length) - 1]?.(...args);
  return Object.assign(answer, { calls });
}

/** Goes on within the microtasks of the step that is running, or of any later one. */
function microtasks(simulation: Simulation): Promise<void> {
  return new Promise((goOn) => {
    const join = async (): Promise<void> => {
      for (let turns = simulation.choose(MAX_TURNS); turns > 0; turns -= 1) await Promise.resolve();
      goOn();
    };
    const offer = (): void => {
      if (simulation.choose(2) === 0) void join();
      else simulation.afterNextStep(offer);
    };
    offer();
  });
}

function mustSettle<T>(simulation: Simulation, promise: Promise<T>): Promise<T> {
  let isPending = true;
  const settle = (): unknown => (isPending = false);
  promise.then(settle, settle);
  const hang = { rule: "deadlock", summary: "A call never settles, and no task is left to run" } as const;
  simulation.watch({
    verdict: (ending) => (isPending && ending === "finished" && simulation.waiting().length === 0 ? hang : undefined),
  });
  return promise;
}

async function expectResults(results: readonly unknown[], allowed: readonly string[]): Promise<void> {
  const textOf = (value: unknown): string => {
    if (typeof value === "object" && value !== null) return `[${Object.values(value).map(textOf).join(" ")}]`;
    return typeof value === "string" ? `'${value}'` : String(value);
  };
  const outcomes = await Promise.allSettled(results);
  const given = outcomes.map((each) => (each.status === "fulfilled" ? textOf(each.value) : "rejects")).join(", ");
  if (allowed.includes(given)) return;
  const message = `The calls gave (${given}), which they never do one at a time`;
  throw new AssertionError({ message, operator: "expectResults" });
}
