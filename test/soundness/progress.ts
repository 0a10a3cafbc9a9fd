// Random classes with a claim of progress, to hold the checker against the explorer and checkProgress. Each is a
// well-known shape in which every line is one of a few, of which the first is right and is chosen most often.
import { compileFunction } from "node:vm";
import * as relyloop from "relyloop";
import * as testing from "relyloop/testing";
import ts from "typescript";
import { verify } from "#annotator/driver/pipeline";
import { Prng } from "#lib/testing/support/prng";
import { BRIEF, newSolver, sourcesOf } from "../support/checker.js";

type Pick = (...lines: string[]) => string;

const limiter = (pick: Pick) => `
  private active = 0;
  private readonly waiters: (() => void)[] = [];
  @settles(${pick('"deadlock-free"', '"starvation-free"', '"starvation-free"', '"lock-free"')})
  async call(job: () => Promise<void>): Promise<void> {
    ${pick("", "await sleep(1);")}
    if (this.active ${pick(">= 1", ">= 2", ">= 0")}) {
      ${pick("", "await sleep(1);")}
      await new Promise<void>((wake) => this.waiters.${pick("push", "unshift")}(wake));
      ${pick("", "this.active += 1;")}
    } else this.active += ${pick("1", "2", "0")};
    ${pick("try { await job(); } finally { this.release(); }", "await job(); this.release();", "try { await job(); } catch {} this.release();")}
  }
  private release(): void {
    const next = this.waiters.${pick("shift()", "pop()", "at(0)", "splice(0)[0]")};
    ${pick("if (next) next(); else this.active -= 1;", "next?.(); this.active -= 1;", "next?.();", "if (!next) this.active -= 1;")}
  }
  poke(): void { ${pick("", "this.waiters.pop();", "this.waiters.shift()?.();", "this.active = 1;")} }`;

const batcher = (pick: Pick) => `
  private queue: (() => void)[] = [];
  private armed = false;
  @settles(${pick('"deadlock-free"', '"starvation-free"', '"wait-free"')})
  call(_job: () => Promise<void>): Promise<void> {
    return new Promise((resolve) => {
      ${pick("this.queue.push(resolve);", "this.queue = [resolve];", "if (this.queue.length < 2) this.queue.push(resolve);")}
      if (${pick("this.armed", "false", "this.queue.length > 1", "!this.armed")}) return;
      this.armed = true;
      setTimeout(() => this.flush(), 1);
    });
  }
  private flush(): void {
    ${pick("this.armed = false;", "", "setTimeout(() => (this.armed = false), 1);")}
    ${pick("for (const wake of this.queue.splice(0)) wake();", "while (this.queue.length > 0) this.queue.pop()?.();", "this.queue.shift()?.();", "for (const wake of this.queue.splice(1)) wake();")}
  }
  poke(): void { ${pick("", "this.armed = true;", "this.armed = false;", "this.queue.length = 0;")} }`;

const timeOut = (pick: Pick) => `
  private last: { resolve: () => void; timer: NodeJS.Timeout } | undefined;
  @settles(${pick('"deadlock-free"', '"starvation-free"', '"wait-free"')})
  call(_job: () => Promise<void>): Promise<void> {
    return new Promise((resolve) => {
      ${pick("", "clearTimeout(this.last?.timer);", "this.poke();")}
      this.last = { resolve, timer: setTimeout(() => ${pick("resolve()", "this.last?.resolve()", "{ if (this.last) resolve(); }")}, 1) };
    });
  }
  poke(): void {
    const { last } = this;
    if (!last) return;
    ${pick("clearTimeout(last.timer); last.resolve();", "clearTimeout(last.timer);", "last.resolve();", "last.timer.refresh();")}
    ${pick("this.last = undefined;", "")}
  }`;

const retry = (pick: Pick) => `
  private count = 0;
  @settles(${pick('"lock-free"', '"wait-free"', '"obstruction-free"', '"deadlock-free"', '"starvation-free"')})
  async call(_job: () => Promise<void>): Promise<void> {
    let seen = this.count;
    for (let left = 2; ${pick("", "left > 0")}; ${pick("left--", "")}) {
      ${pick("seen = this.count;", "", "seen = ++this.count;", "seen = this.count++;")}
      await sleep(1);
      if (this.count ${pick("===", ">", "<=")} seen) break;
      ${pick("", "this.count += 1;", "await sleep(1);", "left += 1;")}
    }
    ${pick("this.count += 1;", "")}
  }
  poke(): void { ${pick("", "this.count += 1;")} }`;

export function randomClass(seed: number): string {
  const prng = new Prng(seed);
  const pick: Pick = (...lines) => (prng.below(3) === 0 ? prng.oneOf(lines) : lines[0]);
  const body = [limiter, batcher, timeOut, retry][seed % 4](pick);
  return `import { settles, sleep } from "relyloop";\nexport class Subject {${body}\n}\n`;
}

export type Agreement = "proved" | "refuted by both" | "not proved, and not refuted" | "FALSE PROOF";

export async function agreementOn(source: string): Promise<Agreement> {
  const [{ ok }, isRefuted] = [await verify(sourcesOf(source), newSolver(), BRIEF), await refutes(source)];
  if (ok) return isRefuted ? "FALSE PROOF" : "proved";
  return isRefuted ? "refuted by both" : "not proved, and not refuted";
}

async function refutes(source: string): Promise<boolean> {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS };
  const exports = {} as { Subject: new () => { call(job: () => Promise<void>): Promise<void>; poke(): void } };
  compileFunction(ts.transpileModule(source, { compilerOptions }).outputText, ["exports", "require"])(
    exports,
    () => relyloop,
  );
  const job = async () => {
    await relyloop.sleep(1);
    if (testing.choose(false, true)) throw new Error("failed");
  };
  const test = () => {
    const subject = new exports.Subject();
    const call = () => void subject.call(job).catch(() => {});
    call();
    for (const action of [call, call, () => testing.choose(false, true) && subject.poke()]) setTimeout(action, 1);
  };
  const hangs = await testing.explore(test, { maxSchedules: 300, maxSteps: 100 }).then(
    () => false,
    (error) => error.rule === "progress" || Promise.reject(error),
  );
  if (hangs) return true;
  const create = () => {
    const subject = new exports.Subject();
    return { call: () => subject.call(() => relyloop.sleep(1)), poke: async () => subject.poke() };
  };
  const kind = /@settles\("(.*?)"/.exec(source)![1];
  // For checkProgress, deadlock-freedom is about endless calls too, and a timer belongs to the call that set it.
  const calls = kind === "deadlock-free" ? undefined : [["call"] as ["call"]];
  if (!calls || (source.includes("setTimeout") && kind !== "starvation-free")) return false;
  const { methods } = await testing.checkProgress({ create, calls, maxSchedules: 25, patience: 30 });
  return kind in methods.call.counterexamples;
}
