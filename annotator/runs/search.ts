// Random executions, most of which go on from a state that an earlier one was the first to reach. One that breaks
// something that is sought is shrunk. All of it is bounded in statements, so it finds the same on every machine.
import type { Location } from "../ir/location.js";
import type { Procedure } from "../ir/program.js";
import { obtain } from "../support/collections.js";
import { type Oddity, RandomChoices, ReplayedChoices, type Script, seededRandom } from "./choices.js";
import { type AtRest, Execution } from "./execution.js";
import type { Breach } from "./interpreter/world.js";
import { signatureOf } from "./signature.js";
import type { Bias } from "./outside/client.js";
import type { Surface } from "./outside/surface.js";
import { costOf, isPlain, shrink } from "./shrink.js";

/** A failed obligation, as far as an execution can tell it from others. */
export interface Sought {
  /** With "any", it is whatever annotation or assertion can be broken. */
  readonly rule: Breach["rule"] | "any";
  /** Its clause, or else its assertion. */
  readonly at?: Location;
  /** The procedure in which it fails. */
  readonly entry?: Procedure;
  /** For atomicity and progress: the name of the annotated procedure. */
  readonly target?: string | undefined;
}

export interface Findings {
  readonly scripts: ReadonlyMap<Sought, Script>;
  readonly executions: number;
  /** The most steps that one had. */
  readonly longest: number;
}

/** What an execution and each of its steps cost beside their statements. */
const OVERHEAD = 10;
const MAX_LENGTH = 20;
const MAX_TAIL = 12;
const SHORT_TAIL = 3;
/** Once all that is sought has a run, so many more statements go into shorter ones, and more still into plainer ones. */
const AFTERWARDS = 15_000;
/** What is found at the last moment is shrunk all the same. */
const FOR_SHRINKING = 40_000;
/** How many leads are drawn, of which the cheapest and least followed is taken. */
const TOURNAMENT = 5;
const ODDITIES: readonly Oddity[] = ["value", "throw", "reentry", "hasty"];

const isSame = (first: Location, second: Location): boolean =>
  first.line === second.line && first.column === second.column && first.file === second.file;

function isInstance({ rule, at, isSilent, stuck, overlap }: Breach, sought: Sought): boolean {
  if (sought.rule === "any") return !isSilent;
  const calls = stuck ? [stuck] : overlap?.calls;
  return (
    rule === sought.rule &&
    (calls?.some(({ procedure }) => procedure!.name === sought.target) ?? isSame(at, sought.at!))
  );
}

/** What the execution has broken. One clause can fail in several entry points, and those that were running come first. */
export function brokenIn({ breaches, world }: Execution, sought: readonly Sought[]): Map<Sought, Breach> {
  const found = new Map<Sought, Breach>();
  for (const breach of breaches) {
    const alike = sought.filter((each) => isInstance(breach, each));
    const running = alike.filter(({ entry }) => entry && world.running.has(entry));
    for (const each of running.length > 0 ? running : alike.slice(0, 1)) found.set(each, breach);
  }
  return found;
}

/** A script that leads to a state which no earlier one had led to. */
interface Lead {
  script: Script;
  cost: number;
  followed: number;
}

export function search(
  surface: Surface,
  sought: readonly Sought[],
  atRest: AtRest | undefined,
  statements: number,
): Findings {
  return new Search(surface, sought, atRest, statements).run();
}

class Search implements Findings {
  readonly scripts = new Map<Sought, Script>();
  executions = 0;
  longest = 0;
  private readonly random = seededRandom(1);
  private readonly leads: Lead[] = [];
  private readonly bySignature = new Map<number, Lead>();
  private spent = 0;
  private lastNews = 0;

  constructor(
    private readonly surface: Surface,
    private readonly sought: readonly Sought[],
    private readonly atRest: AtRest | undefined,
    private readonly statements: number,
  ) {}

  run(): Findings {
    const isWanted = (): boolean =>
      this.scripts.size < this.sought.length ||
      this.spent < this.lastNews + AFTERWARDS * ([...this.scripts.values()].every(isPlain) ? 1 : 4);
    for (; this.spent < this.statements && isWanted(); this.executions += 1) {
      const choices = this.nextChoices();
      const execution = new Execution(this.surface, choices, {
        atRest: this.atRest,
        bias: this.nextBias(),
        eagerness: 0.2 * 15 ** this.random(),
      });
      execution.run(() => choices.isFree && this.noteState(execution));
      this.longest = Math.max(this.longest, choices.script.length - 1);
      for (const each of this.brokenBy(execution).keys()) this.keep(each, choices.script);
    }
    return this;
  }

  private brokenBy(execution: Execution): Map<Sought, Breach> {
    this.spent += execution.world.statements + execution.otherWork + OVERHEAD * execution.choices.script.length;
    return brokenIn(execution, this.sought);
  }

  private keep(broken: Sought, found: Script): void {
    const best = this.scripts.get(broken);
    // Shrinking is dear, and a long run seldom shrinks to less than the best so far.
    if (best && costOf(found) >= 1.5 * costOf(best)) return;
    const shrunk = shrink(found, (script) => {
      if (this.spent > this.statements + FOR_SHRINKING) return undefined;
      const replay = new Execution(this.surface, new ReplayedChoices(script), { atRest: this.atRest }).run();
      return this.brokenBy(replay).has(broken) ? replay.choices.script : undefined;
    });
    if (best === undefined) this.lastNews = this.spent;
    if (best === undefined || costOf(shrunk) < costOf(best)) this.scripts.set(broken, shrunk);
  }

  private noteState({ world, client, choices }: Execution): void {
    if (choices.script.length > MAX_LENGTH) return;
    const signature = signatureOf(world, client.sources.keys());
    const [known, cost] = [this.bySignature.get(signature), costOf(choices.script)];
    if (known && known.cost <= cost) return;
    const script = [...choices.script];
    if (known) return void Object.assign(known, { script, cost });
    const lead = { script, cost, followed: 0 };
    this.bySignature.set(signature, lead);
    this.leads.push(lead);
  }

  /** The first executions are short and plain, so that a plain run is found before an odd one. */
  private nextChoices(): RandomChoices {
    const { random, executions, leads } = this;
    const oddities = new Set(ODDITIES.filter(() => executions > 20 && random() < 0.3));
    const plainness = random() * 0.6;
    const tail = this.atRest ? MAX_TAIL : SHORT_TAIL;
    if (leads.length === 0 || random() < 0.3) {
      const length = 3 + Math.floor(random() * Math.min(MAX_LENGTH - 2, 3 + executions / 10));
      return new RandomChoices(random, { length, tail, oddities, plainness });
    }
    const burden = ({ cost, followed }: Lead): number => cost + 2 * followed;
    const drawn = Array.from({ length: TOURNAMENT }, () => leads[Math.floor(random() * leads.length)]!);
    const lead = drawn.reduce((best, each) => (burden(each) < burden(best) ? each : best));
    lead.followed += 1;
    return new RandomChoices(random, { length: 2 + Math.floor(random() * 5), tail, oddities, plainness }, lead.script);
  }

  /** Leaving some methods out of an execution lets the others be called in a row. */
  private nextBias(): Bias {
    const weights = new Map<Procedure, number>();
    return (procedure) =>
      obtain(weights, procedure, () => {
        if (this.sought.some(({ entry }) => entry === procedure)) return 1 + this.random();
        return this.random() < 0.25 ? 0.02 : 0.3 + this.random();
      });
  }
}
