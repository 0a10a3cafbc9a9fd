// Terms as TypeScript-like text.
import { bool, ratioOf } from "../smt/build.js";
import { open } from "../smt/binding.js";
import { rewriter, subterms } from "../smt/rewrite.js";
import type { Tag, Term } from "../smt/term.js";
import { originOf } from "../symbolic/heap/heap.js";
import { CREATOR, type Layout } from "../symbolic/heap/layout.js";
import { LENGTH } from "../smt/theory.js";
import { SITE } from "../symbolic/values/value.js";

/** As in JavaScript: the higher, the tighter. */
const CHOICE = 1;
const OR = 2;
const AND = 3;
const COMPARISON = 4;
const SUM = 5;
const PRODUCT = 6;
const ATOM = 7;

const MAX_LENGTH = 240;

interface Shown {
  readonly text: string;
  readonly level: number;
}

const PLAIN_VALUES: Partial<Record<Tag, string>> = {
  undefined: "undefined",
  null: "null",
  minusZero: "-0",
  nan: "NaN",
  infinity: "Infinity",
  minusInfinity: "-Infinity",
};

export function plainValue(tag: Tag): string | undefined {
  return PLAIN_VALUES[tag];
}

const NUMBER_TAGS = ["integer", "fraction", "minusZero", "nan", "infinity", "minusInfinity"];

const NEGATED: Readonly<Record<string, string>> = { "===": "!==", "<": ">=", "<=": ">", ">": "<=", ">=": "<" };

export class Printer {
  /** False once it has printed something that is not TypeScript for exactly that term. */
  isExact = true;
  private readonly shown = new Map<Term, Shown>();

  constructor(
    private readonly layout: Layout,
    private readonly names: ReadonlyMap<Term, string> = new Map(),
  ) {}

  show(term: Term): string {
    return this.of(asIntegers(term)).text;
  }

  private within(term: Term, level: number): string {
    const shown = this.of(term);
    return shown.level < level ? `(${shown.text})` : shown.text;
  }

  private of(term: Term): Shown {
    let shown = this.shown.get(term);
    if (shown === undefined) {
      const name = this.names.get(term);
      shown = name === undefined ? this.print(term) : atom(name);
      if (shown.text.length > MAX_LENGTH) shown = this.roughly(`${shown.text.slice(0, MAX_LENGTH)}...`, shown.level);
      this.shown.set(term, shown);
    }
    return shown;
  }

  private roughly(text: string, level: number = ATOM): Shown {
    this.isExact = false;
    return { text, level };
  }

  private print(term: Term): Shown {
    const { operator, args, datum } = term;
    const [a, b, c] = args as [Term, Term, Term];
    switch (operator) {
      case "true":
      case "false":
        return atom(operator);
      case "number": {
        const [numerator, denominator] = ratioOf(term);
        return atom(denominator === 1n ? String(numerator) : String(Number(numerator) / Number(denominator)));
      }
      case "text":
        return atom(JSON.stringify(datum));
      case "wrap":
        if (a === undefined) return atom(plainValue(datum as Tag)!);
        return datum === "string" && a.datum === "0" && a.operator === "number" ? atom('""') : this.of(a);
      case "unwrap":
      case "to_real":
        return this.of(a);
      case "is":
        return this.test(datum as Tag, a, true);
      case "not":
        return this.negation(a);
      case "and":
      case "or":
        return this.junction(term);
      case "ite":
        // The key of a Map, a Set or a task.
        if (a.operator === "is" && a.datum === "minusZero" && a.args[0] === c) return this.of(c);
        // Objects from two places have a table each, which read the same.
        if (this.of(b).text === this.of(c).text) return this.of(c);
        return { text: `${this.within(a, OR)} ? ${this.within(b, OR)} : ${this.within(c, CHOICE)}`, level: CHOICE };
      case "=":
      case "<":
      case "<=":
        return this.comparison(term, true);
      case "+":
        return this.sum(a, b);
      case "*":
        return { text: `${this.within(a, PRODUCT)} * ${this.within(b, ATOM)}`, level: PRODUCT };
      case "div":
      case "/":
      case "mod":
        return this.roughly(
          `${this.within(a, PRODUCT)} ${operator === "mod" ? "%" : "/"} ${this.within(b, ATOM)}`,
          PRODUCT,
        );
      case "forall": {
        const { variables, body } = open(term);
        const names = variables.map(
          (variable, index) => [variable, `${variable.sort === "Int" ? "i" : "x"}${term.level + index}`] as const,
        );
        const inner = new Printer(this.layout, new Map([...this.names, ...names]));
        return this.roughly(`every(${names.map(([, name]) => name).join(", ")} => ${inner.show(body)})`);
      }
      case "bound":
        return this.roughly("x");
      case "apply":
        return this.application(term);
    }
  }

  private application({ fn, args }: Term): Shown {
    const keys = args.map((arg, index) => this.within(arg, index === 0 ? ATOM : CHOICE));
    const origin = originOf(fn);
    if (fn === CREATOR || originOf(fn)?.table === this.layout.firstOwner) return this.roughly(`ownerOf(${keys[0]})`);
    if (fn === LENGTH) return atom(`${keys[0]}.length`);
    if (origin === undefined) return this.roughly(args.length === 0 ? fn!.name : `${fn!.name}(${keys.join(", ")})`);
    const text = origin.table.show(keys);
    if (origin.epoch === this.layout.past) return this.roughly(`old(${text})`);
    return origin.table.role === "ghost" || origin.epoch !== this.layout.start ? this.roughly(text) : atom(text);
  }

