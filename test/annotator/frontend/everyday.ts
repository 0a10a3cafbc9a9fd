// Small programs for the library models. `<<good ~ bad>>` marks a place where a broken twin differs.
const HEAD = `
  import assert from "node:assert";
  import { EventEmitter } from "node:events";
  import { activate, allPending, assume, connect, deadline, del, firedBy, handler, inFlight, invariant, listen, loopInvariant, pending, post, postAfter, postEvery, postWhen, postWith, pre, readable, run, signal, sleep, trusted, type Socket } from "relyloop";
`;

const method = (parameters, body, declarations = "") => `${declarations}
  export class A { @handler ${body.includes("await") ? "async " : ""}m(${parameters}) { ${body} } }`;
const AJV = `import { Ajv } from "ajv"; const ajv = new Ajv();`;

const PROGRAMS = {
  "push and pop": method(
    "n: number",
    `const a = [1]; a.push(n, 3); a.pop(); assert(a.length === <<2 ~ 3>>); assert(a.shift() === <<1 ~ n>>);`,
  ),
  "splice by index": method(
    "a: string[], s: string",
    `const n = a.length; const i = a.indexOf(s); <<if (i < 0) return; ~ >> assert(a[i] === s); a.splice(i, 1); assert(a.length === n - 1);`,
  ),
  slice: method(
    "a: number[]",
    `assert(a.slice(1, 3).length <= <<2 ~ 1>>); if (a.length > 0) assert(Object.is(a.slice(-1)[0], a.at(<<-1 ~ 0>>)));`,
  ),
  "filter and every": method(
    "a: number[]",
    `const b = a.filter((x) => x > <<0 ~ -1>>); assert(b.length <= a.length); assert(b.every((x) => x > 0));`,
  ),
  find: method(
    "a: { id: number }[]",
    `const x = a.find((o) => o.id === 3); if (x) assert(x.id === <<3 ~ 4>>); else assert(!a.some((o) => o.id === <<3 ~ 4>>));`,
  ),
  map: method("a: number[]", `assert(a.map((x) => x + 1).length === a.length<< ~ + 1>>);`),
  "spread and concat": method(
    "a: number[], b: number[]",
    `assert([...a, 1, ...b].length === a.length + b.length + <<1 ~ 0>>); assert(a.concat(b).length >= <<a.length ~ 1>>);`,
  ),
  sort: method(
    "a: number[]",
    `const n = a.length, x = a[0]; a.sort((p, q) => p - q); assert(<<a.length === n ~ Object.is(a[0], x)>>);`,
  ),
  reduce: method("a: string[]", `assert(a.reduce((sum, s) => sum + s.length, 0) >= <<0 ~ 1>>);`),
  "the oldest key": method(
    "m: Map<string, number>",
    `<<if (m.size === 0) return; ~ >> const n = m.size; m.delete(m.keys().next().value!); assert(m.size === n - 1);`,
  ),
  "a set from a list": method(
    "",
    `const s = new Set(["a", "b"]); assert(s.has(<<"a" ~ "c">>)); const m = new Map([["k", 1]]); assert(m.get("k") === <<1 ~ 2>>);`,
  ),
  destructuring: method(
    "p: { a?: number; b: [string, number] }",
    `const { a = 0, b: [s] } = p; assert(typeof s === "string"); assert(<<a ~ p.a>> !== undefined);`,
  ),
  "object spread": method(
    "p: { a: number; b: number }",
    `const q = { <<...p, a: 1 ~ a: 1, ...(p as object)>> }; assert(q.a === 1);`,
  ),
  "a table": method(
    "t: Record<string, number>",
    `for (const [k, v] of Object.entries(t)) assert(typeof <<k ~ v>> === "string");`,
  ),
  strings: method(
    "s: string",
    `const i = s.indexOf(":"); assert(i >= <<-1 ~ 0>>); assert(s.split(",").length >= <<1 ~ 2>>); assert(s.slice(0, 4).length <= <<4 ~ 3>>); if (/^a/.test(s)) assert(<</^a/ ~ /^b/>>.test(s));`,
  ),
  buffers: method(
    "b: Buffer",
    `if (b.length < <<4 ~ 3>>) return; const n = b.readUInt8(0); assert(n >= 0); assert(b.subarray(0, 4).length === 4); assert(Buffer.concat([b, b]).length >= 8);`,
  ),
  "clocks and chance": method(
    "",
    `assert(Number.isInteger(<<Date.now() ~ performance.now()>>)); assert(Math.random() < <<1 ~ 0.5>>);`,
  ),
  bigint: method("n: bigint", `let k = n; k++; assert(k > n<< ~ + 1n>>);`),
  "a switch over an enum": method(
    "k: K",
    `switch (k) { case K.A: return; <<case K.B: return; ~ >> default: assert.fail(); }`,
    `export enum K { A, B }`,
  ),
  "logging changes nothing": method(
    "o: { n: number }",
    `o.n = 1; console.log(o, JSON.stringify(o), \`\${o.n}\`); <<new Error("x") ~ touch(o)>>; assert(o.n === 1);`,
    `declare function touch(o: object): void;`,
  ),
  "a captured counter": method("", `let n = 0; const bump = () => { n++; }; bump(); <<bump(); ~ >> assert(n === 2);`),
  "a class as a value": method(
    "",
    `assert(make(<<One ~ Two>>).n === 1);`,
    `class One { n = 1; } class Two { n = 2; } const make = (kind: new () => { n: number }) => new kind();`,
  ),
  "a declared loop invariant": method(
    "n: number",
    `let a = 0, b = 0; for (let i = 0; i < n; i++) { loopInvariant(() => b === <<2 ~ 3>> * a && a >= 0); a += 1; b += 2; } assert(b === 2 * a);`,
  ),
  assume: method("n: number", `assume(() => n > <<1 ~ -1>>, "validated"); assert(n > 0);`),
  trusted: method(
    "n: number",
    `if (n >= <<0 ~ -1>>) assert(root(n) >= <<0 ~ 1>>);`,
    `const root = trusted(Math.sqrt, { reason: "arithmetic", pre: (x) => x >= 0, ensures: (r) => r >= 0 });`,
  ),
  "a schema as a guard": method(
    "text: string",
    `const v: unknown = JSON.parse(text); if (!valid(v)) return; assert(Number.isInteger(v.n) && v.n > 0); assert(v.kind === "a" || v.kind === "b");`,
    `${AJV} const valid = ajv.compile<{ n: number; kind: string }>({ type: "object", additionalProperties: false, required: [<<"n", ~ >> "kind"], properties: { n: { type: <<"integer" ~ "number">>, minimum: <<1 ~ 0>> }, kind: { enum: ["a", "b"<< ~ , "c">>] } } });`,
  ),
  "a schema in a precondition": `${AJV}
    const schema = { type: "object", required: ["ids"], properties: { ids: { type: "array", minItems: <<1 ~ 0>>, items: { type: "integer" } } } } as const;
    const valid = ajv.compile<{ ids: number[] }>(schema);
    export class A {
      receive(text: string) { const v = JSON.parse(text); <<if (valid(v)) ~ >> post(this.use, v); }
      @handler @pre((_, v) => valid(v)) use(v: { ids: number[] }) { assert(Number.isInteger(v.ids[0])); }
    }`,
  "an ajv that changes the data": method(
    "v: unknown",
    `if (valid(v)) assert(typeof v === "number");`,
    `import { Ajv } from "ajv"; const valid = new Ajv({ <<allErrors ~ coerceTypes>>: true }).compile({ type: "number" });`,
  ),
  "a closed socket": method(
    "",
    `const s = connect({ host: "localhost", port: 1 }); s.write("a"); <<s.end() ~ s.close()>>; postWhen(readable(s), this.m);`,
  ),
  "a new listener": method(
    "",
    `const l = await listen({ host: "localhost", port: 1 }); << ~ l.close();>> l.accept()?.write("a");`,
  ),
  "a periodic task": `export class A { private on = false;
    start() { this.on = true; <<postAfter(5, this.tick) ~ postEvery(5, this.tick)>>; }
    @handler @pre((self) => self.on) tick() { this.on = false; } }`,
  "a persistent task": `export class A { private on = false;
    start() { this.on = true; postWith({ when: signal("SIGHUP"), after: 5, priority: 1, persistent: true }, this.tick); }
    hurry() { if (activate(this.tick) || deadline(this.tick) !== undefined) assert(this.on); }
    @handler @pre((self) => self.on) tick() { if (firedBy() !== "timeout") return; <<del(this.tick); ~ >> this.on = false; } }`,
  "deleting listed tasks": `export class A { private on = true;
    add(n: string) { if (this.on) post(this.work, n); }
    stop() { for (const args of allPending(this.work)) <<del ~ pending>>(this.work, ...args); this.on = false; }
    @handler @pre((self) => self.on) work(_n: string) {} }`,
  "a cleared timer": `@invariant(() => true) export class A { private open = true; private timer?: NodeJS.Timeout;
    arm() { if (!this.open) return; clearTimeout(this.timer); this.timer = setTimeout(() => assert(this.open), 5).unref(); }
    close() { <<clearTimeout(this.timer); ~ >> this.open = false; } }`,
  "a cleared interval": `@invariant(() => true) export class A { private open = true; private timer?: NodeJS.Timeout;
    start() { if (this.open) this.timer ??= setInterval(this.beat.bind(this), 5); }
    private beat() { assert(this.open); }
    close() { <<clearInterval(this.timer); ~ >> this.open = false; } }`,
  "a chain on an async call": `declare function load(): Promise<string>;
    @invariant(() => true) export class A { private busy = false;
    private async work() { await load(); assert(this.busy); }
    go() { if (this.busy) return; this.busy = true; <<this.work() ~ Promise.race([this.work(), sleep(1)])>>.catch(() => {}).finally(() => { this.busy = false; }); } }`,
  "a frozen object": method(
    "",
    `const o: { n: number } = <<({ n: 1 }) ~ Object.freeze({ n: 1 })>>; try { o.n = 2; } catch { assert.fail(); }`,
  ),
  "holes that map keeps": method(
    "",
    `const a = new Array<number>(2).map(() => 1); assert(a.length === 2); << ~ assert(a[0] === 1);>>`,
  ),
  "an array that is typed as something else": method(
    "",
    `const a = [1]; const b: Buffer = a as any; b.<<indexOf ~ fill>>(0); assert(a[0] === 1);`,
  ),
  "a bigint among numbers": method("n: number, x: any", `try { <<n ~ x>> + 1; } catch { assert.fail(); }`),
  "a thenable": method(
    "",
    `const o = { n: 0 }; void new Promise((resolve) => resolve({ <<other ~ then>>() { o.n = 1; } })); await sleep(1); assert(o.n === 0);`,
  ),
  "parsed data": method(
    "s: string",
    `const v = JSON.parse(s) as { n: number }; <<if (typeof v.n !== "number") return; ~ >> assert(typeof v.n === "number");`,
  ),
  characters: method("s: string", `if (s.length > <<1 ~ 0>>) assert(s[1] !== undefined);`),
  "a constant list": method(
    "",
    `assert(LIMITS.length === 2 && LIMITS[1] === 5);`,
    `const LIMITS = [1, 5]; export function more() { LIMITS.<<includes ~ push>>(1); }`,
  ),
  "stored pairs": `export class A { private readonly queue: [string, number][] = [];
    add(s: string) { this.queue.push([s, <<1 ~ 0.5>>]); }
    @handler m() { for (const [, n] of this.queue) assert(Number.isInteger(n)); } }`,
  "delete past the end": method("", `const a = [1]; <<a[5] = 1 ~ delete a[5]>>; assert(a.length > 1);`),
  "a spread of a foreign object": method(
    "u: URL",
    `const o = { port: "1", ...(<<{} ~ u>> as object) }; assert(o.port === "1");`,
  ),
  "an inherited function": method(
    "k: string",
    `const table: Record<string, () => void> = {}; if (k === <<"a" ~ "toString">>) { table[k](); assert.fail(); }`,
  ),
  "a method by a computed name": method("k: string", `const a: any = [1]; a[k]<< ~ ()>>; assert(a.length === 1);`),
  "a key that is ignored": method(
    "k: string",
    `const t: Record<string, number> = {}; <<if (k === "__proto__") return; ~ >> t[k] = 1; assert(t[k] === 1);`,
  ),
  "a replaced method of a collection": method(
    "",
    `const a: number[] = []; << ~ a.push = () => 0;>> a.push(1); assert(a.length === 1);`,
  ),
  "an array behind any": method(
    "p: [string, number], x: any",
    `<<x.size ~ x.reverse()>>; assert(typeof p[0] === "string");`,
  ),
  "an object that comes back as any": method(
    "",
    `const o = { n: 1 }; const x = same(o); o.n = 1; touch(<<1 ~ x>>); assert(o.n === 1);`,
    `declare function same(x: unknown): any; declare function touch(x: unknown): void;`,
  ),
  "a class behind any": method(
    "x: any, q: Q",
    `q.n = 0; <<if (Array.isArray(x)) ~ >> (x as number[]).push(1); assert(q.n === 0);`,
    `@invariant(() => true) export class Q { n = 0; push() { this.n++; } }`,
  ),
  "a table with no prototype": method(
    "k: string",
    `const t = Object.create(null); if (k === "toString") assert(<<t[k] === t[k] ~ t[k] !== undefined>>);`,
  ),
  "a tuple that shrinks": `export class A { private p?: [number, number];
    keep(p: [number, number]) { this.p = p; << ~ p.pop();>> }
    @handler m() { if (this.p) assert(this.p.length >= 2); } }`,
  "a position before the start": method(
    "",
    `const a: number[] = []; a[<<0 ~ -1>>] = 1; assert(a.at(-1) !== undefined);`,
  ),
  "a hole in a predicate": `@invariant((self) => self.slots.some((n) => !(n >= 0))) export class A { readonly slots: number[] = <<[-1] ~ new Array(1)>>; }`,
  "an empty slot in a predicate": `@invariant((self) => self.slots.every((n) => n === undefined || n > 0))
    export class A { readonly slots: (number | undefined)[] = []; put(i: number) { this.slots[i] = <<1 ~ 0>>; } }`,
  "a returned promise": `@invariant((self) => inFlight(self.job) === self.n) export class A { n = 0;
    @handler async job(b: Buffer) { this.n++; try { return <<b ~ sleep(1)>>; } finally { this.n--; } } }`,
  "a type parameter's constraint": `export class A<T << extends object ~ >> > { @handler m(x: T, y: NonNullable<unknown>) { assert(x !== undefined && y !== null); } }`,
  "a generic value that is present": `export class A<T> { @handler m(x: NonNullable<T>) { assert(<<x !== undefined ~ typeof x === "object">>); } }`,
  "a closure that comes back": `@invariant((self) => self.n === self.all.size) export class A { n = 0; readonly all = new Set<() => void>();
    make() { const f = () => {}; this.all.add(f); this.n++; return f; }
    remove(f: () => void) { if (this.all.delete(f)) <<this.n-- ~ void 0>>; } }`,
  "a private array behind a method": method(
    "use: (q: Q) => void",
    `const q = new Q(); q.add(); << ~ use(q);>> assert(q.size === 1);`,
    `class Q { private readonly items: number[] = []; add() { this.items.push(1); } get size() { return this.items.length; } }`,
  ),
  "parsed data that comes back": `interface Job { open: boolean } export class A {
    load(text: string): Job { const job = JSON.parse(text) as Job; if (job.open) post(this.work, job); return job; }
    close(job: Job) { job.open<< ~ = false>>; }
    @handler @pre((_, job) => job.open) work(job: Job) {} }`,
  "a listener on a subclass of a stream": `import { PassThrough } from "node:stream"; class Feed extends PassThrough {}
    export class A { open = true; private readonly feed = new Feed();
    constructor() { this.feed.on("data", () => { this.open<< ~ = false>>; }); }
    @handler send() { if (!this.open) return; this.feed.write("x"); assert(this.open); } }`,
  "a listener behind another object": `import { PassThrough } from "node:stream"; import { createInterface } from "node:readline";
    export class A { open = true; private readonly input = new PassThrough();
    constructor() { createInterface({ input: this.input }).on("line", () => { this.open<< ~ = false>>; }); }
    @handler send() { if (!this.open) return; this.input.write("x"); assert(this.open); } }`,
  "an argument that only a deep call passes": `export class A {
    @pre((_, a) => a !== null) private f(a: string | null, b: string | null, c: string | null, n: number): void { if (n > 0) this.f(b, c, <<"d" ~ null>>, n - 1); }
    g() { this.f("a", "b", "c", 5); } }`,
  "dates in a predicate": `export class A { a = <<0 ~ new Date(0)>> as number | Date; @handler @pre((self) => +self.a >= 0) work() {} start() { post(this.work); } }`,
  "an iterator from outside": `export class A { open = true; close() { this.open = false; }
    @handler m(xs: <<string ~ Iterable<string> >>) { if (!this.open) return; for (const x of xs) assert(this.open); } }`,
  "an emitter behind an interface": `export class A { open = true; private readonly bus: { emit(e: string): unknown; eventNames(): unknown } = new EventEmitter();
    close() { this.open = false; }
    @handler m() { if (!this.open) return; this.bus.<<eventNames() ~ emit("x")>>; assert(this.open); } }`,
  "a search whose callback adds items": method(
    "",
    `const a = [1]; assert(a.find((x) => { if (a.length < 2) a.push(2); return x === <<1 ~ 2>>; }) !== undefined);`,
  ),
  "a comparison that throws": method(
    "",
    `const a: any[] = [{}, <<{} ~ null>>]; try { a.sort((p, q) => (p.n === q.n ? 0 : 1)); } catch { assert.fail(); }`,
  ),
  "a write through any to an absent property": `export class A { readonly job: { id: number; done?: boolean } = { id: 1 };
    finish(j: any) { j.<<other ~ done>> = true; } @handler m() { assert(this.job.done === undefined); } }`,
  "a subclass of Map": method("", `assert(!(new K() instanceof Map));`, `class K << ~ extends Map>> {}`),
  "a static field before its turn": method(
    "",
    `assert(K.first.id === 7);`,
    `class K { <<static base = 7; static first = new K(); ~ static first = new K(); static base = 7;>> id = K.base; }`,
  ),
  "a continuation": `declare function load(): Promise<string>;
    @invariant(() => true) export class A { private busy = false;
    go() { <<if (this.busy) return; ~ >> this.busy = true; void load().then((s) => s.length).catch(() => 0).finally(() => { assert(this.busy); this.busy = false; }); } }`,
  "adding a listener runs no code": `import type * as net from "node:net";
    @invariant((self) => self.n === 0) export class A { n = 0;
    add(s: net.Socket) { this.n = 1; s.on("error", () => {}).once("close", console.log); process.on("exit", () => {}); s.destroy(); << ~ s.emit("error");>> this.n = 0; } }`,
  "a completion callback": `import { readFile } from "node:fs";
    @invariant(() => true) export class A { private busy = false;
    go() { <<if (this.busy) return; ~ >> this.busy = true; readFile("a", () => { assert(this.busy); this.busy = false; }); } }`,
  "joined results": method(
    "",
    `const [a, b] = await Promise.all([one(), sleep(1).then(() => "b")]); assert(typeof <<a ~ b>> === "number");`,
    `const one = async () => 1;`,
  ),
  "a sleep that can't reject": method(
    "",
    `try { await <<sleep(1) ~ load()>>; } catch { assert.fail(); }`,
    `declare function load(): Promise<void>;`,
  ),
  "a race": method(
    "",
    `const r = await Promise.race([Promise.resolve(1), <<Promise.resolve(2) ~ sleep(1)>>]); assert(r !== undefined);`,
  ),
  "an iterator that is handed on": method(
    "m: Map<string, number>",
    `const n = m.size; <<m.keys() ~ m.clear()>>; assert(m.size === n);`,
  ),
  "a write through an iterator": method(
    "",
    `const o = { n: 1 }, s = new Set([o]); << ~ zero(s.values());>> assert(o.n === 1);`,
    `function zero(xs: Iterable<{ n: number }>) { for (const x of xs) x.n = 0; }`,
  ),
  "a socket in a callback": method("all: Socket[]", `all<<.filter((s) => !s.closed) ~ >>.map(readable);`),
  "a callback of replace": method(
    "s: string",
    `let n = 0; s.replace(/a/g, <<"b" ~ () => String(n++)>>); assert(n === 0);`,
  ),
  "a pattern that keeps its place": method(
    "s: string",
    `if (word.test(s)) assert(word.test(s));`,
    `const word = /a/<< ~ g>>;`,
  ),
  "an error's cause": method(
    "",
    `const o = { n: 0 }; const e = new Error("a"<< ~ , { cause: o }>>); assert(e instanceof Error); const c = e.cause as any; if (c) c.n = 1; assert(o.n === 0);`,
  ),
  "errors that JavaScript throws": method(
    "k: any",
    `try { new WeakSet().add(<<{} ~ k>>); K.read(<<new K() ~ k>>); const {} = <<1 ~ k>>; << ~ early();>> } catch { assert.fail(); } const late = [1]; function early() { return late; }`,
    `class K { #x = 1; static read(k: K) { return k.#x; } }`,
  ),
  "a rejection beside a promise that never settles": method(
    "",
    `try { await Promise.all([new Promise(() => {}), <<sleep(1) ~ Promise.reject(1)>>]); } catch { assert.fail(); }`,
  ),
  "the function given to run": `class A { on = false; @handler @pre((self) => self.on) go() {} }
    await run(() => { const a = new A(); <<a.on = true; ~ >> post(a.go); });`,
};

const MARK = /<<(.*?) ~ (.*?)>>(?!>)/g;

export const EVERYDAY = Object.entries(PROGRAMS).map(([name, text]) => {
  const sourceWith = (broken) => HEAD + text.replace(MARK, (_, good, bad, at) => (at === broken ? bad : good));
  return { name, correct: sourceWith(), twins: [...text.matchAll(MARK)].map(({ index }) => sourceWith(index)) };
});
