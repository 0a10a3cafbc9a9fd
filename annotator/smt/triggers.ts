// Chooses the terms to instantiate a quantifier with. Any choice is sound: a poor one only costs a proof, or time.
import type { Opened } from "./binding.js";
import { equal, FALSE, int, minus, plus, tagsOf, unwrap, wrap } from "./build.js";
import { subterms } from "./rewrite.js";
import type { Tag, Term } from "./term.js";

/** Terms for some or all of a quantifier's variables. Any other key is a term that is supposed to equal its value. */
export type Binding = ReadonlyMap<Term, Term>;

/** An application to match against the query's, or a binding that the body itself suggests. */
interface Trigger {
  readonly pattern?: Term;
  readonly binding?: Binding;
  /** How many variables it binds. */
  readonly coverage: number;
}

/** Guards are not looked for below this depth of connectives. */
const MAX_DEPTH = 200;

export class Triggers {
  /** To be matched against every application of their functions. */
  readonly patterns: readonly Term[];
  /** Rarely of use, so to be matched only against applications that are near to the query's own. */
  readonly sparePatterns: readonly Term[];
  /** From the terms that the body compares a variable with. */
  readonly bindings: readonly Binding[];

  private readonly variables: readonly Term[];
  private readonly parts: readonly Term[];
  private readonly knownGuards = [new Map<Term, Trigger[] | undefined>(), new Map<Term, Trigger[] | undefined>()];

  constructor({ variables, body }: Opened) {
    this.variables = variables;
    this.parts = [...subterms(body)].filter((part) => this.hasVariable(part));
    const guards = this.guards(body, false, 0);
    const others = guards !== undefined && variables.length > 1 ? [] : this.candidates();
    const patternsOf = (triggers: readonly Trigger[]): Term[] => [...new Set(triggers.flatMap((t) => t.pattern ?? []))];
    this.patterns = patternsOf(guards ?? others);
    this.sparePatterns = patternsOf(others).filter((pattern) => !this.patterns.includes(pattern));
    this.bindings = [...(guards ?? []), ...others].flatMap(({ binding }) => (binding ? [binding] : []));
  }

  /**
   * The variables that make the pattern's arguments the application's. Its other arguments may be equal unseen, so the
   * instance supposes that they are. It then speaks of the application itself, and brings in no new one to match.
   */
  match(pattern: Term, application: Term): Binding | undefined {
    const binding = new Map<Term, Term>();
    for (const [index, arg] of pattern.args.entries()) {
      const actual = application.args[index];
      if (actual?.sort !== arg.sort) return undefined;
      if (this.variableIn(arg) !== undefined && !this.solve(arg, actual, binding)) return undefined;
      if (!this.isGround(arg) || arg === actual) continue;
      if (equal(arg, actual) === FALSE) return undefined;
      if (arg.newest > 0) binding.set(arg, actual);
    }
    return binding;
  }

  /** The first and last values of the ranges that the body puts its integer variables in. */
  endPoints(): Binding[] {
    return this.parts.flatMap(({ operator, args }) => {
      if ((operator !== "<" && operator !== "<=") || args[0]!.sort !== "Int") return [];
      const [low, high] = args as [Term, Term];
      const gap = int(operator === "<" ? 1 : 0);
      return this.equate(low, minus(high, gap)) ?? this.equate(high, plus(low, gap)) ?? [];
    });
  }

  /** Every application and equality that binds a variable. Of the applications, those that bind the most. */
  private candidates(): Trigger[] {
    const applications = this.parts.flatMap((part) => this.application(part) ?? []);
    const specific = applications.filter(({ pattern }) => pattern!.fn!.ubiquitous !== true);
    const patterns = specific.length > 0 ? specific : applications;
    const most = Math.max(...patterns.map(({ coverage }) => coverage));
    const equalities = this.parts.flatMap((part) => this.equalities([part]) ?? []);
    return [...patterns.filter(({ coverage }) => coverage === most), ...equalities];
  }

  /**
   * Triggers of which one must match for the formula to have this truth value. Wherever none does, a model is free to
   * make the quantifier's premise false, so no other instance is needed.
   */
  private guards(formula: Term, truth: boolean, depth: number): Trigger[] | undefined {
    if (!this.hasVariable(formula) || depth > MAX_DEPTH) return undefined;
    const known = this.knownGuards[Number(truth)]!;
    if (!known.has(formula)) known.set(formula, this.findGuards(formula, truth, depth + 1));
    return known.get(formula);
  }

