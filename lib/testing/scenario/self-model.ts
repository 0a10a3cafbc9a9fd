// An object as its own model, after Burckhardt, Dern, Musuvathi and Tan, "Line-Up: A Complete and Automatic
// Linearizability Checker" (PLDI 2010): a scenario is first run in every order with one call at a time. Unlike there,
// the object may be nondeterministic, and all that it does then is allowed.
import { unusable } from "../failure/misuse.js";
import { report } from "../report/report.js";
import { linearize, type Linearization, type Specification } from "../history/linearize.js";
import { callText, WAITS, type Invocation, type Operation, type Outcome } from "../history/operation.js";
import { Search } from "../search/search.js";
import type { Simulation } from "../simulation/simulation.js";
import { ExhaustiveStrategy } from "../strategies/exhaustive.js";
import { counted } from "../support/show.js";
import { Prng } from "../support/prng.js";
import type { Target } from "./samples.js";
import { keyOf, type Scenario } from "./scenario.js";
import { serialSubject } from "./serial.js";

const MAX_SERIAL_SCHEDULES = 20_000;

/** A sequence of calls and outcomes that the object has produced. */
interface Node {
  readonly key: string;
  /** By call, and then by outcome. A call that waits leads back here. */
  readonly edges: Map<string, Map<Outcome, Node>>;
}

export class SelfModel implements Specification<Node> {
  readonly initial: Node = { key: "0", edges: new Map() };
  #nodes = 0;

  /** Rejects with a `Failure` if the object breaks an assertion or an annotation even with one call at a time. */
  static async of(target: Target, scenario: Scenario, maxSteps: number): Promise<SelfModel> {
    const model = new SelfModel();
    const orders = (simulation: Simulation): Iterable<Invocation> => someOrder(simulation, target, scenario);
    const subject = serialSubject(target, orders, (operations) => model.#learn(operations));
    // The concurrent schedules are cut off at `maxSteps` too, but may go on for as long again.
    const search = new Search(subject, new ExhaustiveStrategy(new Prng(0)), 4 * maxSteps, maxSteps);
    const failed = await search.run(MAX_SERIAL_SCHEDULES);
    if (failed) throw await report({ ...subject, key: keyOf(scenario) }, failed, maxSteps, "With one call at a time:");
    if (search.exhausted) return model;
    const limit = counted(MAX_SERIAL_SCHEDULES, "schedule");
    throw unusable(
      `Even with one call at a time the object has over ${limit}, so it can't be its own model. Give a model.`,
    );
  }

  linearize(operations: readonly Operation[]): Linearization {
    return linearize(operations, this);
  }

  next(node: Node, operation: Operation): Node[] {
    const edges = [...(node.edges.get(callText(operation)) ?? [])];
    return edges.flatMap(([outcome, next]) => ((operation.outcome ?? outcome) === outcome ? next : []));
  }

  outcomes(node: Node, operation: Operation): Outcome[] {
    return [...(node.edges.get(callText(operation))?.keys() ?? [])];
  }

  #learn(operations: readonly Operation[]): void {
    let node = this.initial;
    for (const operation of operations) {
      const { outcome = WAITS } = operation;
      const call = callText(operation);
      const edges = node.edges.get(call) ?? new Map<Outcome, Node>();
      node.edges.set(call, edges);
      node = edges.get(outcome) ?? (outcome === WAITS ? node : { key: String(++this.#nodes), edges: new Map() });
      edges.set(outcome, node);
    }
  }
}

/** The calls of a scenario in an order that the explorer chooses. A call that may lose a reply may also be left out. */
function* someOrder(
  simulation: Simulation,
  { scripts }: Target,
  { before, during, after }: Scenario,
): Generator<Invocation> {
  yield* before.flatMap((index) => scripts[index]!);
  const clients = during.map((index) => ({ script: scripts[index]!, made: 0 }));
  for (let left = 0; ;) {
    // Of clients that have the same calls still to make, one is enough.
    const waiting = clients.filter(({ script, made }, at) => {
      return (
        made < script.length && clients.findIndex((other) => other.script === script && other.made === made) === at
      );
    });
    if (waiting.length === 0) break;
    const client = waiting[simulation.choose(waiting.length)]!;
    const call = client.script[client.made++]!;
    if (left < simulation.possibleLosses && simulation.choose(2) === 1) left += 1;
    else yield call;
  }
  yield* after.flatMap((index) => scripts[index]!);
}
