import { rejectsEach } from "./support.js";

rejectsEach("objects and collections", {
  "a closure comes back from outside": {
    rule: "invariant",
    program: `
      @invariant((s) => s.n === s.fs.size)
      export class S {
        n = 0;
        readonly fs = new Set<() => void>();
        make(): () => void {
          const f = (): void => {};
          this.fs.add(f);
          this.n += 1;
          return f;
        }
        remove(f: () => void): void {
          this.fs.delete(f);
        }
      }`,
  },
  "parsed data comes back from outside under a type": {
    rule: "sibling",
    program: `
      interface Job {
        open: boolean;
      }
      export class S {
        load(text: string): Job {
          const job = JSON.parse(text) as Job;
          if (job.open) post(this.work, job);
          return job;
        }
        close(job: Job): void {
          job.open = false;
        }
        @handler @pre((_, j) => j.open) work(j: Job): void {}
      }`,
  },
  "a callback changes a private array through a method": {
    rule: "assert",
    program: `
      class Queue {
        private readonly items: number[] = [];
        add(x: number): void {
          this.items.push(x);
        }
        get size(): number {
          return this.items.length;
        }
      }
      export class S {
        @handler fill(cb: (q: Queue) => void): void {
          const q = new Queue();
          q.add(1);
          cb(q);
          assert(q.size === 1);
        }
      }`,
  },
  "Object.assign copies undefined": {
    rule: "assert",
    program: `
      export class S {
        limit: number | undefined = 1;
        @handler f(): void {
          this.limit = 1;
          Object.assign(this, { limit: undefined });
          assert(this.limit === 1);
        }
      }`,
  },
  "a spread leaves out a class's getter": {
    rule: "assert",
    program: `
      class C {
        get n(): number {
          return 1;
        }
      }
      export class S {
        @handler f(): void {
          const o = { ...new C() } as { n?: number };
          assert(o.n === 1);
        }
      }`,
  },
  "an outside object has more properties than its type": {
    rule: "assert",
    program: `
      export class S {
        @handler f(o: { a: number }): void {
          const r = { open: true, ...o };
          assert(r.open);
        }
      }`,
  },
  "a spread copies a computed property": {
    rule: "assert",
    program: `
      export class S {
        @handler f(k: string): void {
          const o: Record<string, boolean> = {};
          o[k] = false;
          const r = { open: true, ...o };
          assert(r.open);
        }
      }`,
  },
  "a computed key finds what an object inherits": {
    rule: "assert",
    program: `
      export class S {
        @handler f(k: string): void {
          const t: Record<string, number> = {};
          assert(t[k] === undefined);
        }
      }`,
  },
  "a clone has lost its class": {
    rule: "assert",
    program: `
      class C {
        n = 0;
        get twice(): number {
          return this.n * 2;
        }
      }
      export class S {
        @handler f(): void {
          const c = structuredClone(new C());
          assert(c.twice !== undefined);
        }
      }`,
  },
  "sort returns its receiver": {
    rule: "assert",
    program: `
      export class S {
        @handler f(): void {
          const a = [3, 1];
          const b = a.sort();
          b.pop();
          assert(a.length === 2);
        }
      }`,
  },
  "reverse works in place": {
    rule: "assert",
    program: `
      export class S {
        @handler f(): void {
          const a = [1, 2];
          a.reverse();
          assert(a[0] === 1);
        }
      }`,
  },
  "a copy made by with shares its items": {
    rule: "assert",
    program: `
      class C {
        open = true;
      }
      export class S {
        @handler f(): void {
          const c = new C();
          const xs = [c].with(0, c);
          c.open = true;
          for (const x of xs) x.open = false;
          assert(c.open);
        }
      }`,
  },
  "a getter gives two answers": {
    rule: "assert",
    program: `
      export class S {
        private k = 0;
        private get next(): number {
          return this.k++;
        }
        @handler f(): void {
          assert(this.next === this.next);
        }
      }`,
  },
  "an iterator sees what is added after it is made": {
    rule: "assert",
    program: `
      class C {
        open = true;
      }
      class D extends C {
        constructor() {
          super();
          this.open = false;
        }
      }
      export class S {
        @handler f(): void {
          const m = new Set<C>();
          const it = m.values();
          const c = new C();
          m.add(c);
          for (const x of it) x.open = false;
          assert(c.open);
        }
      }`,
  },
  "an iterator gives a number that is added after it is made": {
    rule: "assert",
    program: `
      export class S {
        @handler f(): void {
          const m = new Set([1]);
          const it = m.values();
          m.add(2);
          for (const x of it) assert(x === 1);
        }
      }`,
  },
  "a generator sees what is added after it is called": {
    rule: "assert",
    program: `
      class C {
        open = true;
      }
      function* all(xs: C[]): Generator<C> {
        for (const x of xs) yield x;
      }
      export class S {
        @handler f(): void {
          const xs: C[] = [];
          const it = all(xs);
          const c = new C();
          xs.push(c);
          for (const x of it) x.open = false;
          assert(c.open);
        }
      }`,
  },
  "a set is passed as an Iterable": {
    rule: "assert",
    program: `
      class C {
        open = true;
      }
      function closeAll(cs: Iterable<C>): void {
        for (const c of cs) c.open = false;
      }
      export class S {
        @handler f(): void {
          const c = new C();
          closeAll(new Set([c]));
          assert(c.open);
        }
      }`,
  },
  "an object comes out of an iterator of entries": {
    rule: "assert",
    program: `
      class C {
        open = true;
      }
      export class S {
        @handler f(): void {
          const c = new C();
          const it = new Map([[1, c]]).entries();
          for (const [, x] of it) x.open = false;
          assert(c.open);
        }
      }`,
  },
  "an object comes out of a WeakRef": {
    rule: "assert",
    program: `
      class C {
        open = true;
      }
      export class S {
        @handler f(): void {
          const c = new C();
          const r = new WeakRef(c);
          c.open = true;
          const x = r.deref();
          if (x) x.open = false;
          assert(c.open);
        }
      }`,
  },
  "an object comes out of an error": {
    rule: "assert",
    program: `
      class C {
        open = true;
      }
      class Failed extends Error {
        constructor(readonly c: C) {
          super("x");
        }
      }
      export class S {
        @handler f(): void {
          const c = new C();
          try {
            throw new Failed(c);
          } catch (e) {
            if (e instanceof Failed) e.c.open = false;
          }
          assert(c.open);
        }
      }`,
  },
  "an object comes out of a library's promise": {
    rule: "assert",
    program: `
      declare function timeout<T>(p: Promise<T>): Promise<T>;
      class C {
        open = true;
      }
      export class S {
        @handler async f(): Promise<void> {
          const c = new C();
          const x = await timeout(Promise.resolve(c));
          c.open = true;
          x.open = false;
          assert(c.open);
        }
      }`,
  },
  "del does not fill in a default argument": {
    rule: "assert",
    program: `
      export class S {
        @handler w(n = 1): void {}
        f(): void {
          post(this.w, 1);
          del(this.w);
          assert(!pending(this.w, 1));
        }
      }`,
  },
  "del compares an array by identity": {
    rule: "assert",
    program: `
      export class S {
        @handler w(n: number[]): void {}
        f(): void {
          post(this.w, [1]);
          del(this.w, [1]);
          assert(allPending(this.w).length === 0);
        }
      }`,
  },
});
