// Turns a formula into quantifier-free assertions, so that the solver is quick and repeatable and gives real models.
//
// Each quantifier becomes a Boolean proxy. Where it may be true, the proxy implies instances of its body. Where it may
// be false, the body fails for new constants. Give each proxy its quantifier's truth value, and a model of the formula
// is one of the assertions. So "unsat" can be trusted whichever instances are left out, and "sat" may be spurious.
import { obtain } from "../support/collections.js";
import { FALSE, implies, or, TRUE } from "./build.js";
import { Quantifier, withProxies } from "./quantifier.js";
import type { Fn, Term } from "./term.js";
import { backgroundFacts, tagRestriction } from "./theory.js";
import type { Binding } from "./triggers.js";

/** Closed formulas that become relevant once a function occurs in a query. */
export type Hypotheses = (fn: Fn) => readonly Term[];

export interface Limits {
  /** The longest chain of instances in which each is triggered by a term of the one before. */
  readonly generations: number;
  readonly instances: number;
}

export interface Grounded {
  readonly assertions: readonly Term[];
  /** The hypotheses that added something. */
  readonly used: ReadonlySet<Term>;
  /** Whether some quantifier is stood in for by its instances, so that a model may break it. */
  readonly quantified: boolean;
  /** Whether higher limits would add something. */
  readonly truncated: boolean;
}

const DEFAULT_LIMITS: Limits = { generations: 2, instances: 800 };
const MAX_RECURSION = 4;
/** Axioms are no longer stated once a query has this many terms. */
const MAX_TERMS = 200_000;

export function ground(formula: Term, hypotheses: Hypotheses, limits: Limits = DEFAULT_LIMITS): Grounded {
  return new Grounding(hypotheses, limits).run(formula);
}

/** How far a formula is from the query's own. */
interface Origin {
  readonly generation: number;
  /** The function whose axiom it comes from. */
  readonly axiomOf?: Fn;
  /** The number of times that an axiom led to a function that is not older than its own, which could go on for ever. */
  readonly recursion: number;
}

/** A quantifier in one query. */
interface Occurrence {
  readonly quantifier: Quantifier;
  /** The hypotheses that it is a conjunct of. */
  readonly owners: Term[];
  /** It is asserted outright, so its instances need no proxy. */
  holds: boolean;
  universal?: Universal;
}

/** A quantifier that is being instantiated. */
interface Universal {
  readonly quantifier: Quantifier;
  readonly occurrence: Occurrence;
  readonly origin: Origin;
  readonly tried: Set<string>;
  contributed: boolean;
}

interface Watcher {
  readonly universal: Universal;
  readonly pattern: Term;
  readonly lastGeneration: number;
}

interface Uses {
  readonly applications: Map<Term, number>;
  readonly watchers: Watcher[];
}

/** The truth values that a subformula can help to satisfy the query with, as bits. */
const POSITIVE = 1;
const NEGATIVE = 2;
const BOTH = POSITIVE | NEGATIVE;

class Grounding {
  private readonly assertions = new Set<Term>();
  private readonly polarities = new Map<Term, number>();
  private readonly occurrences = new Map<Quantifier, Occurrence>();
  private readonly universals: Universal[] = [];
  private readonly uses = new Map<Fn, Uses>();
  private readonly relevant = new Set<Term>();
  private readonly used = new Set<Term>();
  /** Formulas to assume, which all come before the next instance. */
  private readonly agenda: { formula: Term; origin: Origin; owner?: Term }[] = [];
  /** The instances to make, by generation. */
  private readonly waiting: { instances: [Universal, Binding, key: string][]; next: number }[];
  private instances = 0;
  private truncated = false;

  constructor(
    private readonly hypotheses: Hypotheses,
    private readonly limits: Limits,
  ) {
    this.waiting = Array.from({ length: limits.generations + 1 }, () => ({ instances: [], next: 0 }));
  }

