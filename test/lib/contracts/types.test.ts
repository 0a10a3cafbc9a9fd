import { expect } from "chai";
import ts from "typescript";
import { ROOT } from "../../support/project.js";

const FILE = `${ROOT}/test/lib/contracts/typed.ts`;
const SOURCE = `
  import { ensures, handler, invariant, post, pre } from "relyloop";

  @invariant((self) => self.count >= 0)
  export class Counter {
    static resets = 0;
    count = 0;
    @handler @pre((self) => self.resets >= 0) static reset(): void {}
    @handler @pre((self, n) => n > self.count) add(n: number, label?: string): void { post(this.add, n); }
    @handler @pre((self) => self.count > 0) async later(n: number): Promise<number> { return n; }
    @ensures((self, old, ...all) => self.count === old.count + all.length) private many(...all: string[]): void {}
    @pre((self) => self.count > 0) generic<T>(value: T): T { return value; }
    // @ts-expect-error
    @pre((self) => self.missing) unknownField(): void {}
    // @ts-expect-error
    @pre((_, n) => n.length > 0) wrongArgument(n: number): void {}
  }
  // @ts-expect-error
  @invariant((self) => self.missing) export class Empty {}`;

describe("the types of decorators", () => {
  for (const experimentalDecorators of [false, true]) {
    it(`give a clause its object and arguments, with experimentalDecorators ${experimentalDecorators}`, () => {
      const { options } = ts.convertCompilerOptionsFromJson(
        { strict: true, module: "nodenext", lib: ["es2023"], types: [], skipLibCheck: true, experimentalDecorators },
        ROOT,
      );
      const host = ts.createCompilerHost(options);
      const read = host.readFile;
      host.readFile = (path) => (path === FILE ? SOURCE : read(path));
      const program = ts.createProgram([FILE], options, host);
      const errors = ts.getPreEmitDiagnostics(program, program.getSourceFile(FILE));
      expect(ts.formatDiagnostics(errors, host)).to.equal("");
    });
  }
});