  private sum(left: Term, right: Term): Shown {
    const isOpposite = right.operator === "*" && right.args[0]!.datum === "-1";
    const second = this.within(isOpposite ? right.args[1]! : right, PRODUCT);
    const rest = isOpposite
      ? `- ${second}`
      : right.operator === "number" && second.startsWith("-")
        ? `- ${second.slice(1)}`
        : `+ ${second}`;
    return { text: `${this.within(left, SUM)} ${rest}`, level: SUM };
  }

  private test(tag: Tag, value: Term, holds: boolean): Shown {
    const [shown, plain, equals, no] = [
      this.within(value, SUM),
      plainValue(tag),
      holds ? "===" : "!==",
      holds ? "" : "!",
    ];
    if (tag === "integer") return atom(`${no}Number.isInteger(${shown})`);
    if (tag === "fraction") return this.roughly(`${no}isFraction(${shown})`);
    if (tag === "nan") return atom(`${no}Number.isNaN(${shown})`);
    if (tag === "minusZero") return atom(`${no}Object.is(${shown}, -0)`);
    if (tag === "object") return { text: `${shown} ${holds ? "!=" : "=="} null`, level: COMPARISON };
    return { text: plain ? `${shown} ${equals} ${plain}` : `typeof ${shown} ${equals} "${tag}"`, level: COMPARISON };
  }

  private comparison({ operator, args }: Term, holds: boolean): Shown {
    let [left, right] = args as [Term, Term];
    if (left.fn === SITE) return this.roughly(`${holds ? "" : "!"}isOfItsKind(${this.show(left.args[0]!)})`);
    const mark = operator === "=" && holds ? args.map((arg) => this.markOf(arg)).find(Boolean) : undefined;
    if (mark) return this.roughly(`/* ${mark} */ true`);
    let sign: string = operator === "=" ? "===" : operator;
    if (left.newest === 0) [left, right, sign] = [right, left, sign.replace("<", ">")];
    const isEmptyText = left.operator === "unwrap" && left.datum === "string" && right.operator === "number";
    const text = `${this.within(left, SUM)} ${holds ? sign : NEGATED[sign]} ${isEmptyText ? '""' : this.within(right, SUM)}`;
    return { text, level: COMPARISON };
  }

  /** What it means to equal an entry of a ghost table that singles out one task or once flag. */
  private markOf({ fn, args: [key] }: Term): string | undefined {
    const table = originOf(fn)?.table;
    if (table === this.layout.borrower) return `no other waiting task holds ${this.show(key!)}`;
    return table?.kind === "latest" ? `it is the only one from the call that ${this.deedOf(key!)}` : undefined;
  }

  /** A token is known by what it did. */
  private deedOf({ fn, args }: Term): string {
    const keys = args.map((key) => this.within(key, ATOM));
    const table = originOf(fn)?.table;
    return table ? table.show(keys).replace(/^writer\((.*)\)$/, "set $1") : `made ${keys[0]}`;
  }

  private negation(term: Term): Shown {
    if (term.operator === "is") return this.test(term.datum as Tag, term.args[0]!, false);
    if (["=", "<", "<="].includes(term.operator)) return this.comparison(term, false);
    const parts = term.operator === "and" ? essentials(term.args) : [];
    return parts.length === 1 ? this.negation(parts[0]!) : atom(`!${this.within(term, ATOM)}`);
  }

  private junction({ operator, args }: Term): Shown {
    const borne = args
      .flatMap((arg) => (arg.operator === "=" ? arg.args : []))
      .find(({ fn }) => originOf(fn)?.table === this.layout.tokenHolder);
    if (operator === "and" && borne) {
      return this.roughly(`/* no other waiting task ${this.deedOf(borne.args[0]!)} */ true`);
    }
    const isOfOtherKind = ({ operator: kind, args: [test] }: Term): boolean =>
      kind === "not" && test!.args[0]?.fn === SITE;
    const cases = args.filter((arg) => !isOfOtherKind(arg));
    if (cases.length < args.length) this.isExact = false;
    const [level, parts] = operator === "and" ? [AND, essentials(args)] : [OR, cases.length > 0 ? cases : args];
    if (parts.length === 1) return this.of(parts[0]!);
    return { text: parts.map((part) => this.within(part, AND)).join(level === AND ? " && " : " || "), level };
  }
}

/** A comparison of doubles has a case for each kind of number. The one for integers reads like the source. */
function asIntegers(term: Term): Term {
  const isOpenedFraction = ({ operator, datum }: Term): boolean => operator === "unwrap" && datum === "fraction";
  const doubles = new Set([...subterms(term)].filter(isOpenedFraction).map(({ args }) => args[0]!));
  if (doubles.size === 0) return term;
  const isTest = ({ operator, datum, args }: Term): boolean =>
    operator === "is" && doubles.has(args[0]!) && NUMBER_TAGS.includes(datum);
  return rewriter((each) => (isTest(each) ? bool(each.datum === "integer") : undefined))(term);
}

function atom(text: string): Shown {
  return { text, level: ATOM };
}

/** The conjuncts, less the type tests that `===` makes by itself. */
function essentials(conjuncts: readonly Term[]): readonly Term[] {
  const compared = conjuncts.filter(({ operator }) => operator === "=" || operator === "unwrap");
  const opened = compared.flatMap((each) => [...subterms(each)]).filter(({ operator }) => operator === "unwrap");
  return conjuncts.filter(
    ({ operator, args, datum }) =>
      operator !== "is" || !opened.some((each) => each.args[0] === args[0] && each.datum === datum),
  );
}
