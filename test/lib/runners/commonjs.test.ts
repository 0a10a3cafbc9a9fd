import { expect } from "chai";
import { buildSync } from "esbuild";
import { project } from "../../support/project.js";

const FILES = {
  "door.cjs": `
    const { always } = require("relyloop");
    exports.createDoor = (open) => { always(() => open); return () => { open = false; }; };
    exports.explore = require("relyloop/testing").explore;`,
  "main.mjs": `
    import { run } from "relyloop";
    import { createDoor, explore } from "./door.cjs";
    const main = () => createDoor(true)();
    console.log(await run(main, { monitor: true }).catch((error) => error.rule));
    console.log(await explore(main).catch((error) => error.cause.rule));`,
};

describe("CommonJS", () => {
  it("shares one monitor with ES modules, also where `require` can't load those", () => {
    const result = project(FILES).run(process.execPath, ["--no-experimental-require-module", "main.mjs"]);
    expect(result).to.deep.equal({ status: 0, stdout: "invariant\ninvariant\n", stderr: "" });
  });

  for (const [format, outfile] of [
    ["esm", "out.mjs"],
    ["cjs", "out.cjs"],
  ] as const) {
    it(`can be bundled with a program as ${format}`, () => {
      const folder = project({
        "main.js": `import { always, run } from "relyloop";
          run(() => always(() => false), { monitor: true }).catch((error) => console.log(error.rule));`,
      });
      buildSync({
        absWorkingDir: folder.root,
        entryPoints: ["main.js"],
        bundle: true,
        platform: "node",
        format,
        outfile,
      });
      expect(folder.run(process.execPath, [outfile])).to.deep.equal({ status: 0, stdout: "invariant\n", stderr: "" });
    });
  }
});
