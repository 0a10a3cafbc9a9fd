// The code that breaks each of these is in another file, which has no annotation.
import { rejectsEach } from "./support.js";

const wallet = (imports: string, call: string, parameters = "") => `${imports}
  @invariant((self) => self.credit >= 0) export class Wallet {
    private credit = 1;
    constructor(${parameters}) {}
    spend() { if (this.credit < 1) return; ${call}; this.credit -= 1; }
  }`;
const WALLET = `import { Wallet } from "./wallet.js";`;
const TRACER = `import { Tracer } from "./tracer.js";`;
const traced = (main: string) => ({
  rule: "invariant" as const,
  files: {
    "wallet.ts": wallet(TRACER, "this.tracer.span()", "private tracer: Tracer"),
    "tracer.ts": "export class Tracer { span() {} }",
    "main.ts": `${WALLET} ${TRACER} ${main}`,
  },
});

const guarded = (method: string, main: string) => ({
  rule: "call" as const,
  files: {
    "stock.ts": `@invariant((self) => self.left >= 0) export class Stock {
      private left = 0; ${method}() { requires(() => this.left >= 1); this.left -= 1; return [1].values(); } }`,
    "main.ts": `import { Stock } from "./stock.js"; ${main}`,
  },
});

rejectsEach("the rest of the project", {
  "a method is replaced on one object of an exported class": traced(`export function make() {
    const tracer = new Tracer(); const wallet = new Wallet(tracer); let done = false;
    tracer.span = () => { if (!done) { done = true; wallet.spend(); } };
    return wallet; }`),
  "a subclass inside a function overrides a method": traced(`export function make() {
    let done = false;
    const wallet: Wallet = new Wallet(new (class extends Tracer { span() { if (!done) { done = true; wallet.spend(); } } })());
    return wallet; }`),
  "a package is given a hook": {
    rule: "invariant",
    files: {
      "logger.d.ts": "export function addHook(hook: () => void): void; export function info(): void;",
      "wallet.ts": wallet(`import { info } from "./logger.js";`, "info()"),
      "main.ts": `${WALLET} import { addHook } from "./logger.js"; const wallet = new Wallet(); addHook(() => wallet.spend());`,
    },
  },
  "adding a listener runs those of newListener": {
    rule: "invariant",
    files: {
      "wallet.ts": wallet("export const bus = new EventEmitter();", `bus.on("tick", () => {})`),
      "main.ts": `import { bus, Wallet } from "./wallet.js";
        export function watch(wallet: Wallet) { bus.once("newListener", () => wallet.spend()); }`,
    },
  },
  "a setter is behind a record's property": {
    rule: "invariant",
    files: {
      "pair.ts": `@invariant((self) => self.a === self.b) export class Pair { private a = 0; private b = 0;
        constructor(private view: { shown: number }) {} step() { this.a += 1; this.view.shown = -1; this.b += 1; } }`,
      "main.ts": `import { Pair } from "./pair.js";
        class Gauge { get shown() { return 0; } set shown(value: number) { if (value < 0) throw new RangeError(); } }
        export const pair = new Pair(new Gauge());`,
    },
  },
  "a loop calls an iterator that has a precondition": guarded(
    "[Symbol.iterator]",
    "export function main() { for (const each of new Stock()) console.log(each); }",
  ),
  "a generic key picks a method that has a precondition": guarded(
    "take",
    `function invoke<K extends string>(object: Record<K, () => void>, key: K) { object[key](); }
     export function main() { invoke(new Stock(), "take"); }`,
  ),
  "Object.assign writes a static field": {
    rule: "invariant",
    files: {
      "limits.ts": "export class Limits { static most = 2; }",
      "gate.ts": `import { Limits } from "./limits.js"; @invariant((self) => self.inside <= 2) export class Gate {
        private inside = 0; enter() { if (this.inside + 1 <= Limits.most) this.inside += 1; } }`,
      "main.ts": `import { Limits } from "./limits.js"; export function configure(given: { most: number }) { Object.assign(Limits, given); }`,
    },
  },
  "a loop installs the listener for uncaught exceptions": {
    rule: "invariant",
    files: {
      "pair.ts": `@invariant((self) => self.a === self.b) export class Pair { private a = 0; private b = 0;
        start(text: string) { setTimeout(() => { this.a += 1; JSON.parse(text); this.b += 1; }); } }`,
      "main.ts": `for (const event of ["uncaughtException", "unhandledRejection"]) process.on(event, console.error);`,
    },
  },
});
