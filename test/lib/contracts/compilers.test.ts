import { createRequire } from "node:module";
import { expect } from "chai";
import { transformSync } from "esbuild";
import ts from "typescript";
import { runJavaScript } from "../loop/support.js";

const swc = createRequire(import.meta.url)("@swc/wasm");

const COMPILERS = {
  tsc: (source, experimentalDecorators) =>
    ts.transpileModule(source, {
      compilerOptions: { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022, experimentalDecorators },
    }).outputText,
  esbuild: (source, experimentalDecorators) =>
    transformSync(source, {
      loader: "ts",
      target: "es2022",
      tsconfigRaw: { compilerOptions: { experimentalDecorators } },
    }).code,
  swc: (source, legacyDecorator) =>
    swc.transformSync(source, {
      jsc: {
        target: "es2022",
        parser: { syntax: "typescript", decorators: true },
        transform: legacyDecorator ? { legacyDecorator } : { decoratorVersion: "2022-03" },
      },
    }).code,
};

const PROGRAM = `
  import { ensures, guarantee, handler, inFlight, invariant, post, pre, rely, run, sleep } from "relyloop";

  @invariant((self) => self.count >= 0)
  @invariant((self) => self.count < 100)
  class Counter {
    static made = 0;
    static resets = 0;
    count = 0;
    early = this.add;
    constructor(readonly name = "counter") { Counter.made += 1; }
    @handler static reset() { this.resets += 1; }

    @handler
    @pre((_, n) => n !== 0)
    @ensures((self, old, n) => self.count === old.count + n)
    add(n: number) { this.count += n; }

    @guarantee((self, old) => self.count >= old.count)
    @rely((self, old) => self.count >= old.count)
    @handler
    async later(n: number) { await sleep(1); this.#bump(n); }

    @pre((_, n) => n < 10)
    #bump(n: number) { this.count += n; }
  }
  class Doubler extends Counter {
    override add(n: number) { super.add(n); super.add(n); }
  }

  @invariant((self) => self.id > 0)
  class Ticket {
    static #last = 0;
    id = ++Ticket.#last;
    cancel() { this.id = 0; }
  }
  @invariant(() => true)
  class Registry {
    static #size = 3;
    static get size() { return this.#size; }
  }

  const outcome = (main) => run(main, { monitor: true }).then(() => "ok", (error) => error.rule ?? String(error));
  const doubler = new Doubler();
  console.log(JSON.stringify([
    await outcome(() => { post(doubler.add, 2); post(doubler.later, 1); post(Counter.reset); }),
    doubler.count, Counter.resets, Counter.made, Counter.name, doubler.early === doubler.add,
    doubler instanceof Counter, new Counter().constructor === Counter, inFlight(doubler.later),
    await outcome(() => post(new Counter().add, 0)),
    await outcome(() => post(new Doubler().add, 0)),
    await outcome(() => post(new Doubler().add, 50)),
    await outcome(() => post(new Counter().later, -1)),
    await outcome(() => post(new Counter().later, 10)),
    await outcome(() => new Ticket().cancel()), Registry.size,
  ]));`;

describe("decorators", () => {
  for (const [name, compile] of Object.entries(COMPILERS)) {
    it(`work when compiled by ${name}`, () => {
      const { stdout, stderr } = runJavaScript(compile(PROGRAM, false));
      expect(stderr).to.equal("");
      expect(JSON.parse(stdout)).to.deep.equal([
        ...["ok", 5, 1, 1, "Counter", true, true, true, 0],
        ...["parent", "call", "invariant", "guarantee", "call", "invariant", 3],
      ]);
    });

    it(`say what to change when ${name} compiles them as legacy ones`, () => {
      for (const use of ["class A { @handler m() {} }", "@invariant(() => true) class A {}"]) {
        const { stderr } = runJavaScript(compile(`import { handler, invariant } from "relyloop"; ${use}`, true));
        expect(stderr).to.match(/TypeError: @\w+ is a standard decorator.* Remove "experimentalDecorators"/);
      }
    });
  }
});
