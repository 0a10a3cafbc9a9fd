import { expect } from "chai";
import { runProgram } from "./support.js";

describe("the runtime's footprint", () => {
  it("retains nothing after a million tasks", () => {
    const source = `
      import { del, handler, post, postAfter, run, sleep } from "relyloop";
      const { work } = new (class { @handler work(..._args) {} })();
      const used = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
      const kept = Array.from({ length: 250_000 }, () => ({}));
      function churn(count) {
        for (let i = 0; i < count; i += 1) {
          post(work, i);
          post(work, i % 100, i);
          postAfter(60_000 + i, work, kept[i]);
          post(work, { runs: true });
        }
        for (let i = 0; i < count; i += 1) del(work, i), del(work, i % 100, i), del(work, kept[i]);
      }
      await run(async () => {
        const before = used();
        churn(kept.length);
        await sleep(0);
        console.log((used() - before) / (4 * kept.length));
      });`;
    const { stdout, stderr } = runProgram(source, {}, ["--expose-gc"]);
    expect(parseFloat(stdout), `bytes for each task ${stderr}`).to.be.below(1);
  });

  for (const mode of ["0", "light", "1"]) {
    it(`lets go of finished tasks' objects and arguments (RELYLOOP_MONITOR=${mode})`, () => {
      const source = `
        import { del, handler, invariant, post, postAfter, pre, rely } from "relyloop";
        @invariant(() => true)
        class Worker {
          @handler @pre(() => true) @rely(() => true) async work(..._args) { await null; }
        }
        const survivor = new Worker();
        const references = (() => {
          const objects = [new Worker(), {}, {}, {}];
          post(objects[0].work);
          post(survivor.work, objects[1]);
          post(survivor.work, 1, objects[2]);
          postAfter(60_000, survivor.work, objects[3]);
          del(survivor.work, objects[3]);
          return objects.map((object) => new WeakRef(object));
        })();
        postAfter(30, survivor.work);
        process.once("beforeExit", () => {
          gc();
          console.log(references.filter((reference) => reference.deref()).length, typeof survivor);
        });`;
      expect(runProgram(source, { RELYLOOP_MONITOR: mode }, ["--expose-gc"]).stdout).to.equal("0 object");
    });
  }

  it("loads neither the checker's libraries nor Node's sockets", () => {
    const source = `
      const before = new Set(process.moduleLoadList);
      await import("relyloop");
      const { cache } = process.getBuiltinModule("node:module").createRequire(process.cwd() + "/");
      const own = /dist.lib.(index|bundle.runtime).cjs$/;
      const added = process.moduleLoadList.filter((name) => !before.has(name) && /^NativeModule (net|tls|v8)$/.test(name));
      console.log(JSON.stringify([...added, ...Object.keys(cache).filter((path) => !own.test(path))]));`;
    expect(runProgram(source).stdout).to.equal("[]");
  });
});
