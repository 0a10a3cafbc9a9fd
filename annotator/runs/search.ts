// Random executions, each of which is shrunk if it breaks something that is sought. All of it is bounded in statements.
import type { Location } from "../ir/location.js";
import type { Procedure } from "../ir/program.js";
import type { Rule } from "../report/report.js";
import { obtain } from "../support/collections.js";
import { type Oddity, RandomChoices, ReplayedChoices, type Script, seededRandom } from "./choices.js";
import { Execution } from "./execution.js";
import type { Breach } from "./interpreter/world.js";
import type { Surface } from "./outside/surface.js";
import { costOf, shrink } from "./shrink.js";

/** A failed obligation, as far as an execution can tell it from others. */
export interface Sought {
  readonly rule: Rule;
  /** Its clause, or else its assertion. */
  readonly at: Location;
  /** The procedure in which it fails. */
  readonly entry: Procedure;
}

export interface Findings {
  readonly scripts: ReadonlyMap<Sought, Script>;
  readonly executions: number;
  /** The most steps that one had. */
  readonly longest: number;
}

const MAX_STATEMENTS = 600_000;
/** What an execution and each of its steps cost beside their statements. */
const OVERHEAD = 10;
const MAX_LENGTH = 20;
/** Once all that is sought has a run, so many more executions look for plainer ones. */
const AFTERWARDS = 150;
const ODDITIES: readonly Oddity[] = ["value", "throw", "reentry", "hasty"];

const isSame = (first: Location, second: Location): boolean =>
  first.line === second.line && first.column === second.column && first.file === second.file;

/** What the execution has broken. One clause can fail in several entry points, and those that were running come first. */
export function brokenIn({ breaches, world }: Execution, sought: readonly Sought[]): Map<Sought, Breach> {
  const found = new Map<Sought, Breach>();
  for (const breach of breaches) {
    const alike = sought.filter(({ rule, at }) => rule === breach.rule && isSame(at, breach.at));
    const running = alike.filter(({ entry }) => world.running.has(entry));
    for (const each of running.length > 0 ? running : alike.slice(0, 1)) found.set(each, breach);
  }
  return found;
}

export function search(surface: Surface, sought: readonly Sought[]): Findings {
  const random = seededRandom(1);
  const scripts = new Map<Sought, Script>();
  let [spent, executions, longest, lastNews] = [0, 0, 0, 0];
  const run = (execution: Execution): Map<Sought, Breach> => {
    const { world, choices } = execution.run();
    spent += world.statements + OVERHEAD * choices.script.length;
    return brokenIn(execution, sought);
  };

  while (spent < MAX_STATEMENTS && (scripts.size < sought.length || executions < lastNews + AFTERWARDS)) {
    const execution = randomExecution(surface, sought, random, executions++);
    const broken = run(execution);
    longest = Math.max(longest, execution.choices.script.length - 1);
    for (const each of broken.keys()) {
      const best = scripts.get(each);
      // Shrinking is dear, and a long run seldom shrinks to less than the best so far.
      if (best && costOf(execution.choices.script) >= 2 * costOf(best)) continue;
      const shrunk = shrink(execution.choices.script, (script) => {
        if (spent > 2 * MAX_STATEMENTS) return undefined;
        const replay = new Execution(surface, new ReplayedChoices(script));
        return run(replay).has(each) ? replay.choices.script : undefined;
      });
      if (best === undefined) lastNews = executions;
      if (best === undefined || costOf(shrunk) < costOf(best)) scripts.set(each, shrunk);
    }
  }
  return { scripts, executions, longest };
}

/** The first executions are short and plain, so that a plain run is found before an odd one. */
function randomExecution(surface: Surface, sought: readonly Sought[], random: () => number, count: number): Execution {
  const length = 3 + Math.floor(random() * Math.min(MAX_LENGTH - 2, 3 + count / 10));
  const oddities = new Set(ODDITIES.filter(() => count > 20 && random() < 0.35));
  const weights = new Map<Procedure, number>();
  const bias = (procedure: Procedure): number =>
    obtain(weights, procedure, () => {
      if (sought.some(({ entry }) => entry === procedure)) return 1 + random();
      return random() < 0.3 ? 0.02 : 0.3 + random();
    });
  const choices = new RandomChoices(random, { length, oddities, plainness: random() * 0.6 });
  return new Execution(surface, choices, bias, 0.2 * 15 ** random());
}
