// The checker beside ESLint's require-atomic-updates, on test/cases/async. Run `npm run build` first.
//   npx tsx bench/async/cases.ts [CASE...]
// Each program is checked by the command in a fresh process, with no stored proof.
import { Linter } from "eslint";
import tseslint from "typescript-eslint";
import { casesIn, variantsOf, type Variant } from "../../test/cases/variants.js";
import { CLI, project } from "../../test/support/project.js";

const LIMIT_MS = 300_000;
const RULE = "require-atomic-updates";

interface Outcome {
  readonly broken: boolean;
  /** Whether each tool gave the right verdict. */
  readonly checker: boolean;
  readonly eslint: boolean;
  readonly seconds: number;
}

const folder = project();

function eslintObjects(source: string): boolean {
  const config = { files: ["*.ts"], languageOptions: { parser: tseslint.parser }, rules: { [RULE]: 2 as const } };
  const messages = new Linter().verify(source, config, "case.ts");
  const stray = messages.find(({ ruleId }) => ruleId !== RULE);
  if (stray) throw new Error(`ESLint could not read a case: ${stray.message}`);
  return messages.length > 0;
}

function judge({ name, source, broken, rules }: Variant): Outcome {
  folder.write({ "case.ts": source });
  const start = performance.now();
  const { status, stdout, stderr } = folder.run(
    process.execPath,
    [CLI, "check", "--no-cache", "-f", "json"],
    {},
    LIMIT_MS,
  );
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0 && status !== 1) throw new Error(`${name}: ${stderr}`);
  const { ok, diagnostics } = JSON.parse(stdout) as { ok: boolean; diagnostics: { rule: string; verdict: string }[] };
  // Giving up, or objecting to something else, is not finding the bug.
  const found = diagnostics.some(
    ({ rule, verdict }) => verdict !== "undecided" && (rules.length === 0 || rules.includes(rule)),
  );
  return { broken, checker: broken ? found : ok, eslint: eslintObjects(source) === broken, seconds };
}

function row(name: string, ...cells: string[]): void {
  console.log(name.padEnd(24) + cells.map((cell) => cell.padStart(16)).join(""));
}

function report(name: string, outcomes: readonly Outcome[]): void {
  const groups = [false, true].map((broken) => outcomes.filter((outcome) => outcome.broken === broken));
  const scores = (tool: "checker" | "eslint"): string[] =>
    groups.map((group) => `${group.filter((outcome) => outcome[tool]).length} of ${group.length}`);
  const slowest = groups.map((group) => `${Math.max(0, ...group.map(({ seconds }) => seconds)).toFixed(1)} s`);
  row(name, ...scores("checker"), ...scores("eslint"), ...slowest);
}

const asked = process.argv.slice(2);
const names = asked.length > 0 ? asked : casesIn("async").map((name) => name.replace("async/", ""));

// The first run ever also fills V8's code cache.
judge(variantsOf("async/withdraw")[0]!);
row("", "relyloop", "relyloop", "ESLint", "ESLint", "slowest", "slowest");
row("", "correct passed", "bugs rejected", "correct passed", "bugs rejected", "correct", "bug");
const all = names.flatMap((name) => {
  const outcomes = variantsOf(`async/${name}`).map(judge);
  report(name, outcomes);
  return outcomes;
});
report("all", all);
const times = all.map(({ seconds }) => seconds).sort((a, b) => a - b);
console.log(`Median of ${times.length} checks: ${times[times.length >> 1]!.toFixed(1)} s`);
