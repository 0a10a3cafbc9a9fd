// Code outside a unit that can change what the unit reads.
import { verify } from "#annotator/driver/pipeline";
import { BRIEF, newSolver, sourcesOf } from "../../support/checker.js";
import { expectProved, expectRejected } from "../verify/support.js";

const CORE = {
  "client.ts": `export class Client { open = true; }`,
  "server.ts": `
    import { handler, invariant, post, pre } from "relyloop";
    import type { Client } from "./client.js";
    @invariant((self) => self.lines.length <= 3 && self.names.length <= 3)
    export class Server {
      readonly lines: string[] = [];
      private readonly names: number[] = [];
      greet(c: Client): void { if (c.open) post(this.write, c); }
      list(): number[] { return this.names; }
      @pre((_, c) => c.open) flush(c: Client): void {}
      @handler @pre((_, c) => c.open) write(c: Client): void {}
    }`,
};
const USING = `import { Client } from "./client.js"; import { Server } from "./server.js";`;
const SET_ALL = `function setAll<T, K extends keyof T>(xs: T[], key: K, value: T[K]) { for (const x of xs) x[key] = value; }`;

/** Generic code that has nothing to do with the server, and in which any object can reach any function. */
const GENERIC = Array.from(
  { length: 80 },
  (_, n) => `export function merge${n}(from: any, key: string) { return { inner: [from[key][key]], n: ${n} }; }`,
).join("\n");

const check = (far: string) =>
  verify(sourcesOf({ ...CORE, "generic.ts": GENERIC, "far.ts": `${USING} ${far}` }), newSolver(), BRIEF);

describe("the boundary check", () => {
  const HARMFUL = {
    "writes a field": `export const f = (c: Client) => { c.open = false; };`,
    "writes a field through an interface": `export const f = (c: { open: boolean }) => { c.open = false; };`,
    "writes a field through any": `export const f = (c: any) => { c.open = false; };`,
    "writes a field in a pattern": `export const f = (c: Client) => { [c.open] = [false]; };`,
    "writes a computed field": `export const f = (c: Client, k: keyof Client) => { c[k] = false; };`,
    "assigns to an object": `export const f = (c: Client) => Object.assign(c, { open: false });`,
    "writes in a method of another class": `export class Reaper { reap(c: Client) { c.open = false; } }`,
    "writes in a subclass": `export class Special extends Client { quit() { this.open = false; } }`,
    "adds to a public collection": `export const f = (s: Server) => s.lines.push("a");`,
    "takes out a collection": `export const f = ({ lines }: Server) => lines.push("a");`,
    "adds to a collection that a method gives out": `export const f = (s: Server) => s.list().push(1);`,
    "adds to any collection of the type": `export const f = (all: string[]) => all.push("a");`,
    "calls a method with a precondition": `export const f = (s: Server, c: Client) => s.flush(c);`,
    "passes an array of objects to a generic writer": `${SET_ALL} export const f = (all: Client[]) => setAll(all, "open", false);`,
    "passes it on through a second one": `${SET_ALL}
      function pass<T, K extends keyof T>(xs: T[], key: K, value: T[K]) { setAll(xs, key, value); }
      export const f = (room: { all: Client[] }) => pass(room.all, "open", false);`,
    "passes a collection to a generic writer": `function add<T>(xs: T[], x: T) { xs.push(x); } export const f = (s: Server) => add(s.list(), 1);`,
  };
  for (const [deed, far] of Object.entries(HARMFUL)) {
    it(`rejects a project with code that ${deed}`, async () => expectRejected(await check(far), []));
  }

  const HARMLESS = {
    "only calls entry points": `new Server().greet(new Client());`,
    "writes a field of the same name in its own class": `export class Door { open = true; shut() { this.open = false; } }`,
    "fills an array of its own": `export function f() { const all: string[] = []; all.push("a"); return all; }`,
    "only reads": `export const f = (s: Server) => s.lines.join() + s.list().length;`,
    "has a generic writer for other objects": `${SET_ALL} export const f = (all: { n: number }[]) => setAll(all, "n", 0);`,
    "writes the field, and keeps the facts": `export const f = (c: Client) => { c.open = true; };`,
  };
  for (const [deed, far] of Object.entries(HARMLESS)) {
    it(`proves a project with code that ${deed}`, async () => expectProved(await check(far)));
  }
});

describe("a method that is left out of its class's unit", () => {
  /** Too large for any unit but the last, which is not tried since the helper that it calls is larger still. */
  const BALLAST = `let sum = 0; ${"sum += Math.abs(sum - 1);".repeat(900)} ballast(sum);`;
  const withMethod = (body: string) => `
    import assert from "node:assert";
    import { invariant } from "relyloop";
    function ballast(sum: number) { ${"sum += Math.abs(sum - 1);".repeat(2500)} }
    @invariant((self) => self.count >= 0)
    export class Tally {
      private count = 0;
      private step = 1;
      private readonly steps = [1];
      private readonly undo = () => { this.count -= 1; };
      add(): void { this.count += this.step; for (const each of this.steps) this.count += each; }
      private take(): void { assert(this.count >= 1); }
      safely(): void { this.count += 1; this.take(); }
      large(): unknown { ${BALLAST} ${body} }
    }`;
  const verdictOn = (body: string) => verify(sourcesOf(withMethod(body)), newSolver(), BRIEF);

  it("does no harm if it only reads", async () =>
    expectProved(await verdictOn("return this.step + this.steps.length;")));
  const HARMFUL = {
    "writes a field that a writer reads": "this.step = -1;",
    "adds to a collection that a writer reads": "this.steps.push(-5);",
    "lets that collection out": "const alias = this.steps; alias[0] = -5;",
    "calls a closure in a private field": "this.undo();",
    "calls a private method": "this.take();",
  };
  for (const [deed, body] of Object.entries(HARMFUL)) {
    it(`is rejected if it ${deed}`, async () => expectRejected(await verdictOn(body), []));
  }
});
