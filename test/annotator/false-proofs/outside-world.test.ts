import { rejectsEach } from "./support.js";

/** `count` can change only if the statement runs `bump`, or lets outside code call it. */
const callsBack = (statement: string, { before = "", setUp = "", parameters = "" } = {}) => ({
  rule: "assert" as const,
  program: `${before}
    export class S {
      private count = 0;
      constructor() { ${setUp} }
      bump(): number { return ++this.count; }
      @handler async work(${parameters}): Promise<void> {
        const count = this.count;
        ${statement};
        assert(this.count === count);
      }
    }`,
});
/** A hook that changes state is refused. */
const runsHook = (...given: Parameters<typeof callsBack>) => ({ ...callsBack(...given), rule: "unsupported" as const });

const INSPECT = `import { inspect, format } from "node:util";`;
const STORE = `declare class Store { constructor(read?: () => number); value: number; get total(): number; watch(f: () => void): void }`;

rejectsEach("outside code that calls back", {
  "console.log calls inspect.custom": runsHook("console.log({ a: { [inspect.custom]: () => this.bump() } })", {
    before: INSPECT,
  }),
  "a hook under the registered symbol": runsHook(`format(new View(this))`, {
    before: `${INSPECT} class View { constructor(private s: S) {} [Symbol.for("nodejs.util.inspect.custom")]() { return this.s.bump(); } }`,
  }),
  "an error's message is a getter": runsHook("console.error(new Lazy(this))", {
    before: `class Lazy extends Error { constructor(private s: S) { super(); } override get message() { return String(this.s.bump()); } }`,
  }),
  "JSON.stringify reads a getter": runsHook("const s = this; JSON.stringify({ get a() { return s.bump(); } })"),
  "structuredClone reads a getter": runsHook("const s = this; structuredClone([{ get a() { return s.bump(); } }])"),
  "an option is a getter": runsHook(
    `const s = this; (1).toLocaleString("en", { get minimumFractionDigits() { return s.bump(); } })`,
  ),
  "a delay has valueOf": runsHook("setTimeout(() => {}, { valueOf: () => this.bump() } as never)"),
  "a function among the options of a known function": callsBack(
    `net.connect({ port: 1, host: "a", lookup: () => void this.bump() })`,
    { before: `import net from "node:net";` },
  ),
  "a package's setter runs its watchers": callsBack("store.value = 1", {
    before: `${STORE} const store = new Store();`,
    setUp: "store.watch(() => void this.bump());",
  }),
  "a package's getter runs its watchers": callsBack("void store.total", {
    before: `${STORE} const store = new Store();`,
    setUp: "store.watch(() => void this.bump());",
  }),
  "a property is computed by a function": callsBack("void store.value", {
    before: `${STORE} let store: Store;`,
    setUp: "store = new Store(() => this.bump());",
  }),
  "a package's iterator runs a function that it kept": callsBack("for (const _ of lazy) break", {
    before: `declare class Lazy { constructor(f: () => number); [Symbol.iterator](): Iterator<number> } let lazy: Lazy;`,
    setUp: "lazy = new Lazy(() => this.bump());",
  }),
  "a stream of one's own runs the transform that it was made with": callsBack(`stream.write("a")`, {
    before: `import { Transform } from "node:stream"; let stream: Transform;`,
    setUp: "stream = new Transform({ transform: () => void this.bump() });",
  }),
  "a stream that came inside an object": callsBack(`options.out.write("a")`, {
    before: `import type { Writable } from "node:stream";`,
    parameters: "options: { out: Writable }",
  }),
  "a stream that was handed out": callsBack(`stream.write("a")`, {
    before: `import { PassThrough } from "node:stream"; export const stream = new PassThrough();`,
  }),
  "a logger that was passed in": callsBack(`log.info("a")`, { parameters: `log: Pick<Console, "info">` }),
  "a getter of an interface": callsBack("void gauge.level", { parameters: "gauge: { get level(): number }" }),
  "a socket or some other stream": callsBack(`out.write("a")`, {
    before: `import type { Socket as Net } from "node:net"; import type { PassThrough } from "node:stream";`,
    parameters: "out: Net | PassThrough",
  }),
  "a socket announces that it is paused": callsBack("socket.pause()", {
    before: `import net from "node:net"; const socket = new net.Socket();`,
    setUp: `socket.on("pause", () => void this.bump());`,
  }),
  "a reader announces that it is closed": callsBack("reader.close()", {
    before: `import { createInterface } from "node:readline"; const reader = createInterface(process.stdin);`,
    setUp: `reader.on("close", () => void this.bump());`,
  }),
});

