import { expect } from "chai";
import { verify } from "#annotator/driver/pipeline";
import { newSolver, sourcesOf } from "../../support/checker.js";
import { check, diagnosticOf, expectProved, expectRejected, withImports } from "./support.js";

const PRELUDE = `
  import { createHash, randomBytes, randomUUID } from "node:crypto";
  import { EventEmitter } from "node:events";
  import { readFile } from "node:fs/promises";
  import type { Socket as NetSocket } from "node:net";
  import os from "node:os";
  import path from "node:path";
  import { inspect } from "node:util";
  declare class Job { id: string; get state(): string; }
  class Failure extends Error { constructor(text: string) { super(text); this.name = "Failure"; } }`;
const PARAMETERS = `text: string, n: number, big: bigint, bytes: Buffer, value: unknown, date: Date, url: URL,
  socket: NetSocket, error: Error, job: Job, list: number[], maybe?: () => void`;

/** The statements that can leave a method with its invariant broken. */
async function throwing(statements: readonly string[]): Promise<string[]> {
  const methods = statements.map(
    (statement, index) => `m${index}(${PARAMETERS}): void { this.busy = true; ${statement}; this.busy = false; }`,
  );
  const { entries } = await check(`${PRELUDE}
    @invariant((self) => !self.busy)
    export class S { private busy = false; private readonly bus = new EventEmitter(); @handler private tick() {} ${methods.join("\n")} }`);
  const resultOf = (index: number) => entries.find(({ name }) => name === `S.m${index}`)!;
  return statements.filter((_, index) => resultOf(index).rules.some(({ failed }) => failed > 0));
}

const SAFE = [
  "console.log(`${text} ${n} ${big}`, value, error); console.error('failed: %s', error)",
  "Date.now(); new Date().toISOString(); date.getTime(); new Date(n); +date; performance.now()",
  "const now = new Date(); now.toISOString(); now.getFullYear()",
  "Math.max(n, ...list); Math.sqrt(n); n.toFixed(2); parseInt(text, 10); Math.random().toString(36).slice(2)",
  "text.trim().toLowerCase().split(',').length; text.startsWith('a'); text.replace(/a/g, 'b'); text.padStart(2, '0')",
  "JSON.stringify({ type: 'a', text, list, n }).length; JSON.stringify(text)",
  "Buffer.from(text); Buffer.concat([bytes, bytes]); bytes.toString('hex'); bytes.subarray(n).length; Buffer.alloc(4)",
  "new Error(text); new Failure(text); String(error); error.message; error.stack",
  "clearTimeout(setTimeout(() => {}, n).unref()); process.nextTick(() => {})",
  "readFile(text).catch(() => {}); fetch(url).catch(() => {})",
  "randomUUID(); randomBytes(8).toString('hex'); createHash('sha256')",
  "path.join(text, 'a'); path.basename(text); os.hostname(); process.pid; process.env.A; inspect(value)",
  "url.pathname; url.searchParams.get(text); new AbortController().signal.aborted",
  "this.bus.on('a', () => {}); this.bus.listenerCount('a'); this.bus.removeAllListeners('a')",
  "socket.write(text); socket.end(); socket.destroy(); socket.destroyed; socket.remoteAddress",
  "big + 1n; big * big; big / 2n; big < n; -big; Number(big); text + big; n + 1; n % 2; n << 1; list.length = 0",
];

const THROWING = [
  ...["JSON.parse(text)", "JSON.stringify(value)", "JSON.stringify({ big })", "structuredClone(value)"],
  ...["String(value)", "(value as number) + 1", "1n / big", "BigInt(n)", "n.toFixed(n)", "text.repeat(n)"],
  ...["date.toISOString()", "new URL(text)", "url.href = text", "decodeURIComponent(text)", "new RegExp(text)"],
  ...["Buffer.alloc(n)", "bytes.readUInt32BE(0)", "path.join(value as string)", "console.log('%j', value)"],
  ...[
    "job.id",
    "job.id = text",
    "process.exitCode = n",
    "setTimeout(maybe as () => void)",
    "list.forEach(maybe as never)",
  ],
  ...["new Map([value as never])", "Object.keys(value as object)", "socket.write(value as string)"],
  ...["postEvery(0, this.tick)", "postWith({ priority: n }, this.tick)"],
];

const parsing = (head: string, body = "JSON.parse(text)") => `
  declare const log: Logger; declare class Logger { info(text: string): void }
  const parse = trusted((text: string) => JSON.parse(text), { reason: "it is our own text", inert: true });
  @invariant((self) => !self.busy)
  export class S {
    private busy = false;
    start(text: string): void { setTimeout(() => this.work(text)); }
    ${head}(text: string) {
      this.busy = true;
      ${body};
      this.busy = false;
    }
  }`;
const configured = (program: string, options: object) =>
  verify(
    sourcesOf({ "case.ts": withImports(program), "relyloop.config.json": JSON.stringify({ version: 1, ...options }) }),
    newSolver(),
  );

describe("a throw from outside code", () => {
  it("does not come from what ordinary servers call, with ordinary arguments", async () => {
    expect(await throwing(SAFE)).to.deep.equal([]);
    expect(await throwing(["const keys = new Map([[1, 2]]).keys(); keys.next().value"])).to.deep.equal([]);
  });

  it("may come from any other call, getter, setter or conversion", async () => {
    expect(await throwing(THROWING)).to.deep.equal(THROWING);
  });

  it("is a way out of a public method, and the failure names the call and the remedy", async () => {
    const { help } = await diagnosticOf(parsing("work"));
    expect(help).to.match(/`JSON.parse` may throw.*trusted\(fn, \{ reason, inert: true \}\)/);
  });

  it("is a way out of any async method", async () => expectRejected(await check(parsing("private async work")), []));

  it("ends the process in a timer", async () => expectProved(await check(parsing("private work"))));

  it("does not, if a hook anywhere in the project lets the process go on", async () => {
    const withHook = (hook: string) =>
      verify(
        sourcesOf({ "case.ts": withImports(parsing("private work")), "main.ts": `${hook}; export {};` }),
        newSolver(),
      );
    expectRejected(await withHook(`process.on("uncaughtException", (error) => console.error(error))`), ["invariant"]);
    expectProved(await withHook(`process.on("uncaughtException", () => { console.error("fatal"); process.exit(1); })`));
  });

  it("can be assumed to end the process, which the report lists", async () => {
    const report = await configured(parsing("async work"), { outsideThrows: "end-process" });
    expectProved(report);
    expect(report.assumptions.map(({ reason }) => reason).join()).to.include("end-process");
  });

  it("does not come from a type that is listed as inert", async () => {
    const program = parsing("work", "log.info(text)");
    expectRejected(await configured(program, { inert: ["Other"] }), ["invariant"]);
    const report = await configured(program, { inert: ["Logger"] });
    expectProved(report);
    expect(report.assumptions.map(({ text }) => text).join()).to.include("Logger neither throws");
  });

  it("does not come from a function that is trusted to be inert", async () => {
    const report = await check(parsing("work", "parse(text)"));
    expectProved(report);
    expect(report.assumptions.map(({ reason }) => reason)).to.deep.equal(["it is our own text"]);
  });
});
