import { expect } from "chai";
import { ts } from "#annotator/source/compiler";
import { sourcesOf } from "../../support/checker.js";

/** "http" builds on other modules, and "inspector" is declared in two files. */
const MODULES = ["assert", "http", "inspector", "timers/promises"];
const USES_ALL = MODULES.map((name, index) => `import * as m${index} from "node:${name}";`).join("\n");
/** Adding to a module of Node's makes the loader read all of them at once. */
const AUGMENTATION = `export {};\ndeclare module "os" {\n  interface UserInfo<T> {\n    added?: T;\n  }\n}\n`;

const emptyFiles = ({ program }) => program.getSourceFiles().filter(({ text }) => text === "").length;

/** Each export of each imported module, with its type and the types of its instances' members. */
function typesIn({ program, checked }) {
  const checker = program.getTypeChecker();
  const show = (symbol) =>
    `${symbol.name.replace(/@\d+$/, "")}: ${checker.typeToString(checker.getTypeOfSymbol(symbol))}`;
  return checked[0].statements.flatMap(({ moduleSpecifier }) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(moduleSpecifier)).flatMap((symbol) => {
      const members =
        symbol.flags & ts.SymbolFlags.Class ? checker.getDeclaredTypeOfSymbol(symbol).getProperties() : [];
      // The order within a union is the order in which the compiler met its members.
      return [symbol, ...members].map((each) => show(each).split(/\W+/).sort().join(" "));
    }),
  );
}

describe("Node's modules, read on demand", () => {
  it("have the same types as when they are read at once", () => {
    const deferred = sourcesOf({ "a.ts": USES_ALL });
    const eager = sourcesOf({ "a.ts": USES_ALL, "b.ts": AUGMENTATION });
    expect([emptyFiles(deferred) > 20, emptyFiles(eager)]).to.deep.equal([true, 0]);
    expect(typesIn(deferred)).to.have.length.above(500).and.deep.equal(typesIn(eager));
  });

  it("are reached through a global's type too", () => {
    expect(() => sourcesOf("export const columns: string = process.stdout.columns;")).to.throw(
      "'number' is not assignable",
    );
  });
});
