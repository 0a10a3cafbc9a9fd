import { expect } from "chai";
import { runJavaScript } from "./support.js";

describe("a second copy of the runtime", () => {
  const exploreAfter = (load: string) =>
    runJavaScript(`
      import "relyloop";
      import { choose, explore } from "relyloop/testing";
      ${load};
      console.log(await explore(() => void choose(1, 2)).then(() => "explored", (error) => error.code + " " + error.message));`);

  it("is warned of, and the explorer refuses to run", () => {
    const { stdout, stderr } = exploreAfter(`
      const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);
      for (const path of Object.keys(require.cache)) delete require.cache[path];
      require("relyloop")`);
    expect(stderr).to.include("[RELYLOOP_SECOND_COPY]");
    expect(stdout).to.match(/^ERR_RELYLOOP_USAGE relyloop is loaded more than once/);
  });

  it("is not what `require` gives", () => {
    const load = 'process.getBuiltinModule("node:module").createRequire(import.meta.url)("relyloop")';
    expect(exploreAfter(load)).to.include({ stdout: "explored", stderr: "" });
  });
});
