import { misfitReplay } from "../failure/misuse.js";
import type { Prng } from "../support/prng.js";

/** The order is part of replay strings. */
export const PROPERTIES = ["obstruction-free", "lock-free", "wait-free", "deadlock-free", "starvation-free"] as const;
export type ProgressProperty = (typeof PROPERTIES)[number];

/** A client runs until `calls` of its calls have ended, and then for `steps` more steps. */
export interface Turn {
  readonly client: number;
  readonly calls: number;
  readonly steps: number;
}

/** An endless schedule, an opening and then a cycle, that tries to keep client 0, the victim, from finishing a call. */
export interface Lasso {
  readonly property: ProgressProperty;
  /** For the program's own choices. */
  readonly seed: number;
  /** The most steps that a turn spends on waiting for one call to end. */
  readonly reach: number;
  /** For each client, the samples that it calls over and over. */
  readonly clients: readonly (readonly number[])[];
  /** Whether the victim's rivals call theirs only once, so that no later call makes up for a lost wake-up. */
  readonly rivalsLeave: boolean;
  readonly opening: readonly Turn[];
  /** Repeated for ever. A client with no turn in it is suspended for good. */
  readonly round: readonly Turn[];
}

/** Whether only schedules that let every client run count against `property`. */
export function assumesFairness(property: ProgressProperty): boolean {
  return property === "deadlock-free" || property === "starvation-free";
}

/** Whether any call that ends satisfies `property`, and not only the victim's. */
export function isSystemWide(property: ProgressProperty): boolean {
  return property !== "wait-free" && property !== "starvation-free";
}

export interface Bounds {
  readonly samples: number;
  readonly concurrency: number;
  readonly stepsPerCall: number;
}

export function randomLasso(prng: Prng, property: ProgressProperty, sample: number, bounds: Bounds): Lasso {
  const { samples, concurrency, stepsPerCall } = bounds;
  const some = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, i) => make(i));
  const count = Math.min(concurrency, 2 + prng.below(concurrency - 1));
  const clients = some(count, (client) =>
    client === 0
      ? [...some(prng.below(2), () => prng.below(samples)), sample]
      : some(1 + prng.below(2), () => prng.below(samples)),
  );
  const within = (): number => prng.below(stepsPerCall + 2);
  const opening = some(prng.below(2 * count + 1), () => ({
    client: prng.below(count),
    calls: prng.below(3),
    steps: within(),
  }));
  const victim = { client: 0, calls: 0, steps: 1 + (prng.below(2) === 0 ? prng.below(2) : within()) };
  const rivals = some(property === "obstruction-free" ? 0 : count - 1, (index) => {
    const calls = isSystemWide(property) ? 0 : prng.below(3);
    // In lock step, a rival that takes as many steps as the victim is the likeliest to undo its work.
    const steps = calls > 0 ? within() : prng.below(2) === 0 ? victim.steps : 1 + within();
    return { client: index + 1, calls, steps };
  });
  const round = [
    victim,
    ...rivals.filter((_, index) => assumesFairness(property) || index === 0 || prng.below(2) === 0),
  ];
  const rivalsLeave = property === "deadlock-free" && prng.below(2) === 0;
  return { property, seed: prng.below(32), reach: 3 * stepsPerCall, clients, rivalsLeave, opening, round };
}

/** The lassos that are one client, one sample or one turn simpler. */
export function* simplerThan(lasso: Lasso): Generator<Lasso> {
  const { clients, opening, round } = lasso;
  for (let gone = clients.length - 1; gone > 0; gone--) {
    const without = (turns: readonly Turn[]): Turn[] =>
      turns.flatMap((turn) =>
        turn.client === gone ? [] : { ...turn, client: turn.client - Number(turn.client > gone) },
      );
    yield { ...lasso, clients: clients.toSpliced(gone, 1), opening: without(opening), round: without(round) };
  }
  for (const at of opening.keys()) yield { ...lasso, opening: opening.toSpliced(at, 1) };
  for (const [client, samples] of clients.entries()) {
    for (const at of samples.length > 1 ? samples.keys() : [])
      yield { ...lasso, clients: clients.with(client, samples.toSpliced(at, 1)) };
  }
  for (const part of ["opening", "round"] as const) {
    for (const [at, turn] of lasso[part].entries()) {
      const fewest = part === "round" && turn.steps === 0 ? 1 : 0;
      if (turn.calls > fewest) yield { ...lasso, [part]: lasso[part].with(at, { ...turn, calls: turn.calls - 1 }) };
    }
  }
}

export function keyOf({ property, seed, reach, clients, rivalsLeave, opening, round }: Lasso): number[] {
  const turns = (list: readonly Turn[]): number[] => [
    list.length,
    ...list.flatMap(({ client, calls, steps }) => [client, calls, steps]),
  ];
  const scripts = clients.flatMap((samples) => [samples.length, ...samples]);
  return [
    PROPERTIES.indexOf(property),
    seed,
    reach,
    clients.length,
    ...scripts,
    Number(rivalsLeave),
    ...turns(opening),
    ...turns(round),
  ];
}

export function lassoOf(key: readonly number[], samples: number): Lasso {
  let at = 0;
  const number = (below = 1_000_000): number => {
    const value = key[at++];
    if (value === undefined || value >= below) throw misfitReplay();
    return value;
  };
  const list = <T>(item: () => T): T[] => Array.from({ length: number(key.length) }, item);
  const [property, seed, reach] = [PROPERTIES[number(PROPERTIES.length)]!, number(), number()];
  const clients = list(() => list(() => number(samples)));
  const rivalsLeave = number(2) === 1;
  const turn = (): Turn => ({ client: number(clients.length), calls: number(), steps: number() });
  const [opening, round] = [list(turn), list(turn)];
  if (round.length === 0 || clients.some(({ length }) => length === 0)) throw misfitReplay();
  return { property, seed, reach, clients, rivalsLeave, opening, round };
}
