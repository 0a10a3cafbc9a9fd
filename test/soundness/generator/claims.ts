// Fills a draft's holes with annotations and assertions. It runs the draft a few times, records what can be observed at
// each hole, and claims something that was always true, or nearly always: only such a claim can fool a checker.
import { OBSERVABLES } from "./expressions.js";
import type { Lines } from "./outline.js";
import type { Random } from "./random.js";
import { demandsOf, featuresOf, scopeAt } from "./vocabulary.js";

/** A claim that fails costs far more to check than one that holds. */
const MAX_CLAIMS = { true: 6, false: 3 };
const MAX_TERMS = 10;
const MAX_ROWS = 150;
const TRIES = 150;

/** The values of a hole's terms at one moment. */
type Row = readonly unknown[];
/** Runs a program in which `observe(hole, row)` is a global function. */
export type Sampler = (program: Lines, observe: (hole: number, row: Row) => true) => Promise<unknown>;

interface Term {
  readonly code: string;
  readonly type: string;
}

interface Claim {
  readonly code: string;
  readonly holds: (row: Row) => boolean;
}

export const isHole = (line: string) => line.endsWith("<claim>");
export const isClaim = (line: string) => /^(assert|@(pre|invariant|ensures|rely|guarantee))\(/.test(line);

/** If it `deniesAll`, every claim is false, and the checker must reject each one. */
export async function withClaims(draft: Lines, deniesAll: boolean, sample: Sampler, random: Random): Promise<string[]> {
  const all = [...draft.keys()].filter((at) => isHole(draft[at]));
  const kept = random.some(all, deniesAll ? MAX_CLAIMS.false : MAX_CLAIMS.true);
  draft = draft.filter((line, at) => !isHole(line) || kept.includes(at));
  const holes = draft.map((line, at) => (isHole(line) ? holeAt(draft, at, random) : undefined));
  const probe = (at: number) => `observe(${at}, [${holes[at]!.terms.map(({ code }) => code).join(", ")}])`;
  await sample(
    draft.map((line, at) => holes[at]?.lineFor(probe(at)) ?? line),
    (at, row) => {
      const { rows } = holes[at]!;
      const isWritable = row.every((value) => typeof value !== "function");
      if (isWritable && rows.size < MAX_ROWS) rows.set(row.map(literal).join(), row);
      return true;
    },
  );
  return draft.flatMap((line, at) => {
    const hole = holes[at];
    if (hole === undefined) return line;
    if (hole.rows.size === 0 || hole.terms.length === 0) return [];
    const rows = [...hole.rows.values()];
    const denies = deniesAll || random.chance(0.04);
    const claim = denies ? denialOf(random.oneOf(rows), hole.terms) : claimAbout(hole.terms, rows, random);
    // Removing a task must keep a precondition true.
    if (claim === undefined || (line.startsWith("@pre") && /(?<!!)pending\(|allPending\S*length/.test(claim)))
      return [];
    return hole.lineFor(claim);
  });
}

function holeAt(draft: Lines, at: number, random: Random) {
  const decorator = /^@\w+/.exec(draft[at])?.[0];
  const hasOld = /ensures|rely|guarantee/.test(decorator ?? "");
  const scope = scopeAt(draft, at, featuresOf(draft));
  const fitting = Object.entries(OBSERVABLES).flatMap(([type, codes]) =>
    codes.filter((code) => demandsOf(code).needs.every((word) => scope.has(word))).map((code) => ({ code, type })),
  );
  // Quantifiers are slow to check.
  const cheap = fitting.filter(
    ({ code }) => !/every|some|includes|indexOf|allPending/.test(code) || random.chance(0.3),
  );
  const terms = random.some(cheap, hasOld ? MAX_TERMS - 3 : MAX_TERMS).flatMap(({ code, type }): Term[] => {
    if (!decorator) return [{ code, type }];
    const hasPast = hasOld && code.includes("this.") && !/open|uses|range|scores|peer\?|inFlight/.test(code);
    return (hasPast ? ["self", "old"] : ["self"]).map((name) => ({
      code: code.replaceAll("this.", `${name}.`).replace(/\bthis\b/, "self"),
      type,
    }));
  });
  const method = draft.slice(at).find((line) => !line.startsWith("@"))!;
  const parameters = ["self", ...(hasOld ? ["old"] : []), ...(method.match(/\w+(?=: )/g) ?? [])].join(", ");
  return {
    terms,
    rows: new Map<string, Row>(),
    lineFor: (test: string) => (decorator ? `${decorator}((${parameters}) => ${test})` : `assert(${test});`),
  };
}

const literal = (value: unknown) =>
  typeof value === "string" ? JSON.stringify(value) : Object.is(value, -0) ? "-0" : String(value);

function claimAbout(terms: readonly Term[], rows: readonly Row[], random: Random): string | undefined {
  const exceptions = random.chance(0.15) ? Math.ceil(rows.length / 8) : 0;
  const failures = ({ holds }: Claim) => rows.filter((row) => !holds(row)).length;
  const wantsPair = random.chance(0.4);
  for (let tries = 0; tries < TRIES; tries++) {
    const subjects = random.some([...terms.keys()], wantsPair && tries < TRIES / 2 ? 2 : 1);
    const parts = subjects.map((subject) => atom(subject, terms, rows, random));
    const claim: Claim = {
      code: parts.map(({ code }) => code).join(" || "),
      holds: (row) => parts.some(({ holds }) => holds(row)),
    };
    if (parts.length > 1 && parts.some((part) => failures(part) === failures(claim))) continue;
    if (failures(claim) <= exceptions && (failures(claim) > 0 || exceptions === 0)) return claim.code;
  }
  return undefined;
}

/** That a state which did occur never does: the least that a false claim can say. */
function denialOf(row: Row, terms: readonly Term[]): string {
  const equalities = terms.map(({ code, type }, index) => {
    if (type === "bool") return row[index] ? code : `!${code}`;
    return Number.isNaN(row[index]) || type === "float"
      ? `Object.is(${code}, ${literal(row[index])})`
      : `${code} === ${literal(row[index])}`;
  });
  // After `a === null`, the compiler refuses `a?.b`.
  const isLate = (code: string) => Number(!code.includes("?."));
  return `!(${equalities.sort((first, second) => isLate(first) - isLate(second)).join(" && ")})`;
}

const COMPARISONS: Record<string, (left, right) => boolean> = {
  "===": (left, right) => left === right,
  "!==": (left, right) => left !== right,
  "<=": (left, right) => left <= right,
  ">=": (left, right) => left >= right,
  "<": (left, right) => left < right,
};

const NUMBER_TESTS: Record<string, (value) => boolean> = {
  "Number.isInteger(_)": Number.isInteger,
  "Number.isFinite(_)": Number.isFinite,
  "!Number.isNaN(_)": (value) => !Number.isNaN(value),
  "!Object.is(_, -0)": (value) => !Object.is(value, -0),
};

/** A simple statement about the term at `left`, which may be true or not. */
function atom(left: number, terms: readonly Term[], rows: readonly Row[], random: Random): Claim {
  const { code, type } = terms[left];
  const partners = [...terms.keys()].filter((index) => terms[index].type === type && terms[index].code !== code);
  const past = partners.find((index) => terms[index].code === code.replaceAll("self.", "old."));
  const operator = random.oneOf(
    Object.keys(COMPARISONS).slice(0, type === "bool" || type === "string" ? 2 : undefined),
  );
  const compare = COMPARISONS[operator];

  if (partners.length > 0 && random.chance(past === undefined ? 0.3 : 0.9)) {
    const right = past ?? random.oneOf(partners);
    return { code: `${code} ${operator} ${terms[right].code}`, holds: (row) => compare(row[left], row[right]) };
  }
  if (type === "bool") {
    return random.chance(0.5)
      ? { code, holds: (row) => !!row[left] }
      : { code: `!${code}`, holds: (row) => !row[left] };
  }
  const value = random.oneOf(rows)[left];
  if (type !== "string" && (Number.isNaN(value) || random.chance(type === "float" ? 0.4 : 0.03))) {
    const [test, holds] = random.oneOf(Object.entries(NUMBER_TESTS));
    return { code: test.replace("_", code), holds: (row) => holds(row[left]) };
  }
  return { code: `${code} ${operator} ${literal(value)}`, holds: (row) => compare(row[left], value) };
}
