import { rejectsEach } from "./support.js";

rejectsEach("listeners and callbacks", {
  "one function is registered once for each of two events": {
    rule: "invariant",
    program: `
      @invariant((s) => s.n >= 0)
      export class S {
        n = 0;
        private readonly e = new EventEmitter();
        private readonly f = (): void => {
          this.n -= 1;
        };
        constructor() {
          this.n = 1;
          this.e.once("x", this.f);
          this.e.once("y", this.f);
        }
        fire(): void {
          this.e.emit("x");
          this.e.emit("y");
        }
      }`,
  },
  "two once listeners share one count": {
    rule: "invariant",
    program: `
      @invariant((s) => s.n >= 0)
      export class S extends EventEmitter {
        n = 0;
        constructor() {
          super();
          this.once("x", () => {
            this.n -= 1;
          });
          this.n = 1;
          this.once("y", () => {
            this.n -= 1;
          });
        }
      }`,
  },
  "a callback of fs runs after a handler": {
    rule: "assert",
    program: `
      import { readdir } from "node:fs";
      export class S {
        private live = true;
        constructor() {
          readdir(".", () => {
            assert(this.live);
          });
        }
        @handler stop(): void {
          this.live = false;
        }
      }`,
  },
  "on ignores a once option": {
    rule: "invariant",
    program: `
      @invariant((s) => s.n >= 0)
      export class S {
        n = 1;
        constructor(t: EventEmitter) {
          const down = (): void => {
            this.n -= 1;
          };
          // @ts-ignore
          t.on("x", down, { once: true });
        }
      }`,
  },
  "watchFile calls back many times": {
    rule: "invariant",
    program: `
      import { watchFile } from "node:fs";
      @invariant((s) => s.n >= 0)
      export class S {
        n = 1;
        constructor() {
          watchFile("a", () => {
            this.n -= 1;
          });
        }
      }`,
  },
  "off removes one registration of two": {
    rule: "assert",
    program: `
      export class S {
        private live = true;
        private readonly e = new EventEmitter();
        private readonly f = (): void => {
          assert(this.live);
        };
        @handler add(): void {
          if (this.live) this.e.on("x", this.f);
        }
        @handler stop(): void {
          this.e.off("x", this.f);
          this.live = false;
        }
      }`,
  },
  "removeAllListeners is given undefined": {
    rule: "assert",
    program: `
      export class S {
        private live = true;
        private readonly e = new EventEmitter();
        constructor() {
          this.e.on("x", () => assert(this.live));
        }
        @handler stop(): void {
          this.e.removeAllListeners(undefined);
          this.live = false;
        }
      }`,
  },
  "a capturing listener is not removed without its flag": {
    rule: "assert",
    program: `
      export class S {
        private live = true;
        constructor(private readonly t: EventTarget) {
          t.addEventListener("x", this.f, true);
        }
        private readonly f = (): void => {
          assert(this.live);
        };
        @handler stop(): void {
          this.t.removeEventListener("x", this.f);
          this.live = false;
        }
      }`,
  },
  "an outer emit still runs a listener that has removed itself": {
    rule: "assert",
    program: `
      export class S {
        private on = true;
        private readonly e = new EventEmitter();
        private readonly last = (): void => {
          assert(this.on);
          this.on = false;
          this.e.off("x", this.last);
        };
        constructor() {
          let first = true;
          this.e.on("x", () => {
            if (first) {
              first = false;
              this.e.emit("x");
            }
          });
          this.e.on("x", this.last);
        }
        @handler f(): void {
          this.e.emit("x");
        }
      }`,
  },
  "off does not stop a listener that has begun": {
    rule: "assert",
    program: `
      export class S {
        private open = true;
        private readonly f = async (): Promise<void> => {
          await sleep(1);
          assert(this.open);
        };
        constructor(private readonly e: EventEmitter) {
          e.on("x", this.f);
        }
        @handler stop(): void {
          this.e.off("x", this.f);
          this.open = false;
        }
      }`,
  },
  "runs of an async listener overlap": {
    rule: "assert",
    program: `
      export class S {
        private busy = false;
        @handler start(e: EventEmitter): void {
          if (this.busy) return;
          this.busy = true;
          e.on("x", async () => {
            await sleep(1);
            assert(this.busy);
            this.busy = false;
          });
        }
      }`,
  },
  "a returned closure is called twice": {
    rule: "assert",
    program: `
      export class S {
        private busy = false;
        @handler take(): (() => void) | undefined {
          if (this.busy) return undefined;
          this.busy = true;
          return () => {
            assert(this.busy);
            this.busy = false;
          };
        }
      }`,
  },
  "a subclass of a stream runs its listeners inside write": {
    rule: "assert",
    program: `
      import { PassThrough } from "node:stream";
      class Feed extends PassThrough {}
      export class S {
        open = true;
        private readonly feed = new Feed();
        constructor() {
          this.feed.on("data", () => {
            this.open = false;
          });
        }
        @handler send(): void {
          if (!this.open) return;
          this.feed.write("x");
          assert(this.open);
        }
      }`,
  },
  "a write to a stream runs the listener of what reads it": {
    rule: "assert",
    program: `
      import { PassThrough } from "node:stream";
      import { createInterface } from "node:readline";
      export class S {
        open = true;
        private readonly input = new PassThrough();
        constructor() {
          createInterface({ input: this.input }).on("line", () => {
            this.open = false;
          });
        }
        @handler send(): void {
          if (!this.open) return;
          this.input.write("x\\n");
          assert(this.open);
        }
      }`,
  },
  "outside code implements an abstract method": {
    rule: "assert",
    program: `
      export abstract class Hooks {
        abstract closing(): void;
      }
      export class S {
        open = true;
        constructor(private readonly hooks: Hooks) {}
        close(): void {
          this.open = false;
        }
        @handler send(): void {
          if (!this.open) return;
          this.hooks.closing();
          assert(this.open);
        }
      }`,
  },
  "a filter throws before its loop begins": {
    rule: "invariant",
    program: `
      @invariant((s) => s.n === 0 || pending(s.w, 1))
      export class S {
        n = 0;
        @handler w(k: number): void {
          if (k === 1) this.n = 0;
        }
        f(xs: ({ ok: boolean } | null)[]): void {
          if (xs.length === 0 || xs[0] === null || !xs[0].ok) return;
          this.n = 1;
          for (const x of xs.filter((x) => (x as { ok: boolean }).ok)) {
            post(this.w, 1);
            return;
          }
        }
      }`,
  },
});
