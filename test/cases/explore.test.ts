import { createRequire } from "node:module";
import { compileFunction } from "node:vm";
import { expect } from "chai";
import * as relyloop from "relyloop";
import * as testing from "relyloop/testing";
import ts from "typescript";
import { rejectionOf } from "../lib/testing/support.js";
import { FOLDERS, variantsIn, type Variant } from "./variants.js";

const require = createRequire(import.meta.url);
const LIBRARY: Record<string, unknown> = { relyloop, "relyloop/testing": testing };

/** A case's default export, which is its test. */
function load({ source }: Variant): () => unknown {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS };
  const { outputText } = ts.transpileModule(source, { compilerOptions });
  const exports = { default: () => {} };
  compileFunction(outputText, ["exports", "require"])(exports, (name: string) => LIBRARY[name] ?? require(name));
  return exports.default;
}

for (const folder of FOLDERS) {
  describe(`the explorer on the ${folder} cases`, () => {
    for (const variant of variantsIn(folder)) {
      if (!variant.broken) {
        it(`finds nothing in ${variant.name}`, async () => {
          expect((await testing.explore(load(variant), { maxSchedules: 1000 })).schedules).to.be.above(0);
        });
      } else if (variant.failsWhenRun) {
        it(`finds and replays ${variant.name}`, async () => {
          const test = load(variant);
          const { rule, replay, timeline } = (await rejectionOf(testing.explore(test))) as testing.Failure;
          const again = (await rejectionOf(testing.explore(test, { replay }))) as testing.Failure;
          if (variant.rules.length > 0) expect(rule).to.be.oneOf(variant.rules);
          expect([again.rule, again.timeline.steps.length]).to.deep.equal([rule, timeline.steps.length]);
        });
      }
    }
  });
}
