import { basename } from "node:path";
import { expect } from "chai";
import { narrowed } from "#annotator/frontend/narrow";
import { verify } from "#annotator/driver/pipeline";
import { newSolver, sourcesOf } from "../../support/checker.js";
import { expectProved, expectRejected, withImports } from "./support.js";

const CORE = {
  "client.ts": `export class Client { open = true; readonly lines: string[] = []; }`,
  "server.ts": `
    import { handler, post, pre } from "relyloop";
    import type { Client } from "./client.js";
    export class Server {
      greet(c: Client): void { if (c.open) post(this.write, c); }
      @pre((_, c) => c.open) flush(c: Client): void {}
      @handler @pre((_, c) => c.open) write(c: Client): void {}
    }`,
};
const USING = `import { Client } from "./client.js"; import { Server } from "./server.js";`;

/** Code that has nothing to do with the server, and in which any object can reach any function. */
const GENERIC = Array.from(
  { length: 60 },
  (_, n) => `export function merge${n}(from: any, key: string) { return { inner: [from[key][key]], n: ${n} }; }`,
).join("\n");

const keptOf = (files: Record<string, string>) =>
  narrowed(sourcesOf({ ...CORE, ...files }))
    .checked.map(({ fileName }) => basename(fileName))
    .filter((name) => !(name in CORE));

describe("a project that is too large to follow whole", () => {
  const check = (files: Record<string, string>) =>
    verify(sourcesOf({ ...CORE, "generic.ts": GENERIC, ...files }), newSolver());

  it("is proved without its unrelated files, and the report names them", async () => {
    const report = await check({});
    expectProved(report);
    expect(report.assumptions.map(({ kind, file }) => [kind, basename(file)])).to.deep.equal([
      ["outside", "generic.ts"],
    ]);
  });

  it("is rejected for a write in a file that imports nothing", async () => {
    const far = "export function shut(c: { open: boolean }): void { c.open = false; }";
    expectRejected(await check({ "far.ts": far }), ["sibling"]);
  });

  it("keeps nothing if there is no checked class", () => {
    expect(narrowed(sourcesOf(withImports("void sleep(1);"))).checked).to.deep.equal([]);
  });

  const KEPT = {
    "writes a field": `${USING} export const f = (c: Client) => { c.open = false; };`,
    "writes a field through any": `export const f = (c: any) => { c.open = false; };`,
    "writes a field in a pattern": `${USING} export const f = (c: Client) => { [c.open] = [false]; };`,
    "writes a computed field": `${USING} export const f = (c: Client, k: "open") => { c[k] = false; };`,
    "casts an object": `${USING} export const f = (c: Client) => c as unknown;`,
    "assigns to an object": `${USING} export const f = (c: Client) => Object.assign(c, { open: false });`,
    "takes out a collection": `${USING} export const f = ({ lines }: Client) => lines.pop();`,
    "calls a method with a precondition": `${USING} new Server().flush(new Client());`,
    "declares a subclass": `${USING} export class Special extends Client {}`,
    "uses relyloop": withImports("export const f = () => sleep(1);"),
  };
  for (const [deed, text] of Object.entries(KEPT)) {
    it(`keeps a file that ${deed}`, () => expect(keptOf({ "far.ts": text })).to.deep.equal(["far.ts"]));
  }

  it("keeps a loosely typed helper that is given an object, and the file that gives it", () => {
    const files = {
      "set.ts": "export function set(target: any, key: string): void { target[key] = false; }",
      "far.ts": `${USING} import { set } from "./set.js"; export const f = (c: Client) => set(c, "open");`,
    };
    expect(keptOf(files)).to.have.members(["far.ts", "set.ts"]);
  });

  it("leaves out a file that only calls entry points, or writes a field of its own class", () => {
    const text = `${USING} new Server().greet(new Client()); export class Door { open = true; shut() { this.open = false; } }`;
    expect(keptOf({ "far.ts": text })).to.deep.equal([]);
  });
});
