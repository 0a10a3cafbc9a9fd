import { expect } from "chai";
import { ts } from "#annotator/project/compiler";
import { sourcesAt, sourcesOf } from "../../support/checker.js";
import { COMPILER_OPTIONS, Folder } from "../../support/project.js";

/** "http" builds on other modules. */
const MODULES = ["assert", "http", "timers/promises"];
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
    expect(typesIn(deferred)).to.have.length.above(300).and.deep.equal(typesIn(eager));
  });

  it("are whole when one is declared in two files", () => {
    const part = (member) => `declare module "split" {\n  interface Both {\n    ${member}: number;\n  }\n}\n`;
    const folder = new Folder().write({
      "node_modules/@types/node/index.d.ts": `/// <reference path="a.d.ts" />\n/// <reference path="b.d.ts" />\n`,
      "node_modules/@types/node/a.d.ts": part("a"),
      "node_modules/@types/node/b.d.ts": part("b"),
      "tsconfig.json": { compilerOptions: COMPILER_OPTIONS },
      "use.ts": `import type { Both } from "split";\nexport const sum = (both: Both): number => both.a + both.b;`,
    });
    expect(emptyFiles(sourcesAt(folder.root))).to.equal(2);
  });

  it("are reached through a global's type too", () => {
    expect(() => sourcesOf("export const columns: string = process.stdout.columns;")).to.throw(
      "'number' is not assignable",
    );
  });
});