const changes = (type: string, property: string) => ({
  rule: "assert" as const,
  program: `
    export class S {
      @handler async reply(peer: ${type}): Promise<void> {
        if (peer.${property} !== 1) return;
        await sleep(0);
        assert(peer.${property} === 1);
      }
    }`,
});

rejectsEach("what outside code changes or gives", {
  "an object with methods changes during an await": changes("{ level: number; close(): void }", "level"),
  "so does one of type any": changes("any", "level"),
  "so does the state of one of Node's objects": changes("{ readonly readyState: number }", "readyState"),
  "a live object changes in a call on another": {
    rule: "assert",
    program: `
      declare function closeAll(): void;
      export class S {
        @handler use(peer: { open: boolean; send(): void }): void {
          if (!peer.open) return;
          closeAll();
          assert(peer.open);
        }
      }`,
  },
  "an invariant reads a live object": {
    rule: "invariant",
    program: `
      @invariant((self) => self.peer === undefined || self.peer.open)
      export class S {
        private peer: { open: boolean; send(): void } | undefined;
        keep(peer: { open: boolean; send(): void }): void {
          if (peer.open) this.peer = peer;
        }
      }`,
  },
  "a callback field is cleared during an await": {
    rule: "assert",
    program: `
      export class S {
        ondone: (() => void) | undefined = () => {};
        @handler async finish(): Promise<void> {
          if (!this.ondone) return;
          await sleep(0);
          assert(this.ondone);
        }
      }`,
  },
  "a handle's callback field is set": {
    rule: "assert",
    program: `
      export class S {
        private count = 0;
        private readonly handle: { onstep?: () => void } = {};
        watch() { return this.handle; }
        @handler step(): void {
          const count = ++this.count;
          this.handle.onstep?.();
          assert(this.count === count);
        }
      }`,
  },
  "a group takes no part in a match": {
    rule: "assert",
    program: `
      export class S {
        @handler parse(text: string): void {
          const match = /(a)|(b)/.exec(text);
          if (match && match.length === 3) assert(match[1] !== undefined);
        }
      }`,
  },
  "a split with a group": {
    rule: "assert",
    program: `
      export class S {
        @handler parse(text: string): void {
          for (const part of text.split(/(a)|b/)) assert(part !== undefined);
        }
      }`,
  },
  "toJSON gives undefined": {
    rule: "assert",
    program: `
      export class S {
        @handler write(): void {
          assert(JSON.stringify({ toJSON: () => undefined }) !== undefined);
        }
      }`,
  },
  "stdout is no terminal": {
    rule: "assert",
    program: `export class S { @handler draw(): void { assert(process.stdout.columns !== undefined); } }`,
  },
  "an exported function is called with some `this`": {
    rule: "assert",
    program: `export function hook(this: { ready: boolean }): void { assert(this.ready); }`,
  },
  "a listener's `this` is its emitter": {
    rule: "assert",
    program: `
      export class S {
        private readonly bus = new EventEmitter();
        private readonly peers = ["a"];
        @handler start(): void { this.bus.on("a", this.beat); }
        private beat(): void { assert(this.peers !== undefined); }
      }`,
  },
});
