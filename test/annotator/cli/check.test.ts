import { expect } from "chai";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { BREAKING_EDIT, BROKEN, FAILURE, PROVED } from "../../support/programs.js";
import { CLI, Folder, project } from "../../support/project.js";

describe("relyloop check", () => {
  it("exits with 0 and says what it proved, without colour in a pipe", () => {
    const { status, stdout, stderr } = project(PROVED).relyloop("check");
    expect([status, stderr]).to.deep.equal([0, ""]);
    expect(stdout)
      .to.match(/^Writer\.start .*\d/m)
      .and.match(/^Proved \d+ obligations? of /m)
      .and.not.include("\x1b");
  });

  it("shows progress and colour on a terminal, and clears the progress before the report", () => {
    const terminal = "data:text/javascript,process.stdout.isTTY = process.stderr.isTTY = true";
    const { stdout, stderr } = project(PROVED).run(process.execPath, ["--import", terminal, CLI, "check"], {
      TERM: "xterm",
    });
    const [, first, ...later] = stderr.split("\r\x1b[K");
    expect([first, later.pop()]).to.deep.equal(["Reading the code", ""]);
    expect(later[0]).to.match(/^Proving: \d+ of \d+$/);
    expect(stdout).to.include("\x1b[32mProved");
  });

  it("exits with 2 and one message when there is nothing to check, unless that is allowed", () => {
    const folder = project({ "a.ts": "export const n = 1;" });
    const { status, stdout, stderr } = folder.relyloop("check", "--format", "json");
    expect([status, stdout]).to.deep.equal([2, ""]);
    expect(stderr).to.match(/^relyloop: Nothing to check[^\n]*\n$/);
    expect(folder.relyloop("check", "--allow-empty").status).to.equal(0);
  });

  it("gives one verdict from two runs at once, and from the cache that they leave, whole or damaged", async () => {
    const [folder, cache] = [project(BROKEN), new Folder()];
    const options = { cwd: folder.root, env: { ...process.env, RELYLOOP_CACHE_DIR: cache.root } };
    const run = () =>
      promisify(execFile)(process.execPath, [CLI, "check"], options).catch(({ code, stdout }) => ({ code, stdout }));
    const [first, second] = await Promise.all([run(), run()]);
    expect(first.code).to.equal(1);
    expect(first.stdout).to.include(`src/closer.ts:7:5  ${FAILURE}`);
    expect([second, await run()]).to.deep.equal([first, first]);

    for (const name of readdirSync(cache.root)) {
      const forged = readFileSync(cache.path(name), "latin1")
        .replace('"ok":false', '"ok":true ')
        .replaceAll('"sat"', '"unsat"');
      // Beside it, what a process leaves when it is killed as it writes.
      cache.write({ [name]: Buffer.from(forged, "latin1"), [`${name}.${"0".repeat(36)}`]: forged.slice(0, 99) });
    }
    expect(await run()).to.deep.equal(first);
  });

  it("with --watch, follows a break, a syntax error and a repair", async () => {
    const folder = project(PROVED);
    const child = spawn(process.execPath, [CLI, "check", "--watch", "--quiet"], { cwd: folder.root });
    const [stdout, stderr] = [child.stdout, child.stderr].map((input) =>
      createInterface({ input })[Symbol.asyncIterator](),
    );
    async function until(lines, text) {
      for (let next = await lines.next(); !next.value?.includes(text); next = await lines.next()) {
        if (next.done) throw new Error(`It ended without printing "${text}".`);
      }
    }
    const timer = setTimeout(() => child.kill(), 45_000);
    try {
      await until(stdout, "Proved");
      folder.write(BREAKING_EDIT);
      await until(stdout, FAILURE);
      folder.write({ "src/new.ts": "class {" });
      await until(stderr, "does not compile");
      folder.write({ ...PROVED, "src/new.ts": null });
      await until(stdout, "Proved");
    } finally {
      clearTimeout(timer);
      if (child.kill()) await once(child, "exit");
    }
  });
});

describe("relyloop explain", () => {
  it("exits with 2 for a name that it does not know", () => {
    const { status, stderr } = project(PROVED).relyloop("explain", "Writer.wirte");
    expect(status).to.equal(2);
    expect(stderr).to.include("Writer.wirte").and.not.include("    at ");
  });
});
