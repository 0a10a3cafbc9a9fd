import { expect } from "chai";
import { verify } from "#annotator/driver/pipeline";
import { BRIEF, newSolver, sourcesOf } from "../../support/checker.js";
import { EVERYDAY } from "./everyday.js";

const diagnosticsOf = async (source) => (await verify(sourcesOf(source), newSolver(), BRIEF)).diagnostics;

describe("a program is proved and its broken twins are not", () => {
  for (const { name, correct, twins } of EVERYDAY) {
    it(name, async () => {
      expect((await diagnosticsOf(correct)).map(({ message }) => message)).to.deep.equal([]);
      expect(twins).not.to.deep.equal([]);
      for (const twin of twins) {
        const decided = (await diagnosticsOf(twin)).filter(({ verdict }) => verdict !== "undecided");
        expect(decided, twin).not.to.deep.equal([]);
      }
    });
  }
});