  run(formula: Term): Grounded {
    this.agenda.push({ formula, origin: { generation: 0, recursion: 0 } });
    this.saturate();
    for (const universal of this.universals) {
      // In a deeper search, the ends of a range are tried even where other instances were found.
      const isDeep = this.limits !== DEFAULT_LIMITS && universal.origin.generation === 0;
      if (universal.contributed && !isDeep) continue;
      for (const binding of universal.quantifier.triggers.endPoints()) this.propose(universal, binding, 0);
      this.saturate();
    }
    for (const { quantifier, occurrence, contributed } of this.universals) {
      const isMentioned = this.polarities.has(quantifier.proxy);
      if (occurrence.holds && isMentioned) this.assertions.add(quantifier.proxy);
      if (contributed || isMentioned) for (const owner of occurrence.owners) this.used.add(owner);
    }
    const all = [...this.assertions, ...backgroundFacts([...this.polarities.keys()])];
    const { used, truncated } = this;
    const assertions = all.includes(FALSE) ? [FALSE] : all.filter((assertion) => assertion !== TRUE);
    return { assertions, used, quantified: this.universals.length > 0, truncated };
  }

  /** The earliest generation goes first, so that a limit cuts off the instances that are least likely to matter. */
  private saturate(): void {
    while (!this.assertions.has(FALSE)) {
      for (const { formula, origin, owner } of this.agenda) this.assume(formula, origin, owner);
      this.agenda.length = 0;
      const generation = this.waiting.findIndex(({ instances, next }) => next < instances.length);
      const queue = this.waiting[generation];
      if (queue === undefined) return;
      if (this.instances >= this.limits.instances) return void (this.truncated = true);
      this.instantiate(...queue.instances[queue.next++]!, generation);
    }
  }

  private assume(formula: Term, origin: Origin, owner: Term | undefined): void {
    if (formula.operator === "forall") {
      const occurrence = this.occurrenceOf(Quantifier.of(formula));
      occurrence.holds = true;
      if (owner !== undefined) occurrence.owners.push(owner);
      this.watch(occurrence, origin);
    } else if (formula.operator === "and" && formula.level > 0) {
      for (const conjunct of formula.args) this.agenda.push({ formula: conjunct, origin, owner });
    } else if (formula !== TRUE) {
      const assertion = withProxies(formula);
      this.assertions.add(assertion);
      if (owner !== undefined) this.used.add(owner);
      this.scan(assertion, origin);
    }
  }

  private occurrenceOf(quantifier: Quantifier): Occurrence {
    return obtain(this.occurrences, quantifier, () => ({ quantifier, owners: [], holds: false }));
  }

  /** Finds the applications and proxies that an assertion brings into the query. */
  private scan(assertion: Term, origin: Origin): void {
    const [terms, polarities] = [[assertion], [POSITIVE]];
    while (terms.length > 0) {
      const term = terms.pop()!;
      const known = this.polarities.get(term) ?? 0;
      const added = polarities.pop()! & ~known;
      if (added === 0) continue;
      this.polarities.set(term, known | added);
      const quantifier = term.fn && Quantifier.behind(term);
      if (quantifier !== undefined) {
        if (added & POSITIVE) this.watch(this.occurrenceOf(quantifier), origin);
        if (added & NEGATIVE) this.skolemise(quantifier, origin);
      } else if (term.fn !== undefined && known === 0) this.meet(term, term.fn, origin);
      for (let index = 0; index < term.args.length; index++) {
        terms.push(term.args[index]!);
        polarities.push(polarityOfArgument(term, index, added));
      }
    }
  }

  private skolemise({ proxy, counterexample }: Quantifier, origin: Origin): void {
    // The proxy occurs here only to be excused, so this must not count as a positive occurrence of it.
    this.assertions.add(or(proxy, counterexample));
    this.scan(counterexample, origin);
  }

