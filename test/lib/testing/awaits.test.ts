import { expect } from "chai";
import { transformSync } from "esbuild";
import ts from "typescript";
import { rewriteAwaits } from "#lib/testing/awaits/rewrite";
import { Folder } from "../../support/project.js";

/** In Node's order the second call is always too late to see the first half done. */
const POOL = `
  async function take(pool, after) {
    for (let i = 0; i < after; i++) await null;
    if (pool.free === 0) return;
    await null;
    pool.free -= 1;
  }`;
const TEST = `
  import assert from "node:assert";
  import { explore } from "relyloop/testing";
  for (const name of process.argv.slice(2)) {
    const { take } = await import(name);
    const result = await explore(() => {
      const pool = { free: 1 };
      return Promise.all([take(pool, 0), take(pool, 3)]).then(() => assert(pool.free >= 0));
    }).catch((error) => error);
    console.log(name, result.rule ?? "passes", result.timeline?.steps.at(-1).task ?? "");
  }`;

describe("--import relyloop/awaits", () => {
  const commonJs = `${POOL}\nexports.take = take;`;
  const folder = new Folder().install("relyloop", "tsx").write({
    "test.mjs": TEST,
    "own.mjs": `export ${POOL.trim()}`,
    "own.mts": `export ${POOL.trim().replace("after)", "after: number)")}`,
    "node_modules/native/index.js": commonJs,
    "node_modules/chained/index.js": `exports.take = (pool, after) =>
      Array.from({ length: after }).reduce((chain) => chain.then(() => {}), Promise.resolve())
        .then(() => pool.free > 0 && Promise.resolve().then(() => (pool.free -= 1)));`,
    "node_modules/compiled/index.js": ts.transpile(commonJs, { target: ts.ScriptTarget.ES2015 }),
  });
  const run = (chosen: string, names: string[], flags: string[] = []) =>
    folder.run(process.execPath, [...flags, "--import", "relyloop/awaits", "test.mjs", ...names], {
      RELYLOOP_AWAITS: chosen,
    });
  const verdicts = ({ stdout }) => stdout.match(/^\S+ \w+/gm);

  it("makes each await of the project's own files a schedule point, and by default no package's", () => {
    expect(verdicts(run("", ["./own.mjs", "native"]))).to.deep.equal(["./own.mjs assert", "native passes"]);
  });

  it("does so for the packages that are named, also for compiled awaits and for then", () => {
    expect(verdicts(run("native, compiled,chained", ["./own.mjs", "native", "compiled", "chained"]))).to.deep.equal([
      "./own.mjs passes",
      "native assert",
      "compiled assert",
      "chained assert",
    ]);
  });

  it("keeps the places of TypeScript that tsx has put on one line", () => {
    const { stdout } = run("./own.mts", ["./own.mts"], ["--import", "tsx/esm"]);
    expect(stdout).to.match(/^\.\/own\.mts assert going on at own\.mts:4:/);
  });

  it("refuses a name that is nothing", () => {
    const { status, stderr } = run("natvie", []);
    expect([status, stderr.includes('RELYLOOP_AWAITS names "natvie"')]).to.deep.equal([1, true]);
  });

  it("changes neither results nor the order of microtasks outside a search", async () => {
    const source = `return (async () => {
      const log = [];
      const count = async () => { for (let i = 0; i < 30; i++) log.push(await i); };
      async function* values() { yield await "await x"; yield* [2, 3]; }
      const work = async () => {
        outer: for await (const value of values()) if (value === 2) continue outer; else log.push(value);
        log.push((await(await Promise.resolve(async () => 5))()) ** 2, \`\${await /await/.source}\`);
        try { await Promise.reject("no") } catch (error) { log.push(error) }
        log.push(undefined?.a.then(), { then: () => 7 }.then(), await Promise.reject(8).catch(Number).finally(Date));
      };
      await Promise.all([count(), work()]);
      return log;
    })();`;
    const hook = {
      exploring: () => false,
      pause: (value: unknown) => value,
      pauseIfPromise: (value: unknown) => value,
    };
    for (const text of [source, transformSync(source, { target: "es2016" }).code]) {
      const rewritten = rewriteAwaits(text, "file.js");
      expect(rewritten.split("$relyloop.pause(").length).to.be.above(7);
      expect(rewritten.split("\n")).to.have.length(text.split("\n").length);
      expect(await new Function("$relyloop", rewritten)(hook)).to.deep.equal(await new Function(text)());
    }
  });
});
