// Turns a formula into quantifier-free assertions, so that the solver is quick and repeatable and gives real models.
//
// Each quantifier becomes a Boolean proxy. Where it may be true, the proxy implies instances of its body. Where it may
// be false, the body fails for new constants. Give each proxy its quantifier's truth value, and a model of the formula
// is one of the assertions. So "unsat" can be trusted whichever instances are left out, and "sat" may be spurious.
import { open, type Opened } from "./binding.js";
import { and, equal, FALSE, forall, fresh, implies, is, not, or, TRUE } from "./build.js";
import { substitute, transformer } from "./rewrite.js";
import type { Fn, Term } from "./term.js";
import { backgroundFacts, tagRestriction } from "./theory.js";
import { Triggers, type Binding } from "./triggers.js";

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
  /** A term with proxies for its quantifiers, to evaluate in a model. */
  readonly withProxies: (term: Term) => Term;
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

interface Quantifier {
  readonly term: Term;
  readonly proxy: Term;
  /** The hypotheses that it is a conjunct of. */
  readonly owners: Term[];
  /** It is asserted outright, so its instances need no proxy. */
  holds: boolean;
  universal?: Universal;
}

/** A quantifier that is being instantiated. */
interface Universal extends Opened {
  readonly quantifier: Quantifier;
  readonly origin: Origin;
  readonly triggers: Triggers;
  readonly tried: Set<string>;
  contributed: boolean;
}

interface Watcher {
  readonly universal: Universal;
  readonly pattern: Term;
  readonly lastGeneration: number;
}

interface Occurrences {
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
  /** By the quantifier and by its proxy. */
  private readonly quantifiers = new Map<Term, Quantifier>();
  private readonly universals: Universal[] = [];
  private readonly occurrences = new Map<Fn, Occurrences>();
  private readonly relevant = new Set<Term>();
  private readonly used = new Set<Term>();
  /** Formulas to assume, which all come before the next instance. */
  private readonly agenda: { formula: Term; origin: Origin; owner?: Term }[] = [];
  /** The instances to make, by generation. */
  private readonly waiting: { instances: [Universal, Binding][]; next: number }[];
  private instances = 0;
  private truncated = false;

