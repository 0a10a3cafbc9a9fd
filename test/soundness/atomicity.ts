// Random classes with @atomic or @linearizable, and what the checker and checkLinearizable each say of one.
import { createRequire } from "node:module";
import { compileFunction } from "node:vm";
import * as relyloop from "relyloop";
import * as testing from "relyloop/testing";
import ts from "typescript";
import { verify } from "#annotator/driver/pipeline";
import { Prng } from "#lib/testing/support/prng";
import { BRIEF, newSolver, sourcesOf } from "../support/checker.js";

const PAUSE = "await sleep(1);";

/** Each place as it is read and written. Those of a store need an await. */
const FIELDS = ["this.a", "this.b", '(this.map.get("k") ?? 0)', "this.list.length"];
const write = (place: string, value: string) =>
  place.includes("map")
    ? `this.map.set("k", ${value});`
    : place.includes("list")
      ? `this.list.push(${value});`
      : place.includes("store")
        ? `await this.store.set(${/"\w"/.exec(place)![0]}, ${value});`
        : `${place} = ${value};`;
const CELLS = ['((await this.store.get("p")) ?? 0)', '((await this.store.get("q")) ?? 0)'];

/** A method's body. Most steps are careful, so that about half of the classes are right. */
function body(random: Prng, places: readonly string[]): string {
  const place = () => random.oneOf(places);
  const pause = () => random.oneOf([PAUSE, PAUSE, "", "await this.rest();"]);
  const [p, q] = [place(), place()];
  const usually = (careful: string, careless: string) => (random.below(4) > 0 ? careful : careless);
  const key = /"\w"/.exec(p)?.[0];
  const optimistic = p.includes("store")
    ? [
        () =>
          `for (;;) { const x = await this.store.get(${key}); if ((x ?? 0) > 1) return -1; if (await this.store.compareAndSet(${key}, ${usually("x", `await this.store.get(${key})`)}, (x ?? 0) + 1)) return ${usually("x ?? 0", q)}; }`,
        () =>
          `for (;;) { const r = await this.store.read(${key}); const y = ${usually("1", q)}; if (await this.store.setIfVersion(${key}, r.version, (r.value ?? 0) + y)) return y; }`,
        () =>
          `for (;;) { const r = await this.store.read(${key}); const y = ${q}; if (${usually(`(await this.store.read(${key})).version === r.version`, "y < 9")}) return (r.value ?? 0) * 10 + y; }`,
      ]
    : [
        () =>
          `if (${p} > 0) return -1; ${pause()} ${usually(`if (${p} > 0) return ${usually("-1", "-2")};`, "")} ${write(q, `${q} + 1`)} return ${p};`,
        () =>
          `for (;;) { const x = ${p}, y = ${q}; ${pause()} if (x !== ${p} || ${usually(`y !== ${q}`, "false")}) continue; ${write(p, "x + y + 1")} return x; }`,
        () =>
          `let x = ${p}; for (;;) { ${PAUSE} if (x === ${p}) break; ${usually(
            `x = ${p};`,
            `x = ${p} + 0 * ${write(q, "1")
              .slice(0, -1)
              .replace(/^this\.map.*/, "0")
              .replace(/.*/, "($&)")};`,
          )} } ${usually("", PAUSE)} ${write(p, "x + 1")} return x;`,
        () => `const o = { n: ${p} }; ${pause()} ${usually(`o.n = ${p};`, "")} ${write(q, "o.n + 1")} return o.n;`,
        () => `const x = await this.echo(${usually("1", p)}); ${write(q, `${q} + x`)} return x;`,
        () =>
          `let x = 0; for (const i of [1, 2]) { x += ${p} * i; ${usually("", PAUSE)} } ${write(p, "x + 1")} return x;`,
        () =>
          `const text = \`\${${p}}\`; ${pause()} ${usually(`return ${q};`, `${write(p, "Number(text) + 1")} return 0;`)}`,
        () =>
          `let x = 0; const note = () => { x = ${p}; }; note(); ${pause()} ${usually("note();", "")} return x * 10 + ${q};`,
      ];
  return random.oneOf([
    ...optimistic,
    () => `${pause()} return ${p};`,
    () => `const x = ${p}; ${pause()} return x * 10 + ${q};`,
    () => `const x = ${p}; ${pause()} ${write(p, "x + 1")} return x;`,
    () => `${write(p, `${p} + 1`)} ${pause()} ${write(q, `${q} + 2`)} return 0;`,
  ])();
}

