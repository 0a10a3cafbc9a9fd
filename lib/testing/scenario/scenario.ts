import { misfitReplay } from "../failure/misuse.js";

/** A generated test. Each number is a sample's index. */
export interface Scenario {
  /** Run one at a time, to bring the object into some state. */
  readonly before: readonly number[];
  /** Run at once, each by a client of its own. */
  readonly during: readonly number[];
  /** Run one at a time, to look at the state that is left. */
  readonly after: readonly number[];
}

/** Every sequence of up to `setup` samples with every choice of up to `concurrency`, the smallest scenarios first. */
export function* scenariosOf(samples: number, setup: number, concurrency: number): Generator<Omit<Scenario, "after">> {
  for (let size = 1; size <= setup + concurrency; size++) {
    for (let clients = Math.min(size, concurrency); clients >= Math.max(1, size - setup); clients--) {
      for (const before of lists(samples, size - clients, false)) {
        for (const during of lists(samples, clients, true)) yield { before, during };
      }
    }
  }
}

function* lists(samples: number, length: number, sorted: boolean, from = 0): Generator<number[], void, void> {
  if (length === 0) return yield [];
  for (let first = from; first < samples; first++) {
    for (const rest of lists(samples, length - 1, sorted, sorted ? first : 0)) yield [first, ...rest];
  }
}

/** The scenarios with one sample fewer. */
export function* smallerThan(scenario: Scenario): Generator<Scenario> {
  for (const part of ["after", "during", "before"] as const) {
    const samples = scenario[part];
    for (let at = samples.length - 1; at >= 0; at--) {
      if (samples[at] !== samples[at + 1]) yield { ...scenario, [part]: samples.toSpliced(at, 1) };
    }
  }
}

export function keyOf({ before, during, after }: Scenario): number[] {
  return [before.length, during.length, ...before, ...during, ...after];
}

export function scenarioOf([before, during, ...indices]: readonly number[], samples: number): Scenario {
  if (before === undefined || during === undefined || indices.some((index) => index >= samples)) throw misfitReplay();
  return { before: indices.splice(0, before), during: indices.splice(0, during), after: indices };
}