  private meet(application: Term, fn: Fn, origin: Origin): void {
    const { generation } = origin;
    const { restriction, axioms } = knownOf(application, fn);
    this.assertions.add(restriction);
    const recursion = origin.recursion + (fn.serial >= (origin.axiomOf?.serial ?? Infinity) ? 1 : 0);
    if (recursion > MAX_RECURSION || this.polarities.size > MAX_TERMS) this.truncated = true;
    else {
      const inner = { generation, axiomOf: fn, recursion };
      for (const formula of axioms()) this.agenda.push({ formula, origin: inner });
      if (fn.conjure && generation + 2 > this.limits.generations) this.truncated = true;
      else if (fn.conjure)
        this.agenda.push({ formula: fn.conjure(application), origin: { ...inner, generation: generation + 1 } });
    }

    const { applications, watchers } = this.usesOf(fn);
    for (const hypothesis of applications.size === 0 ? this.hypotheses(fn) : []) {
      if (this.relevant.has(hypothesis)) continue;
      this.relevant.add(hypothesis);
      const born = isBarren(hypothesis) ? Math.max(generation, DEFAULT_LIMITS.generations) : generation;
      this.agenda.push({ formula: hypothesis, origin: { generation: born, recursion: 0 }, owner: hypothesis });
    }
    applications.set(application, generation);
    for (const watcher of watchers) this.match(watcher, application, generation);
  }

  private usesOf(fn: Fn): Uses {
    return obtain(this.uses, fn, (): Uses => ({ applications: new Map(), watchers: [] }));
  }

  private watch(occurrence: Occurrence, origin: Origin): void {
    if (occurrence.universal !== undefined) return;
    const { quantifier } = occurrence;
    const { triggers } = quantifier;
    const universal = { quantifier, occurrence, origin, tried: new Set<string>(), contributed: false };
    this.universals.push((occurrence.universal = universal));
    for (const binding of triggers.bindings) this.propose(universal, binding, 0);
    for (const pattern of [...triggers.patterns, ...triggers.sparePatterns]) {
      const lastGeneration = Math.max(this.limits.generations - (triggers.patterns.includes(pattern) ? 1 : 3), 0);
      const watcher = { universal, pattern, lastGeneration };
      const { applications, watchers } = this.usesOf(pattern.fn!);
      watchers.push(watcher);
      for (const [application, generation] of applications) this.match(watcher, application, generation);
    }
  }

  private match({ universal, pattern, lastGeneration }: Watcher, application: Term, generation: number): void {
    if (generation > lastGeneration && this.truncated) return;
    const binding = universal.quantifier.triggers.match(pattern, application);
    if (binding === undefined) return;
    if (generation <= lastGeneration) this.propose(universal, binding, generation + 1);
    else if (!universal.tried.has(universal.quantifier.keyOf(binding))) this.truncated = true;
  }

  private propose(universal: Universal, binding: Binding, generation: number): void {
    const key = universal.quantifier.keyOf(binding);
    if (universal.tried.has(key)) return;
    universal.tried.add(key);
    this.waiting[Math.max(generation, universal.origin.generation)]!.instances.push([universal, binding, key]);
  }

  private instantiate(universal: Universal, binding: Binding, key: string, generation: number): void {
    const { quantifier, occurrence, origin } = universal;
    const instance = quantifier.instance(binding, key);
    if (instance === TRUE) return;
    this.instances++;
    universal.contributed = true;
    if (occurrence.holds) return void this.agenda.push({ formula: instance, origin: { ...origin, generation } });
    // As in `skolemise`: the proxy's own polarity stays as it is.
    const consequence = withProxies(instance);
    this.assertions.add(implies(quantifier.proxy, consequence));
    this.scan(consequence, { ...origin, generation });
  }
}

interface Known {
  readonly restriction: Term;
  axioms(): readonly Term[];
}

const knowledge = new WeakMap<Term, Known>();

/** What is true of an application in every query. A function can still get further axioms. */
function knownOf(application: Term, fn: Fn): Known {
  return obtain(knowledge, application, () => {
    const stated: Term[] = [];
    const axioms = (): Term[] => {
      while (stated.length < fn.axioms.length) stated.push(fn.axioms[stated.length]!(application));
      return stated;
    };
    return { restriction: tagRestriction(application) ?? TRUE, axioms };
  });
}

function isBarren({ operator, args }: Term): boolean {
  return operator === "or" && args.some((arg) => arg.operator === "not" && arg.args[0]!.fn?.barren);
}

function polarityOfArgument({ operator, sort }: Term, index: number, polarity: number): number {
  if (operator === "not") return polarity === BOTH ? BOTH : BOTH - polarity;
  const isMonotone = operator === "and" || operator === "or" || (operator === "ite" && sort === "Bool" && index > 0);
  return isMonotone ? polarity : BOTH;
}