const LOCKS = {
  none: (code: string) => code,
  flag: (code: string) => `while (this.busy) ${PAUSE} this.busy = true; try { ${code} } finally { this.busy = false; }`,
  chain: (code: string) => `return this.locked(async () => { ${code} });`,
};

export function randomClass(seed: number): string {
  const random = new Prng(seed);
  const usesStore = random.below(4) === 0;
  const places = usesStore ? CELLS : [random.oneOf(FIELDS), random.oneOf(FIELDS)];
  const hasModel = !usesStore && random.below(4) === 0;
  const lock = hasModel ? "none" : random.oneOf(["none", "none", "flag", "chain"] as const);
  const bodies = [
    body(random, places),
    body(random, places),
    `return ${usesStore ? places[0] : `${places[0]} * 10 + ${places[1]}`};`,
  ];
  const state = "a = 0; b = 0; readonly map = new Map<string, number>(); readonly list: number[] = [];";
  const alone = (code: string) =>
    code.replace(/await (sleep\(1\)|this\.rest\(\));/g, "").replace(/await this\.echo/g, "");
  const related = places
    .map((each) => `${each.replace("this", "self")} === ${each.replace("this", "model")}`)
    .join(" && ");
  const methods = bodies.map(
    (code, index) =>
      `  ${hasModel ? "" : "@atomic "}async m${index}(): Promise<number> { ${LOCKS[random.below(8) > 0 ? lock : "none"](code)} }`,
  );
  return [
    'import { atomic, linearizable, sleep } from "relyloop";',
    'import { Store } from "relyloop/testing";',
    hasModel
      ? `export class Plain {\n  ${state}\n${bodies.map((code, index) => `  m${index}(): number { ${alone(code)} }`).join("\n")}\n}`
      : "",
    hasModel ? `@linearizable(Plain, (self, model) => ${related})` : "",
    "export class Subject {",
    `  ${state.replace(/(^|; )(?=\w)/g, "$1private ")}`,
    usesStore ? "  private readonly store = new Store<number>();" : "",
    "  private busy = false;",
    "  private tail: Promise<unknown> = Promise.resolve();",
    ...methods,
    "  private async rest(): Promise<void> { await sleep(1); }",
    "  private async echo(x: number): Promise<number> { await sleep(1); return x; }",
    "  private locked<T>(work: () => Promise<T>): Promise<T> { const result = this.tail.then(work); this.tail = result.catch(() => {}); return result; }",
    "}",
  ].join("\n");
}

const require = createRequire(import.meta.url);
const LIBRARY: Record<string, unknown> = { relyloop, "relyloop/testing": testing };

/** The exports of a module in TypeScript. */
export function load(source: string) {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS };
  const exports: Record<string, never> = {};
  const { outputText } = ts.transpileModule(source, { compilerOptions });
  compileFunction(outputText, ["exports", "require"])(exports, (name: string) => LIBRARY[name] ?? require(name));
  return exports;
}

export type Agreement = "proved" | "caught by both" | "not proved, and no failure found" | "FALSE PROOF";

export async function agreementOn(source: string, maxSchedules = 1500, seconds = 60): Promise<Agreement> {
  const { Subject: create, Plain: model } = load(source);
  const calls = [["m0"], ["m1"], ["m2"]] as never;
  const failure = await testing
    .checkLinearizable({ create, model, calls, concurrency: 2, maxSchedules, maxSteps: 60 })
    .then(
      () => undefined,
      (error) => {
        if (error instanceof testing.Failure) return error;
        throw error;
      },
    );
  const fails = failure?.rule === "linearizability";
  const { ok } = await verify(sourcesOf(source), newSolver(), {
    ...BRIEF,
    deadline: performance.now() + seconds * 1000,
  });
  return ok ? (fails ? "FALSE PROOF" : "proved") : fails ? "caught by both" : "not proved, and no failure found";
}
