import { expect } from "chai";
import { createRequire } from "node:module";
import { compilerPackage } from "#annotator/support/installation";
import { libraryText } from "#annotator/project/standard-library";

describe("the standard library", () => {
  it("has each of ts-morph's files, letter for letter, and no other", () => {
    const files = createRequire(import.meta.url)(compilerPackage()).getLibFiles();
    expect(files.length).to.be.above(100);
    expect(files.filter(({ fileName, text }) => libraryText(fileName) !== text)).to.deep.equal([]);
    expect(libraryText("lib.es1999.d.ts")).to.equal(undefined);
  });
});
