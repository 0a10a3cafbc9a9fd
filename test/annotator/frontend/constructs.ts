// Tests a construct by a program that is proved, and by broken twins of it.
import { verify } from "#annotator/driver/pipeline";
import { BRIEF, newSolver, sourcesOf } from "../../support/checker.js";
import { COMPILER_OPTIONS } from "../../support/project.js";
import { expectProved, expectRejected, withImports } from "../verify/support.js";

/** `«right¦wrong»` is a place where a twin differs. Each such place makes one twin. */
const CHOICE = /«([^«»]*?)¦([^«»]*)»/g;

const TSCONFIG = { compilerOptions: { ...COMPILER_OPTIONS, lib: ["es2023", "esnext.disposable"], allowJs: true } };

/** A lone program is TypeScript with relyloop and `assert` imported. A twin must fail as a proof, not be refused. */
export function construct(title: string, program: string | Record<string, string>, options = {}) {
  const tsconfig = JSON.stringify({ compilerOptions: { ...TSCONFIG.compilerOptions, ...options } });
  const text = JSON.stringify(typeof program === "string" ? { "case.ts": withImports(program) } : program);
  const check = (twin?: number) => {
    let place = 0;
    const files = JSON.parse(text.replace(CHOICE, (_, right, wrong) => (place++ === twin ? wrong : right)));
    return verify(sourcesOf({ "tsconfig.json": tsconfig, ...files }), newSolver(), BRIEF);
  };
  const twins = [...text.matchAll(CHOICE)];
  if (twins.length === 0) throw new Error(`${title} has no twin`);
  describe(title, () => {
    it("is proved", async () => expectProved(await check()));
    twins.forEach(([, right, wrong], twin) => {
      it(`is rejected with \`${wrong}\` for \`${right}\``, async () =>
        expectRejected(await check(twin), ["invariant", "assert", "call", "parent"]));
    });
  });
}
