import { rejectsEach } from "./support.js";

rejectsEach("entry points", {
  "an inherited handler breaks the subclass's invariant": {
    rule: "invariant",
    program: `
      export class A {
        n = 1;
        @handler drop(): void {
          this.n = 0;
        }
      }
      @invariant((s) => s.n > 0)
      export class B extends A {}`,
  },
  "a base's constructor hands out an unfinished object": {
    rule: "invariant",
    program: `
      class A {
        constructor(cb: (a: A) => void) {
          cb(this);
        }
      }
      @invariant((s) => s.n === 1)
      export class B extends A {
        n = 1;
        f(): void {
          assert(this.n === 1);
        }
      }`,
  },
  "a hook that a foreign base class calls": {
    rule: "invariant",
    program: `
      import { Writable } from "node:stream";
      @invariant((s) => s.n >= 0)
      export class S extends Writable {
        n = 0;
        override _write(_c: Buffer, _e: string, done: () => void): void {
          this.n -= 1;
          done();
        }
      }`,
  },
  "a public setter": {
    rule: "invariant",
    program: `
      @invariant((s) => s.ok)
      export class S {
        #n = 0;
        get ok(): boolean {
          return this.#n >= 0;
        }
        set n(v: number) {
          this.#n = v;
        }
      }`,
  },
  "a public iterator writes a field": {
    rule: "unsupported",
    program: `
      @invariant((s) => s.n >= 0)
      export class S {
        n = 0;
        *[Symbol.iterator](): Generator<number> {
          this.n -= 1;
          yield 1;
        }
      }`,
  },
  "a public async generator writes a field": {
    rule: "unsupported",
    program: `
      @invariant((s) => s.n >= 0)
      export class S {
        n = 0;
        async *items(): AsyncGenerator<number> {
          this.n -= 1;
          yield 1;
        }
      }`,
  },
  "a public generator asserts after a yield": {
    rule: "unsupported",
    program: `
      export class S {
        xs: number[] = [];
        @handler f(): void {
          this.xs = [];
        }
        *items(): Generator<number> {
          if (this.xs.length > 0) {
            yield 1;
            yield this.xs[0]!;
          }
        }
      }`,
  },
  "an assumption says less than the assertion needs": {
    rule: "assert",
    program: `
      let n = 0;
      export function set(k: number): void {
        assume(() => Number.isInteger(k), "trusted");
        n = k;
      }
      export class S {
        @handler f(): void {
          assert(n >= 0);
        }
      }`,
  },
  "a plain object's method writes its owner after an await": {
    rule: "sibling",
    program: `
      class Handle {
        constructor(private readonly s: S) {}
        async close(): Promise<void> {
          await sleep(1);
          this.s.open = false;
        }
      }
      export class S {
        open = true;
        stopped = false;
        readonly handle = new Handle(this);
        start(): void {
          if (this.open && !this.stopped) post(this.write);
        }
        stop(): void {
          this.stopped = true;
          del(this.write);
          void this.handle.close();
        }
        @handler @pre((s) => s.open && !s.stopped) write(): void {}
      }`,
  },
  "a field holds either an outside function or a handler": {
    rule: "call",
    program: `
      export class S {
        open = true;
        cb: () => void = this.w;
        set(cb: () => void): void {
          this.cb = cb;
        }
        @handler @pre((s) => s.open) w(): void {}
        close(): void {
          this.open = false;
          this.cb();
        }
      }`,
  },
  "a non-null assertion at the top level": {
    rule: "assert",
    program: `
      const ports = new Map<string, number>();
      const port = ports.get("http")!;
      export class S {
        @handler f(): void {
          assert(port !== undefined);
        }
      }`,
  },
});
