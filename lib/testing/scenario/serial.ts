import type { Invocation, Operation } from "../history/operation.js";
import type { Simulation, Subject } from "../simulation/simulation.js";
import { Clients } from "./clients.js";
import type { Target } from "./samples.js";

/**
 * The object with one client, and with no lost replies. `heard` gets the history of each schedule, whose last call has
 * no outcome if it waits for ever.
 */
export function serialSubject(
  target: Target,
  calls: (simulation: Simulation) => Iterable<Invocation>,
  heard: (operations: readonly Operation[]) => void,
): Subject {
  const test = async (simulation: Simulation): Promise<void> => {
    simulation.lossy = false;
    const clients = await Clients.of(simulation, target);
    clients.judgeBy((ending, overdue) => {
      const hangs = ending === "finished" || overdue;
      heard(clients.operations.filter(({ outcome }) => hangs || outcome !== undefined));
      return undefined;
    });
    clients.run(0, calls(simulation), () => simulation.finish());
  };
  return { test };
}
