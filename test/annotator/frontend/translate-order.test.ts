import { inspect } from "node:util";
import { expect } from "chai";
import { transformSync } from "esbuild";
import { sourcesOf, translateWhole } from "../../support/checker.js";
import { Interpreter } from "./interpreter.js";
import { PROGRAMS } from "./programs.js";
import { faultsOf } from "./well-formed.js";

function moduleOf(program) {
  const [body, declarations = ""] = program.split("---").reverse();
  return `// @ts-nocheck
    declare function log(...values: unknown[]): void;
    function t<T>(value: T): T { log("t", value); return value; }
    ${declarations}
    export async function main() { ${body} }`;
}

async function linesOf(run) {
  const lines = [];
  await run((...values) => void lines.push(inspect(values, { depth: 9, breakLength: Infinity })));
  return lines;
}

describe("the translation does what Node does", () => {
  for (const [name, program] of Object.entries(PROGRAMS)) {
    it(name, async () => {
      const source = moduleOf(program);
      const { code } = transformSync(source.replace("export async", "async"), { loader: "ts", target: "es2022" });
      const expected = await linesOf((log) => new Function("log", `"use strict"; ${code}; return main();`)(log));
      const translated = translateWhole(sourcesOf(source));
      const [module] = translated.modules;
      expect(faultsOf(translated)).to.deep.equal([]);
      const actual = await linesOf((log) => {
        const interpreter = new Interpreter({ log });
        interpreter.call(module.topLevel, undefined, []);
        return interpreter.call(module.exportedProcedures[0], undefined, []);
      });
      expect(expected).not.to.deep.equal([]);
      expect(actual).to.deep.equal(expected);
    });
  }
});
