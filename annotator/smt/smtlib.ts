// Prints terms as SMT-LIB. Everything is numbered by its first appearance, so a query holds none of the user's text,
// and an edit elsewhere in the program leaves it as it was.
import type { Query } from "./solver/solver.js";
import { rangeOf } from "./binding.js";
import { ratioOf } from "./build.js";
import { argsOutsideQuantifiers } from "./rewrite.js";
import { bottomUp, TAGS, type Sort, type Tag, type Term } from "./term.js";

export interface PrintedQuery extends Query {
  /** The string literals. The first has the identity 1. */
  readonly literals: readonly string[];
}

const CONSTRUCTORS = Object.entries(TAGS).map(([tag, sort]) => (sort ? `(${tag} (${tag}. ${sort}))` : `(${tag})`));
const DATATYPE = `(declare-datatypes ((Value 0)) ((${CONSTRUCTORS.join(" ")})))`;

/** A longer expression gets a name even if it is used once, which bounds the nesting that a parser meets. */
const MAX_INLINE = 2000;
/** A shorter one is repeated, because its definition would be longer. */
const MIN_SHARED = 16;

export function toQuery(assertions: readonly Term[], values: readonly Term[] = []): PrintedQuery {
  const printer = new Printer([...assertions, ...values]);
  for (const assertion of assertions) {
    const text = printer.print(assertion);
    if (text !== "true") printer.lines.push(`(assert ${text})`);
  }
  const printed = values.map((value) => printer.print(value));
  const lines = printer.hasValues ? [DATATYPE, ...printer.lines] : printer.lines;
  return { text: `${lines.join("\n")}\n`, values: printed, literals: [...printer.literals.keys()] };
}

/** A function that has one tag is declared with the sort of its payload, which spares the solver the datatype. */
function unboxedTag({ fn }: Term): Tag | undefined {
  const tag = fn?.tags?.length === 1 ? fn.tags[0]! : undefined;
  return tag !== undefined && TAGS[tag] !== undefined ? tag : undefined;
}

function printedSort(term: Term): Sort {
  const tag = unboxedTag(term);
  return tag === undefined ? term.sort : TAGS[tag]!;
}

function tagTest(tag: Tag, value: string): string {
  return TAGS[tag] === undefined ? `(= ${value} ${tag})` : `((_ is ${tag}) ${value})`;
}

function numeral(term: Term): string {
  const [numerator, denominator] = ratioOf(term);
  const digits = `${numerator < 0n ? -numerator : numerator}${term.sort === "Real" ? ".0" : ""}`;
  const magnitude = denominator === 1n ? digits : `(/ ${digits} ${denominator}.0)`;
  return numerator < 0n ? `(- ${magnitude})` : magnitude;
}

function variableName({ datum }: Term): string {
  return `x${datum.split(" ", 1)[0]}`;
}

/** The texts of the terms that are printed so far in one place. */
type Scope = Map<Term, string>;

class Printer {
  readonly lines: string[] = [];
  readonly literals = new Map<string, number>();
  hasValues = false;

  private readonly uses = new Map<Term, number>();
  private readonly functions = new Map<string, string>();
  private readonly global: Scope = new Map();
  private names = 0;

  constructor(roots: readonly Term[]) {
    const use = (term: Term): void => void this.uses.set(term, this.uses.get(term)! + 1);
    for (const root of roots) {
      bottomUp(
        root,
        (term) => this.uses.has(term),
        (term) => {
          this.uses.set(term, 0);
          term.args.forEach(use);
        },
      );
      use(root);
    }
  }

  print(root: Term): string {
    this.fill(root, this.global, (name, term, text) => {
      this.lines.push(`(define-fun ${name} () ${printedSort(term)} ${text})`);
    });
    return this.boxed(root, this.global);
  }

  /** Puts a term and its subterms in the scope. Those that have no bound variable go in the global one. */
  private fill(root: Term, scope: Scope, define: (name: string, term: Term, text: string) => void): void {
    const isGlobal = (term: Term): boolean => scope !== this.global && term.level === 0;
    const visit = (term: Term): void => {
      if (isGlobal(term)) {
        this.print(term);
        return void scope.set(term, this.global.get(term)!);
      }
      if (printedSort(term) === "Value") this.hasValues = true;
      const text = this.expression(term, scope);
      const isNamed = text.length > (this.uses.get(term)! > 1 ? MIN_SHARED : MAX_INLINE);
      scope.set(term, isNamed ? `t${this.names++}` : text);
      if (isNamed) define(scope.get(term)!, term, text);
    };
    bottomUp(
      root,
      (term) => scope.has(term),
      visit,
      (term) => (isGlobal(term) ? [] : argsOutsideQuantifiers(term)),
    );
  }

  private boxed(term: Term, scope: Scope): string {
    const tag = unboxedTag(term);
    if (tag === undefined) return scope.get(term)!;
    this.hasValues = true;
    return `(${tag} ${scope.get(term)})`;
  }

  private expression(term: Term, scope: Scope): string {
    const { operator, args, datum } = term;
    const call = (head: string): string =>
      args.length === 0 ? head : `(${head} ${args.map((arg) => this.boxed(arg, scope)).join(" ")})`;
    switch (operator) {
      case "number":
        return numeral(term);
      case "text":
        if (!this.literals.has(datum)) this.literals.set(datum, this.literals.size + 1);
        return `${this.literals.get(datum)}`;
      case "wrap":
        return call(datum);
      case "unwrap":
        return unboxedTag(args[0]!) === datum ? scope.get(args[0]!)! : call(`${datum}.`);
      case "is":
        return unboxedTag(args[0]!) === datum ? "true" : tagTest(datum as Tag, this.boxed(args[0]!, scope));
      case "apply":
        return call(this.declare(term));
      case "bound":
        return variableName(term);
      case "forall":
        return this.quantifier(args.slice(0, -1), args.at(-1)!);
      default:
        return call(operator);
    }
  }

  private declare(application: Term): string {
    const signature = `(${application.args.map(({ sort }) => sort).join(" ")}) ${printedSort(application)}`;
    const key = `${application.fn!.serial}${signature}`;
    let name = this.functions.get(key);
    if (name === undefined) {
      this.functions.set(key, (name = `f${this.functions.size}`));
      this.lines.push(`(declare-fun ${name} ${signature})`);
    }
    return name;
  }

  private quantifier(variables: readonly Term[], body: Term): string {
    const scope: Scope = new Map();
    const lets: string[] = [];
    this.fill(body, scope, (name, _, text) => lets.push(`(let ((${name} ${text})) `));
    const ranges = variables.filter(({ sort }) => sort === "Value").map(range);
    const inner = `${lets.join("")}${scope.get(body)}${")".repeat(lets.length)}`;
    const declarations = variables.map((variable) => `(${variableName(variable)} ${variable.sort})`);
    return `(forall (${declarations.join(" ")}) ${ranges.length === 0 ? inner : `(=> ${ranges.join(" ")} ${inner})`})`;
  }
}

/** The datatype also has fractions that are integers, which are no values. */
function range(variable: Term): string {
  const name = variableName(variable);
  const tests = (rangeOf(variable) ?? (Object.keys(TAGS) as Tag[])).map((tag) =>
    tag === "fraction" ? `(and ${tagTest(tag, name)} (not (is_int (fraction. ${name}))))` : tagTest(tag, name),
  );
  return tests.length === 1 ? tests[0]! : `(or ${tests.join(" ")})`;
}
