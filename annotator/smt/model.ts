import type { SExpression } from "./solver/solver.js";
import { TAGS, type Sort, type Tag, type Term } from "./term.js";

/** A Bool, an Int or a Real. */
export type Scalar = boolean | bigint | number;

export type ModelValue = Scalar | { readonly tag: Tag; readonly payload?: Scalar };

/** What a solver's model says of the terms that it was asked about. */
export class SmtModel {
  private readonly values: ReadonlyMap<Term, ModelValue | undefined>;

  constructor(
    terms: readonly Term[],
    /** For each term its value, and then any floor and rest. */
    answers: readonly (readonly SExpression[])[],
    private readonly literals: readonly string[],
  ) {
    this.values = new Map(terms.map((term, index) => [term, read(answers[index]!, term.sort)]));
  }

  get(term: Term): ModelValue | undefined {
    return this.values.get(term);
  }

  /** The literal that has this identity, if the query has one. */
  textOf(identity: bigint): string | undefined {
    return identity === 0n ? "" : this.literals[Number(identity) - 1];
  }
}

function read([answer, floor, rest]: readonly SExpression[], sort: Sort): ModelValue | undefined {
  const joined = Number(readScalar(floor, "Int")) + Number(readScalar(rest, "Real"));
  if (sort === "Real") return Number.isNaN(joined) ? undefined : joined;
  if (sort !== "Value") return readScalar(answer, sort);
  const [head, wrapped] = typeof answer === "object" ? answer : [answer];
  if (typeof head !== "string" || !Object.hasOwn(TAGS, head)) return undefined;
  const tag = head as Tag;
  // A fraction that the query does not look into could be any.
  if (tag === "fraction") return { tag, payload: Math.abs(joined % 1) > 0 ? joined : 0.5 };
  return TAGS[tag] === undefined ? { tag } : { tag, payload: readScalar(wrapped, TAGS[tag]) };
}

function readScalar(answer: SExpression | undefined, sort: Sort): Scalar | undefined {
  if (sort === "Bool") return answer === "true" ? true : answer === "false" ? false : undefined;
  const ratio = readRatio(answer);
  if (ratio === undefined) return undefined;
  return sort === "Int" ? ratio[0] : Number(ratio[0]) / Number(ratio[1]);
}

function readRatio(answer: SExpression | undefined): readonly [bigint, bigint] | undefined {
  if (typeof answer !== "object") {
    const [, whole, decimals = ""] = /^(\d+)(?:\.(\d*?)0*)?$/.exec(answer ?? "") ?? [];
    return whole === undefined ? undefined : [BigInt(whole + decimals), 10n ** BigInt(decimals.length)];
  }
  const [left, right] = answer.slice(1).map(readRatio);
  if (answer[0] === "-" && answer.length === 2) return left && [-left[0], left[1]];
  return answer[0] === "/" && left && right ? [left[0] * right[1], left[1] * right[0]] : undefined;
}
