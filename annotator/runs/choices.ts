// Every decision of an execution goes through here, so that the execution can be replayed, and replayed with less.

export interface Option {
  /** The same in a replay from which other steps have been left out. */
  readonly key: string;
  /** How often a random execution takes it. */
  readonly weight: number;
  /** What makes a run with it harder to believe. Each execution allows only some of these. */
  readonly oddity?: Oddity;
}

/** An odd `value` is one such as `NaN`. A `hasty` call comes before the microtasks have drained. */
export type Oddity = "value" | "throw" | "reentry" | "hasty";

export interface Pick {
  readonly key: string;
  /** The keys of the options that came before it. */
  readonly simpler: readonly string[];
  readonly oddity: Oddity | undefined;
}

/** One call from outside, or one task, with the decisions in it that did not take the first option. */
export interface ScriptStep {
  /** What this step makes is numbered from here, so that later steps can name it. */
  readonly id: number;
  readonly key: string;
  readonly picks: ReadonlyMap<string, Pick>;
}

export type Script = readonly ScriptStep[];

const MAX_SIMPLER = 3;

/** A step that the event loop takes, and not a call by outside code. */
export const isTask = ({ key }: Option | ScriptStep): boolean => /^(handler|timer|main|sleep|reply) /.test(key);

export abstract class Choices {
  /** The decisions so far. Step 0 is the loading of the modules. */
  readonly script: ScriptStep[] = [];
  private picks = new Map<string, Pick>();
  private readonly asked = new Map<string, number>();

  /** Begins a step. Undefined ends the execution. */
  abstract nextStep<T extends Option>(options: readonly T[]): T | undefined;
  protected abstract decide<T extends Option>(question: string, options: readonly T[]): T;

  constructor() {
    this.script.push({ id: 0, key: "load", picks: this.picks });
  }

  /** The first option is the plainest. */
  pick<T extends Option>(topic: string, options: readonly T[]): T {
    if (options.length === 1) return options[0]!;
    const count = this.asked.get(topic) ?? 0;
    this.asked.set(topic, count + 1);
    const question = `${topic}#${count}`;
    const chosen = this.decide(question, options);
    if (chosen !== options[0]) {
      const simpler = options.slice(0, Math.min(options.indexOf(chosen), MAX_SIMPLER)).map(({ key }) => key);
      this.picks.set(question, { key: chosen.key, simpler, oddity: chosen.oddity });
    }
    return chosen;
  }

  protected begin(id: number, key: string): void {
    this.picks = new Map();
    this.asked.clear();
    this.script.push({ id, key, picks: this.picks });
  }
}

/** Follows a script as far as it still fits: a step that is not on offer is passed over. */
export class ReplayedChoices extends Choices {
  private position = 0;

  constructor(private readonly given: Script) {
    super();
  }

  nextStep<T extends Option>(options: readonly T[]): T | undefined {
    while (++this.position < this.given.length) {
      const { id, key } = this.given[this.position]!;
      const chosen = options.find((option) => option.key === key);
      if (chosen === undefined) continue;
      this.begin(id, key);
      return chosen;
    }
    return undefined;
  }

  protected decide<T extends Option>(question: string, options: readonly T[]): T {
    const key = this.given[this.position]?.picks.get(question)?.key;
    return (key !== undefined && options.find((option) => option.key === key)) || options[0]!;
  }
}

/** What one random execution is like. Varying it between executions is swarm testing (Groce and others, 2012). */
export interface Temperament {
  readonly length: number;
  /** How many tasks may run after that, with no further call. Many failures show only then, and every hang. */
  readonly tail: number;
  readonly oddities: ReadonlySet<Oddity>;
  /** How often a decision within a step takes the first option without a draw. */
  readonly plainness: number;
}

export class RandomChoices extends ReplayedChoices {
  /** It follows `start`, which must be the beginning of a random execution's script, and then goes its own way. */
  constructor(
    private readonly random: () => number,
    private readonly temperament: Temperament,
    private readonly start: Script = [],
  ) {
    super(start);
  }

  /** Whether the step that is running is one of its own. */
  get isFree(): boolean {
    return this.script.length > this.start.length;
  }

  override nextStep<T extends Option>(options: readonly T[]): T | undefined {
    if (this.script.length < this.start.length) return super.nextStep(options);
    const beyond = this.script.length - this.start.length - this.temperament.length;
    const open = beyond > 0 ? options.filter(isTask) : options;
    if (open.length === 0 || beyond > this.temperament.tail) return undefined;
    const chosen = this.draw(open);
    this.begin(this.script.length, chosen.key);
    return chosen;
  }

  protected override decide<T extends Option>(question: string, options: readonly T[]): T {
    if (!this.isFree) return super.decide(question, options);
    return options[0]!.weight > 0 && this.random() < this.temperament.plainness ? options[0]! : this.draw(options);
  }

  private draw<T extends Option>(options: readonly T[]): T {
    const { oddities } = this.temperament;
    let [chosen, total] = [options[0]!, 0];
    for (const option of options) {
      if (option.oddity && !oddities.has(option.oddity)) continue;
      total += option.weight;
      if (this.random() * total < option.weight) chosen = option;
    }
    return chosen;
  }
}

/** Mulberry32. The search is seeded, so that a report is the same on every machine. */
export function seededRandom(seed: number): () => number {
  return () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), seed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}
