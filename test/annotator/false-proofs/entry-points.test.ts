import { rejectsEach } from "./support.js";

rejectsEach("entry points", {
  "a public method that a checked class inherits from a plain one": {
    rule: "sibling",
    program: `
      class Base {
        open = true;
        close(): void {
          this.open = false;
        }
      }
      export class S extends Base {
        start(): void {
          if (this.open) post(this.write);
        }
        stop(): void {
          del(this.write);
          this.close();
        }
        @handler @pre((s) => s.open) write(): void {}
      }`,
  },
  "an assertion in a method inherited from a plain class": {
    rule: "assert",
    program: `
      class Base {
        open = true;
        send(): void {
          assert(this.open);
        }
      }
      export class S extends Base {
        @handler stop(): void {
          this.open = false;
        }
      }`,
  },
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
    rule: "invariant",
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
    rule: "invariant",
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
    rule: "assert",
    program: `
      export class S {
        xs: number[] = [1];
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
  "a plain object's method writes its checked owner": {
    rule: "sibling",
    program: `
      class Handle {
        constructor(private readonly s: S) {}
        close(): void {
          this.s.open = false;
        }
      }
      export class S {
        open = true;
        readonly handle = new Handle(this);
        start(): void {
          if (this.open) post(this.write);
        }
        stop(): void {
          del(this.write);
          new Handle(this).close();
        }
        @handler @pre((s) => s.open) write(): void {}
      }`,
  },
  "a plain object's method deletes its owner's task": {
    rule: "invariant",
    program: `
      class Handle {
        constructor(private readonly s: S) {}
        cancel(): void {
          del(this.s.save);
        }
      }
      @invariant((s) => !s.dirty || pending(s.save))
      export class S {
        dirty = false;
        edit(): Handle {
          this.dirty = true;
          post(this.save);
          return new Handle(this);
        }
        discard(): void {
          this.dirty = false;
          new Handle(this).cancel();
        }
        @handler save(): void {
          this.dirty = false;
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
  "an exported function ignores a precondition": {
    rule: "call",
    program: `
      export class S {
        n = 0;
        @pre((s) => s.n > 0) take(): void {
          assert(this.n > 0);
          this.n -= 1;
        }
        put(): void {
          this.n += 1;
        }
      }
      export function drain(s: S): void {
        s.take();
      }`,
  },
  "the top level ignores a precondition": {
    rule: "call",
    program: `
      export class S {
        n = 0;
        @pre((s) => s.n > 0) take(): void {
          assert(this.n > 0);
          this.n -= 1;
        }
        put(): void {
          this.n += 1;
        }
      }
      new S().take();`,
  },
  "a timer of the top level ignores a precondition": {
    rule: "call",
    program: `
      export class S {
        open = true;
        @pre((s) => s.open) send(): void {}
        close(): void {
          this.open = false;
        }
      }
      const s = new S();
      setTimeout(() => s.send(), 5);
      s.close();`,
  },
  "an assertion in a callback that captures nothing": {
    rule: "assert",
    program: `
      import { watch } from "node:fs";
      let open = true;
      export class S {
        @handler start(): void {
          watch(".", () => {
            assert(open);
          });
        }
        close(): void {
          open = false;
        }
      }`,
  },
  "an assertion in a public arrow function": {
    rule: "assert",
    program: `
      export class S {
        @handler start(): void {}
        readonly check = (n: number): void => {
          assert(n > 0);
        };
      }`,
  },
  "a field holds either an outside function or an own one": {
    rule: "assert",
    program: `
      export class S {
        private cb: (n: number) => void = (n) => {
          assert(n > 0);
        };
        get current() {
          return this.cb;
        }
        set(cb: (n: number) => void): void {
          this.cb = cb;
        }
        @handler f(): void {
          this.cb(-1);
        }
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
  "a non-null assertion in an exported function": {
    rule: "assert",
    program: `
      let limit = 1;
      export function configure(options: { limit?: boolean }): void {
        flag = options.limit!;
      }
      let flag = true;
      export class S {
        @handler f(): void {
          assert(flag === true || flag === false);
        }
      }`,
  },
  "a non-null assertion in a plain class": {
    rule: "assert",
    program: `
      export class Job {
        readonly owner: string;
        constructor(owners: string[]) {
          this.owner = owners[0]!;
        }
      }
      export class S {
        private job = new Job(["a"]);
        @handler f(): void {
          assert(current === undefined || current.owner !== undefined);
        }
      }
      let current: Job | undefined;
      export function make(owners: string[]): void {
        current = new Job(owners);
      }`,
  },
});
