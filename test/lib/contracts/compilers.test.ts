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

const OUTCOMES = [
  ...["ok", 5, 1, 1, "Counter", true, true, true, 0],
  ...["parent", "call", "invariant", "guarantee", "call", "invariant", 3],
];

const BESIDE_OTHERS = `
  import { handler, invariant, post, pre, run } from "relyloop";

  // As much of reflect-metadata as NestJS uses.
  const tables = new Map();
  const table = (target, member) => {
    if (!tables.has(target)) tables.set(target, {});
    return (tables.get(target)[member] ??= {});
  };
  Reflect.defineMetadata = (key, value, target, member) => { table(target, member)[key] = value; };
  Reflect.getOwnMetadata = (key, target, member) => table(target, member)[key];
  Reflect.getOwnMetadataKeys = (target, member) => Object.keys(table(target, member));

  const log = [];
  const injectable = (target) => Reflect.defineMetadata("role", "service", target);
  const route = (path) => (_, __, descriptor) => Reflect.defineMetadata("path", path, descriptor.value);
  const body = (target, name) => Reflect.defineMetadata("argument", "body", target.constructor, name);
  const logged = (_, name, descriptor) => {
    const inner = descriptor.value;
    descriptor.value = function (...args) { log.push(name); return inner.apply(this, args); };
  };

  @invariant(() => true)
  @injectable
  class Service {
    @logged @handler @pre((_, n) => n > 0) above(n: number) {}
    @handler @logged @pre((_, n) => n > 0) below(n: number) {}
    @pre((_, n) => n > 0) @route("/under") under(@body n: number) {}
    @route("/over") @pre(() => true) over() {}
    @route("/both") @handler both() {}
  }

  const outcome = (main) => run(main, { monitor: true }).then(() => "ok", (error) => error.rule ?? String(error));
  const service = new Service();
  const path = (name) => Reflect.getOwnMetadata("path", Object.getOwnPropertyDescriptor(Service.prototype, name).value);
  console.log(JSON.stringify([
    log,
    [
      await outcome(() => { post(service.above, 1); post(service.below, 1); }),
      await outcome(() => post(service.above, 0)),
      await outcome(() => post(service.below, 0)),
      await outcome(() => service.under(0)),
    ],
    [
      Reflect.getOwnMetadata("role", Service), path("under"), path("over"), path("both"),
      Reflect.getOwnMetadata("argument", service.constructor, "under"),
    ],
    await outcome(() => post(service.both)),
  ]));`;

describe("decorators", () => {
  for (const [name, compile] of Object.entries(COMPILERS)) {
    it(`work when compiled by ${name}`, () => {
      const { stdout, stderr } = runJavaScript(compile(PROGRAM, false));
      expect(stderr).to.equal("");
      expect(JSON.parse(stdout)).to.deep.equal(OUTCOMES);
    });

    it(`work when ${name} compiles them as legacy ones`, () => {
      const program = PROGRAM.replaceAll("#bump", "bump")
        .replaceAll("#", "")
        .replace("override add", "@handler override add");
      const { stdout, stderr } = runJavaScript(compile(program, true));
      expect(stderr).to.equal("");
      expect(JSON.parse(stdout)).to.deep.equal(OUTCOMES);
    });

    it(`work beside another library's legacy ones, compiled by ${name}`, () => {
      const { stdout, stderr } = runJavaScript(compile(BESIDE_OTHERS, true));
      expect(stderr).to.equal("");
      const [log, outcomes, metadata, refusal] = JSON.parse(stdout);
      expect(log).to.deep.equal(["above", "below"]);
      expect(outcomes).to.deep.equal(["ok", "parent", "parent", "call"]);
      expect(metadata).to.deep.equal(["service", "/under", "/over", "/both", "body"]);
      expect(refusal).to.include("Move its body to a @handler method of its own");
    });

    it(`say where a misplaced legacy one belongs, compiled by ${name}`, () => {
      for (const [use, message] of [
        ["class A { @handler m = () => {} }", "@handler goes on a method, but m is a field"],
        ["class A { @invariant(() => true) m() {} }", "@invariant goes on a class, but m is a method"],
        ["class A { @pre m() {} }", "@pre needs a condition"],
      ]) {
        const source = `import { handler, invariant, pre } from "relyloop"; ${use}`;
        expect(runJavaScript(compile(source, true)).stderr).to.include(message);
      }
    });
  }
});