  private readonly withProxies = transformer(
    (term) => (term.level === 0 ? term : term.operator === "forall" ? this.quantifier(term).proxy : undefined),
    () => undefined,
  );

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
      for (const binding of universal.triggers.endPoints()) this.propose(universal, binding, 0);
      this.saturate();
    }
    for (const { quantifier, contributed } of this.universals) {
      const isMentioned = this.polarities.has(quantifier.proxy);
      if (quantifier.holds && isMentioned) this.assertions.add(quantifier.proxy);
      if (contributed || isMentioned) for (const owner of quantifier.owners) this.used.add(owner);
    }
    const all = [...this.assertions, ...backgroundFacts([...this.polarities.keys()])];
    const { used, truncated, withProxies } = this;
    const assertions = all.includes(FALSE) ? [FALSE] : all.filter((assertion) => assertion !== TRUE);
    return { assertions, used, quantified: this.universals.length > 0, truncated, withProxies };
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
      const quantifier = this.quantifier(formula);
      quantifier.holds = true;
      if (owner !== undefined) quantifier.owners.push(owner);
      this.watch(quantifier, origin);
    } else if (formula.operator === "and" && formula.level > 0) {
      for (const conjunct of formula.args) this.agenda.push({ formula: conjunct, origin, owner });
    } else if (formula !== TRUE) {
      const assertion = this.withProxies(formula);
      this.assertions.add(assertion);
      if (owner !== undefined) this.used.add(owner);
      this.scan(assertion, origin);
    }
  }

  private quantifier(term: Term): Quantifier {
    let quantifier = this.quantifiers.get(term);
    if (quantifier === undefined) {
      quantifier = { term, proxy: fresh("proxy", "Bool"), owners: [], holds: false };
      this.quantifiers.set(term, quantifier).set(quantifier.proxy, quantifier);
    }
    return quantifier;
  }

  /** Finds the applications and proxies that an assertion brings into the query. */
  private scan(assertion: Term, origin: Origin): void {
    const stack: [Term, number][] = [[assertion, POSITIVE]];
    while (stack.length > 0) {
      const [term, polarity] = stack.pop()!;
      const known = this.polarities.get(term) ?? 0;
      const added = polarity & ~known;
      if (added === 0) continue;
      this.polarities.set(term, known | added);
      const quantifier = this.quantifiers.get(term);
      if (quantifier !== undefined) {
        if (added & POSITIVE) this.watch(quantifier, origin);
        if (added & NEGATIVE) this.skolemise(quantifier, origin);
      } else if (term.fn !== undefined && known === 0) this.meet(term, term.fn, origin);
      term.args.forEach((arg, index) => stack.push([arg, polarityOfArgument(term, index, added)]));
    }
  }

  private skolemise({ term, proxy }: Quantifier, origin: Origin): void {
    // The proxy occurs here only to be excused, so this must not count as a positive occurrence of it.
    const counterexample = this.withProxies(not(open(term).body));
    this.assertions.add(or(proxy, counterexample));
    this.scan(counterexample, origin);
  }

  private meet(application: Term, fn: Fn, origin: Origin): void {
    const { generation } = origin;
    this.assertions.add(tagRestriction(application) ?? TRUE);
    const recursion = origin.recursion + (fn.serial >= (origin.axiomOf?.serial ?? Infinity) ? 1 : 0);
    if (recursion > MAX_RECURSION || this.polarities.size > MAX_TERMS) this.truncated = true;
    else {
      const inner = { generation, axiomOf: fn, recursion };
      for (const axiom of fn.axioms) this.agenda.push({ formula: axiom(application), origin: inner });
      if (fn.conjure && generation + 2 > this.limits.generations) this.truncated = true;
      else if (fn.conjure)
        this.agenda.push({ formula: fn.conjure(application), origin: { ...inner, generation: generation + 1 } });
    }

    const { applications, watchers } = this.occurrencesOf(fn);
    for (const hypothesis of applications.size === 0 ? this.hypotheses(fn) : []) {
      if (this.relevant.has(hypothesis)) continue;
      this.relevant.add(hypothesis);
      const born = isBarren(hypothesis) ? Math.max(generation, DEFAULT_LIMITS.generations) : generation;
      this.agenda.push({ formula: hypothesis, origin: { generation: born, recursion: 0 }, owner: hypothesis });
    }
    applications.set(application, generation);
    for (const watcher of watchers) this.match(watcher, application, generation);
  }

  private occurrencesOf(fn: Fn): Occurrences {
    let occurrences = this.occurrences.get(fn);
    if (occurrences === undefined) this.occurrences.set(fn, (occurrences = { applications: new Map(), watchers: [] }));
    return occurrences;
  }

  private watch(quantifier: Quantifier, origin: Origin): void {
    if (quantifier.universal !== undefined) return;
    const opened = open(quantifier.term);
    const triggers = new Triggers(opened);
    const universal = { ...opened, quantifier, origin, triggers, tried: new Set<string>(), contributed: false };
    this.universals.push((quantifier.universal = universal));
    for (const binding of triggers.bindings) this.propose(universal, binding, 0);
    for (const pattern of [...triggers.patterns, ...triggers.sparePatterns]) {
      const lastGeneration = Math.max(this.limits.generations - (triggers.patterns.includes(pattern) ? 1 : 3), 0);
      const watcher = { universal, pattern, lastGeneration };
      const { applications, watchers } = this.occurrencesOf(pattern.fn!);
      watchers.push(watcher);
      for (const [application, generation] of applications) this.match(watcher, application, generation);
    }
  }

  private match({ universal, pattern, lastGeneration }: Watcher, application: Term, generation: number): void {
    const binding = universal.triggers.match(pattern, application);
    if (binding === undefined) return;
    if (generation <= lastGeneration) this.propose(universal, binding, generation + 1);
    else if (!universal.tried.has(keyOf(universal, binding))) this.truncated = true;
  }

  private propose(universal: Universal, binding: Binding, generation: number): void {
    const key = keyOf(universal, binding);
    if (universal.tried.has(key)) return;
    universal.tried.add(key);
    this.waiting[Math.max(generation, universal.origin.generation)]!.instances.push([universal, binding]);
  }

  private instantiate(universal: Universal, binding: Binding, generation: number): void {
    const { quantifier, variables, body, origin } = universal;
    const fits = ([key, value]: readonly [Term, Term]): Term =>
      variables.includes(key) ? isInRange(key, value) : equal(key, value);
    const inRange = and(...[...binding].map(fits));
    if (inRange === FALSE) return;
    const rest = variables.filter((variable) => !binding.has(variable));
    const instance = implies(inRange, forall(rest, substitute(body, binding)));
    if (instance === TRUE) return;
    this.instances++;
    universal.contributed = true;
    if (quantifier.holds) return void this.agenda.push({ formula: instance, origin: { ...origin, generation } });
    // As in `skolemise`: the proxy's own polarity stays as it is.
    const consequence = this.withProxies(instance);
    this.assertions.add(implies(quantifier.proxy, consequence));
    this.scan(consequence, { ...origin, generation });
  }
}

function isBarren({ operator, args }: Term): boolean {
  return operator === "or" && args.some((arg) => arg.operator === "not" && arg.args[0]!.fn?.barren);
}

function polarityOfArgument({ operator, sort }: Term, index: number, polarity: number): number {
  if (operator === "not") return polarity === BOTH ? BOTH : BOTH - polarity;
  const isMonotone = operator === "and" || operator === "or" || (operator === "ite" && sort === "Bool" && index > 0);
  return isMonotone ? polarity : BOTH;
}

function keyOf({ variables }: Universal, binding: Binding): string {
  const supposed = [...binding].flatMap(([key, value]) => (variables.includes(key) ? [] : [key.id, value.id]));
  return [...variables.map((variable) => binding.get(variable)?.id), ...supposed].join();
}

function isInRange(variable: Term, value: Term): Term {
  const tags = variable.fn!.tags;
  return tags === undefined ? TRUE : or(...tags.map((tag) => is(tag, value)));
}