  private findGuards(formula: Term, truth: boolean, depth: number): Trigger[] | undefined {
    const { operator, args } = formula;
    if (operator === "not") return this.guards(args[0]!, !truth, depth);
    if (operator === (truth ? "and" : "or")) {
      const holding = truth ? args : args.flatMap((arg) => (arg.operator === "not" ? arg.args : []));
      const together = this.equalities(holding);
      if (together?.coverage === this.variables.length) return [together];
      return best([...args.map((arg) => this.guards(arg, truth, depth)), together && [together]]);
    }
    if (operator === "and" || operator === "or") return union(args.map((arg) => this.guards(arg, truth, depth)));
    if (operator === "ite") {
      const branch = (arm: Term, taken: boolean): Trigger[] | undefined =>
        best([this.guards(args[0]!, taken, depth), this.guards(arm, truth, depth)]);
      return union([branch(args[1]!, true), branch(args[2]!, false)]);
    }
    if (formula.fn?.ubiquitous) return undefined;
    const trigger = truth ? (this.application(formula) ?? this.equalities([formula])) : undefined;
    return trigger && [trigger];
  }

  private application(term: Term): Trigger | undefined {
    if (term.operator !== "apply") return undefined;
    const coverage = new Set(term.args.flatMap((arg) => this.variableIn(arg) ?? [])).size;
    return coverage > 0 ? { pattern: term, coverage } : undefined;
  }

  /** The one binding that meets those of the formulas that equate a variable with a ground term. */
  private equalities(formulas: readonly Term[]): Trigger | undefined {
    const binding = new Map(
      formulas.flatMap(({ operator, args: [left, right] }) =>
        operator === "=" ? [...(this.equate(left!, right!) ?? this.equate(right!, left!) ?? [])] : [],
      ),
    );
    return binding.size > 0 ? { binding, coverage: binding.size } : undefined;
  }

  private equate(pattern: Term, actual: Term): Binding | undefined {
    const binding = new Map<Term, Term>();
    const fits = this.isGround(actual) && this.variableIn(pattern) !== undefined;
    return fits && this.solve(pattern, actual, binding) ? binding : undefined;
  }

  /** The variable that an argument is, apart from steps that can be undone. */
  private variableIn(term: Term): Term | undefined {
    let part: Term | undefined = term;
    while (part !== undefined && !this.variables.includes(part)) part = this.inner(part);
    return part;
  }

  private inner(term: Term): Term | undefined {
    if (!this.hasVariable(term)) return undefined;
    const { operator, sort, args } = term;
    if (operator === "wrap" || operator === "unwrap") return args[0];
    if (operator === "ite") return args.slice(1).findLast((arm) => this.hasVariable(arm));
    return operator === "+" && sort === "Int" ? args.find((_, index) => this.isGround(args[1 - index]!)) : undefined;
  }

  /** Undoes those steps on `actual`, and binds the variable to what is left. False if they can't have given it. */
  private solve(pattern: Term, actual: Term, binding: Map<Term, Term>): boolean {
    let [part, value] = [pattern, actual];
    while (!this.variables.includes(part)) {
      const [inner, tag] = [this.inner(part)!, part.datum as Tag];
      if (part.operator === "+") value = minus(value, part.args[part.args[0] === inner ? 1 : 0]!);
      else if (part.operator === "wrap") {
        if (!tagsOf(value).includes(tag)) return false;
        value = unwrap(tag, value);
      } else if (part.operator === "unwrap") {
        if (value.operator === "unwrap" && value.datum === tag) value = value.args[0]!;
        // Not every Real is a fraction.
        else if (tag === "fraction") return false;
        else value = wrap(tag, value);
      }
      part = inner;
    }
    if (!binding.has(part)) binding.set(part, value);
    return true;
  }

  /** The variables were made after everything else in the body. */
  private hasVariable(term: Term): boolean {
    return term.newest >= this.variables[0]!.newest;
  }

  private isGround(term: Term): boolean {
    return !this.hasVariable(term) && term.level === 0;
  }
}

/** For a conjunction, where any part's guards will do: those of the parts whose weakest trigger binds the most. */
function best(options: readonly (Trigger[] | undefined)[]): Trigger[] | undefined {
  const strength = (triggers: Trigger[] | undefined): number =>
    triggers === undefined ? 0 : Math.min(...triggers.map(({ coverage }) => coverage));
  const most = Math.max(...options.map(strength));
  return most === 0 ? undefined : union(options.filter((option) => strength(option) === most));
}

/** For a disjunction, where every part needs guards. */
function union(options: readonly (Trigger[] | undefined)[]): Trigger[] | undefined {
  return options.includes(undefined) ? undefined : [...new Set(options.flatMap((option) => option!))];
}
