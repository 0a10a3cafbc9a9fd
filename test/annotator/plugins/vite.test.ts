// test/package runs the plug-in under the real vitest.
import { expect } from "chai";
import relyloop from "relyloop/vite";
import { COMPILER_OPTIONS, project } from "../../support/project.js";

const SOURCE = `import { invariant, run } from "relyloop";
export @invariant((self) => self.n >= 0) class A { n: number = -1; }
await run(() => new A(), { monitor: true }).catch((error) => console.log(error.rule));`;

describe("relyloop/vite", () => {
  const { transform } = relyloop();

  it("makes standard decorators run in Node, whatever the project's target", async () => {
    const folder = project({ "tsconfig.json": { compilerOptions: { ...COMPILER_OPTIONS, target: "esnext" } } });
    const { code, map } = await transform(SOURCE, `${folder.path("a.ts")}?v=1`);
    expect(folder.write({ "a.js": code }).run(process.execPath, ["a.js"]).stdout).to.equal("invariant\n");
    expect(JSON.parse(map).sources).to.deep.equal(["a.ts"]);
  });

  it("leaves alone legacy decorators, packages, syntax errors and files with none", async () => {
    const legacy = project({ "tsconfig.json": { compilerOptions: { experimentalDecorators: true } } });
    const folder = project();
    for (const [code, path] of [
      [SOURCE, legacy.path("a.ts")],
      [SOURCE, folder.path("node_modules/a/a.ts")],
      [`${SOURCE} class {{`, folder.path("a.ts")],
      ["// @relyloop\nexport const a = 1;", folder.path("a.ts")],
    ]) {
      expect(await transform(code, path), path).to.equal(undefined);
    }
  });
});
