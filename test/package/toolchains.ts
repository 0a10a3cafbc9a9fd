// The packed file in the projects that people have. In each, the checker and the monitor must find the same race, and
// both must be content once it is mended.
import { expect } from "chai";
import { Folder } from "../support/project.js";
import { LIMIT_MS, npm, packedFile } from "./support.js";

const STALE = "this.left -= 1; // stale";
const MENDED = "if (this.left > 0) this.left -= 1;";

const TAKE = `
  async take(): Promise<void> {
    if (this.left <= 0) return;
    await new Promise((resolve) => setTimeout(resolve, 50));
    ${STALE}
  }`;

const DECORATED = `import { invariant } from "relyloop";
@invariant((self) => self.left >= 0)
export class Stock {
  left = 1;
  ${TAKE}
}`;

const UNDECORATED = `import { always } from "relyloop";
export class Stock {
  private left = 1;
  constructor() { always(() => this.left >= 0); }
  ${TAKE}
}`;

const TWO_TAKES = "const stock = new Stock(); await Promise.all([stock.take(), stock.take()]);";
const OPTIONS = { strict: true, target: "es2022", skipLibCheck: true, types: ["node"] };

function install(packages: string, files) {
  const user = new Folder().write(files);
  npm(
    user,
    "install",
    "--prefer-offline",
    "--no-audit",
    "--no-fund",
    packedFile(),
    `@types/node@${parseInt(process.versions.node)}`,
    ...packages.split(" "),
  );
  return user;
}

/** `command` runs the race under the monitor. */
function expectSameRace(user: Folder, source: string, command: string) {
  const shell = (line: string) => user.run("sh", ["-c", `{ ${line}; } 2>&1`], { NO_COLOR: "1" }, LIMIT_MS);
  const check = "npx --no relyloop check --format compact";

  user.write({ "src/stock.ts": source });
  const [rejection, failure] = [shell(check), shell(command)];
  expect(rejection.stdout, rejection.stdout).to.match(/^src\/stock\.ts.*Stock\.take can break .*\[invariant\]/m);
  expect(rejection.status).to.equal(1);
  expect(failure.stdout, failure.stdout).to.match(/\[invariant\]\s+clause +.*left >= 0/);
  expect(failure.status).to.equal(1);

  user.write({ "src/stock.ts": source.replace(STALE, MENDED) });
  const [proof, success] = [shell(check), shell(command)];
  expect(proof.stdout, proof.stdout).to.match(/^Proved/m);
  expect([proof.status, success.status], success.stdout).to.deep.equal([0, 0]);
}

