// How long ESLint waits for relyloop/eslint after an edit: npx tsx bench/checker/editor.ts [FILE]
// The file must be part of a project with relyloop installed. The edits stay in memory.
import { ESLint, type Linter } from "eslint";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import relyloop from "relyloop/eslint";
import tseslint from "typescript-eslint";

const EDITS = 9;
const filePath = resolve(process.argv[2] ?? "examples/rot13/server.ts");
const text = readFileSync(filePath, "utf8");

const cache = (process.env.RELYLOOP_CACHE_DIR = mkdtempSync(join(tmpdir(), "relyloop-bench-")));
process.on("exit", () => rmSync(cache, { recursive: true, force: true }));

// A wait that is cut short would pass for a quick answer.
const patient: Linter.Config = { rules: { "relyloop/check": ["error", { timeoutSeconds: Number.MAX_SAFE_INTEGER }] } };
const eslint = new ESLint({
  cwd: dirname(filePath),
  overrideConfigFile: true,
  overrideConfig: [tseslint.configs.base, relyloop.configs.recommended, patient],
});

async function time(code: string): Promise<{ wall: number; processor: number; messages: number }> {
  const [start, used] = [performance.now(), process.cpuUsage()];
  const [result] = await eslint.lintText(code, { filePath });
  const { user, system } = process.cpuUsage(used);
  return { wall: performance.now() - start, processor: (user + system) / 1000, messages: result!.messages.length };
}

async function report(name: string, texts: readonly string[]): Promise<void> {
  const runs = [];
  for (const code of texts) runs.push(await time(code));
  const { wall, processor, messages } = runs.sort((a, b) => a.wall - b.wall)[runs.length >> 1]!;
  console.log(`${name}: ${wall.toFixed(0)} ms, ${processor.toFixed(0)} ms of processor, ${messages} messages`);
}

/** A statement at the top of the first method that has no result. */
const edited = (count: number): string => text.replace(/\): (void|Promise<void>) \{/, `$& void ${count};`);
if (edited(0) === text) throw new Error(`${filePath} has no function that returns void, to edit.`);

await report("First answer", [text]);
await report("Nothing changed", Array<string>(EDITS).fill(text));
await report(
  "A method edited",
  Array.from({ length: EDITS }, (_, count) => edited(count)),
);
