// Replaces each `<name>` in a program by one of its productions, until only the `<claim>` holes are left.
import { EXPRESSIONS } from "./expressions.js";
import { headersOf, type Lines, linesOf } from "./outline.js";
import type { Random } from "./random.js";
import { STATEMENTS } from "./statements.js";
import { demandsOf, scopeAt } from "./vocabulary.js";

/** Past these, only the productions that end soonest are taken. */
const MAX_DEPTH = 4;
const MAX_LINES = 45;
const MAX_WIDTH = 100;

const COMMON = ["this", "return", "n", "m", "flag", "busy"];

const GRAMMAR = new Map(
  Object.entries({ ...EXPRESSIONS, ...STATEMENTS }).map(([name, productions]) => [name, productions.map(parse)]),
);
const HOLE = new RegExp(`(?<!Promise|Record)<(${[...GRAMMAR.keys()].join("|")})>`);

function parse(production: string) {
  const [, weight = "1", code] = /^(?:(\d) \* )?(.*)$/s.exec(production)!;
  const parts = [...code.matchAll(/<([a-z ]+)>/g)].map(([, name]) => name);
  const nests = parts.some((name) => /block|body|statement|noise|^(int|float|bool)$/.test(name));
  const { binds, needs } = demandsOf(code);
  // What seldom fits is taken more often when it does.
  const rarity = 2.5 ** Math.min(2, new Set(needs.filter((word) => !COMMON.includes(word))).size);
  return { code, weight: Number(weight) * rarity, parts, nests, binds, needs };
}

/** The productions of a name that fit in a scope, down to their last part. */
function available(name: string, scope: ReadonlySet<string>) {
  const isLeaf = (part: string) => /variable|observable$|^items?$/.test(part);
  return GRAMMAR.get(name)!.filter(
    ({ needs, binds, parts }) =>
      needs.every((word) => scope.has(word)) &&
      !binds.some((word) => scope.has(word)) &&
      parts.every((part) => !isLeaf(part) || available(part, scope).length > 0),
  );
}

export function expand(template: Lines, features: readonly string[], random: Random): string[] {
  const lines = [...template];
  for (let at = 0; at < lines.length;) {
    const [hole, name] = HOLE.exec(lines[at]) ?? [];
    if (hole === undefined) {
      at += 1;
      continue;
    }
    const scope = scopeAt(lines, at, features);
    const all = available(name, scope);
    const isFull = headersOf(lines, at).length >= MAX_DEPTH || lines.length > MAX_LINES || lines[at].length > MAX_WIDTH;
    const flat = isFull ? all.filter(({ nests }) => !nests) : [];
    let code = all.length > 0 ? random.weighted(flat.length > 0 ? flat : all, ({ weight }) => weight).code : "0";
    if (scope.has("other") && random.chance(0.3)) code = code.replaceAll("this.", "other.");
    lines.splice(at, 1, ...linesOf(lines[at].replace(hole, () => code)));
  }
  return lines;
}
