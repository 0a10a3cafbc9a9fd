// Small edits to a program's code. Its claims stay, so the edit alone decides whether the mutant is still correct.
import { isClaim, isHole } from "./claims.js";
import { complete } from "./draft.js";
import { closes, endOf, isInBody, type Lines, opens } from "./outline.js";
import type { Random } from "./random.js";
import { CONSTRUCTS, featuresOf } from "./vocabulary.js";

const REPLACEMENTS: [RegExp, string][] = [
  [/\btrue\b/, "false"],
  [/\bfalse\b/, "true"],
  [/\b0\b/, "1"],
  [/\b1\b/, "2"],
  [/ < /, " <= "],
  [/ > /, " >= "],
  [/ === /, " !== "],
  [/ \+= /, " -= "],
  [/ \?\?= /, " = "],
  [/^while/, "if"],
  [/^await /, "void "],
  [/^await (?=sleep|this)/, "return "],
  [/return await /, "return "],
  [/\bpost\(/, "postEvery(5, "],
  [/\bsetTimeout\b/, "setInterval"],
  [/\.once\(/, ".on("],
  [/\ballSettled\b/, "all"],
  [/\ball\b/, "race"],
  [/\bfinally \{/, "catch {"],
  [/\bnew Item\(\)/, "<item>"],
  [/\bitem\b(?! =| of)/, "<item>"],
  [/\bthis\./, "(this.peer ?? this)."],
  [/^if \(/, "if (<bool> && "],
  [/^if \(/, "if (<bool> || "],
];

/** What may take the place of a statement, and of the one after it. */
function edits(statement: Lines, next: Lines, random: Random): Lines[] {
  const [first, ...rest] = statement;
  const fitting = REPLACEMENTS.filter(([pattern]) => pattern.test(first));
  const replaced = random.some(fitting, 3).map(([pattern, code]) => [first.replace(pattern, code), ...rest, ...next]);
  const inserted = ["<statement>", ...statement, ...next];
  const appended = [...statement, "<statement>", ...next];
  if (/^(const|let) /.test(first)) return [inserted, appended, [...statement, "<wait>", ...next], ...replaced];
  if (isClaim(first)) return [inserted, ["<wait>", ...statement, ...next], [...next, ...statement]];
  return [
    ...[inserted, inserted, appended, appended],
    next,
    [...next, ...statement],
    [...statement, ...statement, ...next],
    [...statement, "<wait>", ...next],
    ["if (<bool>) {", ...statement, "}", ...next],
    ["setTimeout(() => {", ...statement, "}, 1);", ...next],
    ...(opens(first) && !rest.slice(0, -1).some(closes) ? [[...rest.slice(0, -1), ...next]] : []),
    ...replaced,
  ];
}

export function mutate(program: Lines, random: Random): string[] {
  const machine = program.findIndex((line) => line.includes("class Machine"));
  const main = program.findIndex((line) => line.startsWith("export default"));
  const starts = [...program.keys()].filter(
    (at) => at > machine && (main < 0 || at < main) && !closes(program[at]) && isInBody(program, at),
  );
  if (starts.length === 0) return [...program];
  const start = random.oneOf(starts);
  const middle = endOf(program, start);
  const end = closes(program[middle]) ? middle : endOf(program, middle);
  const edit = random.oneOf(edits(program.slice(start, middle), program.slice(middle, end), random));
  const features = [
    ...featuresOf(program.filter((line) => !line.startsWith("import "))),
    ...random.some(CONSTRUCTS, 2),
  ];
  const mutant = complete([...program.slice(0, start), ...edit, ...program.slice(end)], features, random);
  return mutant.filter((line) => !isHole(line));
}
