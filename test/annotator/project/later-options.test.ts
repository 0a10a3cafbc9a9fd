import { expect } from "chai";
import ts from "typescript";
import { discover } from "#annotator/project/index";
import { disk } from "#annotator/support/file-system";
import { InputError } from "#annotator/support/input-error";
import { Folder } from "../../support/project.js";

function read(compilerOptions) {
  const folder = new Folder().write({ "base.json": { compilerOptions }, "tsconfig.json": { extends: "./base.json" } });
  return discover([], disk, folder.root)[0];
}

describe("a tsconfig.json for another TypeScript", () => {
  it("gets a note for an unknown option, and keeps the others", () => {
    const { options, notes } = read({ checkers: 2, strict: true });
    expect(options.strict).to.equal(true);
    expect(notes.map(({ text }) => text))
      .to.have.length(1)
      .and.match(/does not know "checkers", and ignores it/);
    expect(notes[0].file).to.match(/base\.json$/);
  });

  it("gets the newest target, library and module for those of a later year", () => {
    const { options, notes } = read({ target: "ES2026", lib: ["dom", "es2026"], module: "node26" });
    expect(options).to.include({ target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.NodeNext });
    expect(options.lib).to.deep.equal(["lib.dom.d.ts", "lib.esnext.d.ts"]);
    expect(notes).to.have.length(3);
  });

  it("may have what TypeScript 5.9 allowed and 6 deprecates", () => {
    const old = { target: "es5", module: "amd", moduleResolution: "node", baseUrl: ".", downlevelIteration: true };
    expect(read(old).notes).to.deep.equal([]);
  });

  it("is still refused with a value that no version has", () => {
    for (const options of [{ target: "fast" }, { strict: "yes" }]) expect(() => read(options)).to.throw(InputError);
  });
});
