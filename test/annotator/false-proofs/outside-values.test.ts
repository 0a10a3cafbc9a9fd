import { rejectsEach } from "./support.js";

rejectsEach("values from outside", {
  "one object comes in under two unrelated types": {
    rule: "assert",
    program: `
      interface A {
        w: number;
        open: boolean;
      }
      interface B {
        name: string;
        open: boolean;
      }
      export class S {
        @handler f(a: A, b: B): void {
          a.open = true;
          b.open = false;
          assert(a.open);
        }
      }`,
  },
  "one array comes in under two types of item": {
    rule: "assert",
    program: `
      export class S {
        @handler f(a: (number | string)[], b: (number | boolean)[]): void {
          const n = a.length;
          b.push(1);
          assert(a.length === n);
        }
      }`,
  },
  "an object that was handed out comes back under a narrower type": {
    rule: "assert",
    program: `
      export class S {
        private readonly o: { a: number } = { a: 0, b: 1 } as { a: number };
        get(): { a: number } {
          return this.o;
        }
        @handler f(p: { a: number; b: number }): void {
          this.o.a = 1;
          p.a = 2;
          assert(this.o.a === 1);
        }
      }`,
  },
  "a generic type is the same as a plain one": {
    rule: "assert",
    program: `
      export class S<T> {
        @handler f(a: { v: T; n: number }, b: { v: string; n: number; x: boolean }): void {
          a.n = 1;
          b.n = 2;
          assert(a.n === 1);
        }
      }`,
  },
  "an array is passed as a record": {
    rule: "assert",
    program: `
      export class S {
        @handler f(p: { push(x: number): void }): void {
          assert(!Array.isArray(p));
        }
      }`,
  },
  "a map is passed as a record": {
    rule: "assert",
    program: `
      export class S {
        @handler f(p: { size: number }): void {
          assert(!(p instanceof Map));
        }
      }`,
  },
  "a function is passed as a record": {
    rule: "assert",
    program: `
      export class S {
        @handler f(p: { name: string }): void {
          assert(typeof p === "object");
        }
      }`,
  },
  "a spread misses an error's message": {
    rule: "assert",
    program: `
      export class S {
        @handler f(e: Error): void {
          const o = { ...e };
          assert(typeof o.message === "string");
        }
      }`,
  },
  "a package restarts a timer": {
    rule: "assert",
    program: `
      declare function touch(t: NodeJS.Timeout): void;
      export class S {
        private armed = false;
        private t?: NodeJS.Timeout;
        @handler f(): void {
          if (this.armed) return;
          this.armed = true;
          this.t = setTimeout(() => {
            assert(this.armed);
            this.armed = false;
          }, 1);
        }
        g(): void {
          if (this.t) touch(this.t);
        }
      }`,
  },
  "the console runs a toString": {
    rule: "unsupported",
    program: `
      class C {
        n = 0;
        toString(): string {
          this.n++;
          return "";
        }
      }
      export class S {
        @handler f(): void {
          const c = new C();
          console.log("%s", c);
          assert(c.n === 0);
        }
      }`,
  },
  "an object comes back under the tag that it was given": {
    rule: "assert",
    program: `
      type Job = { state: "idle"; n: number } | { state: "busy"; n: number };
      export class S {
        private readonly s: Job = { state: "idle", n: 0 };
        take(): Job {
          this.s.state = "busy";
          return this.s;
        }
        @handler f(b: { state: "busy"; n: number }): void {
          this.s.n = 1;
          b.n = 2;
          assert(this.s.n === 1);
        }
      }`,
  },
  "an outside object's tag is changed": {
    rule: "assert",
    program: `
      interface Req {
        state: "new";
        tries: number;
      }
      interface Sent {
        state: "sent";
        tries: number;
      }
      export class S {
        private cur?: { state: string; tries: number };
        send(r: Req): void {
          this.cur = r;
          this.cur.state = "sent";
        }
        @handler ack(s: Sent): void {
          if (!this.cur) return;
          this.cur.tries = 1;
          s.tries = 0;
          assert(this.cur.tries === 1);
        }
      }`,
  },
  "an object comes back under a brand": {
    rule: "assert",
    program: `
      type Lease = { n: number } & { readonly __brand: "lease" };
      export class S {
        private readonly e = { n: 0 };
        get(): Lease {
          return this.e as Lease;
        }
        @handler f(x: Lease): void {
          this.e.n = 0;
          x.n = 1;
          assert(this.e.n === 0);
        }
      }`,
  },
  "two arrays have related classes of item": {
    rule: "assert",
    program: `
      export class A {
        a = 1;
      }
      export class B extends A {
        b = 1;
      }
      export class C extends A {
        c = 1;
      }
      export class S {
        @handler f(x: (B | number)[], y: A[]): void {
          const n = x.length;
          y.pop();
          assert(x.length === n);
        }
      }`,
  },
  "a callback gives an object another tag of its union": {
    rule: "assert",
    program: `
      type Job = { state: "idle" } | { state: "done" };
      export class S {
        @handler f(advance: (j: Job) => void): void {
          const j: Job = { state: "idle" };
          advance(j);
          assert(j.state === "idle");
        }
      }`,
  },
  "a callback fills in a null": {
    rule: "assert",
    program: `
      export class S {
        @handler f(fill: (j: { error: Error | null }) => void): void {
          const j = { error: null };
          fill(j);
          assert(j.error === null);
        }
      }`,
  },
  "a callback deletes an optional field": {
    rule: "assert",
    program: `
      export class S {
        @handler f(g: (o: { a?: number }) => void): void {
          const o = { a: 1 };
          g(o);
          o.a!;
        }
      }`,
  },
  "a callback widens an array": {
    rule: "assert",
    program: `
      export class S {
        @handler f(g: (a: (string | undefined)[]) => void): void {
          const a = ["x"];
          g(a);
          if (a.length > 0) a[0]!;
        }
      }`,
  },
});