describe("the packed file", function () {
  this.timeout(2 * LIMIT_MS);

  for (const [version, type] of [
    [11, "commonjs"],
    [12, "module"],
  ]) {
    it(`works in NestJS ${version}, as ${type}`, () => {
      const nest = ["common", "core", "platform-express"].map((name) => `@nestjs/${name}@${version}`).join(" ");
      const legacy = { experimentalDecorators: true, emitDecoratorMetadata: true };
      const user = install(`${nest} reflect-metadata rxjs typescript@5.9`, {
        "package.json": { type },
        "tsconfig.json": { compilerOptions: { ...OPTIONS, ...legacy, module: "nodenext", outDir: "dist" } },
        "src/main.ts": `
          import "reflect-metadata";
          import { Controller, Module, Param, Post } from "@nestjs/common";
          import { NestFactory } from "@nestjs/core";
          import { ensures, invariant } from "relyloop";
          import { Stock, Warehouse } from "./stock.js";

          @invariant((self) => self.orders >= 0)
          @Controller("orders")
          export class Orders {
            orders = 0;
            constructor(private readonly stock: Stock) {}

            @ensures((self) => self.orders >= 0)
            @Post(":item")
            async order(@Param("item") item: string): Promise<string> {
              this.orders += 1;
              await this.stock.take();
              return item;
            }
          }

          @Module({ controllers: [Orders], providers: [Stock, Warehouse] })
          class Shop {}

          async function main(): Promise<void> {
            const app = await NestFactory.create(Shop, { logger: ["error"] });
            await app.listen(0, "127.0.0.1");
            const url = (await app.getUrl()) + "/orders/book";
            const order = async () => (await fetch(url, { method: "POST" })).text();
            const replies = await Promise.all([order(), order()]);
            await app.close();
            if (replies.join() !== "book,book") throw new Error(replies.join());
          }
          void main();`,
      });
      const provider = DECORATED.replace(
        "\n@invariant",
        `
import { Injectable } from "@nestjs/common";
@Injectable()
export class Warehouse { readonly name = "main"; }
@invariant`,
      ).replace(
        "export class Stock {",
        "@Injectable()\nexport class Stock {\n  constructor(readonly warehouse: Warehouse) {}",
      );
      expectSameRace(user, provider, "npx --no -- tsc && RELYLOOP_MONITOR=1 node dist/main.js");
    });
  }

  describe("under vitest", () => {
    let user: Folder;
    const configure = (plugins: string) =>
      user.write({
        "vitest.config.ts": `
          import relyloop from "relyloop/vite";
          export default { plugins: [${plugins}], test: { setupFiles: ["relyloop/vitest"] } };`,
      });

    before(() => {
      user = install(process.version.startsWith("v20.") ? "vitest@4" : "vitest@5", {
        "package.json": { type: "module" },
        "tsconfig.json": { compilerOptions: { ...OPTIONS, target: "esnext", module: "preserve" }, include: ["src"] },
        // Without isolation, the second file is the one that a set-up could miss.
        "src/first.test.ts": `import { test } from "vitest"; test("is the larger file, and so runs first", () => {});${" ".repeat(500)}`,
        "src/stock.test.ts": `
          import { test } from "vitest";
          import { Stock } from "./stock";
          test("two takes", async () => { ${TWO_TAKES} });`,
      });
    });

    it("works with always, and no plug-in", () =>
      expectSameRace(configure(""), UNDECORATED, "npx --no -- vitest run --no-cache --no-isolate --maxWorkers=1"));

    it("works with decorators and the plug-in", () =>
      expectSameRace(configure("relyloop()"), DECORATED, "npx --no -- vitest run"));
  });

  it("works under jest, as CommonJS, and so does the explorer", () => {
    const user = install("jest@30 ts-jest @types/jest typescript@5.9", {
      "package.json": { jest: { preset: "ts-jest", setupFilesAfterEnv: ["relyloop/jest"] } },
      "tsconfig.json": { compilerOptions: { ...OPTIONS, module: "commonjs", types: ["node", "jest"] } },
      "src/stock.test.ts": `
        import { Stock } from "./stock";
        test("two takes", async () => { ${TWO_TAKES} });`,
      "src/explore.test.ts": `
        import { explore } from "relyloop/testing";
        import { Stock } from "./stock";
        test("every schedule", () => explore(async () => { ${TWO_TAKES} }));
        test("an unhandled rejection", () =>
          expect(explore(() => void Promise.reject(new Error("lost")))).rejects.toThrow("lost"));`,
    });
    expectSameRace(user, DECORATED, "npx --no -- jest stock.test");
    expectSameRace(user, UNDECORATED, "npx --no -- jest explore.test");
  });

  it("works with type stripping and node:test, and its types with TypeScript 7", () => {
    const stripping = { erasableSyntaxOnly: true, allowImportingTsExtensions: true, noEmit: true };
    const user = install("typescript@7 ts-blank-space", {
      "package.json": { type: "module" },
      "tsconfig.json": { compilerOptions: { ...OPTIONS, ...stripping, target: "es2026", module: "nodenext" } },
      "src/stock.test.ts": `
        import { test } from "node:test";
        import { Stock } from "./stock.ts";
        test("two takes", async () => { ${TWO_TAKES} });`,
    });
    // Node strips types by itself from 22.18 on.
    const loader = process.features.typescript ? "" : "--import ts-blank-space/register";
    const test = `node ${loader} --import relyloop/node-test --test --test-reporter=spec src/stock.test.ts`;
    expectSameRace(user, UNDECORATED, `node node_modules/typescript/bin/tsc && ${test}`);
  });
});
