import { rejectsEach } from "./support.js";

rejectsEach("old, relies and guarantees", {
  "old is captured by a closure": {
    rule: "spec",
    program: `
      export class S {
        a = 0;
        @ensures((s, old) => {
          const same = (): boolean => s.a === old.a;
          return same();
        })
        bump(): void {
          this.a += 1;
        }
      }`,
  },
  "old's collections are put in an array": {
    rule: "spec",
    program: `
      export class S {
        a: number[] = [];
        b: number[] = [];
        @ensures((s, old) =>
          [
            [s.a, old.a],
            [s.b, old.b],
          ].every(([now, was]) => now.length === was.length),
        )
        bump(): void {
          this.a.push(1);
        }
      }`,
  },
  "old is put in a record": {
    rule: "spec",
    program: `
      const same = ({ now, was }: { now: S; was: S }): boolean => now.a === was.a;
      export class S {
        a = 0;
        @ensures((now, was) => same({ now, was }))
        bump(): void {
          this.a += 1;
        }
      }`,
  },
  "old is spread": {
    rule: "spec",
    program: `
      export class S {
        xs: number[] = [];
        @ensures((s, old) => ({ ...old }).xs.length === s.xs.length) f(): void {
          this.xs.push(1);
        }
      }`,
  },
  "old is passed to a rest parameter": {
    rule: "spec",
    program: `
      const same = (...both: S[]): boolean => both[0].n === both[1].n;
      export class S {
        n = 0;
        @ensures((s, old) => same(s, old)) f(): void {
          this.n += 1;
        }
      }`,
  },
  "a method of old puts this in an array": {
    rule: "spec",
    program: `
      export class S {
        n = 0;
        value(): number {
          return [this].map((s) => s.n)[0];
        }
        @ensures((s, old) => s.value() === old.value()) f(): void {
          this.n += 1;
        }
      }`,
  },
  "a set has gained a member since old": {
    rule: "ensures",
    program: `
      export class S {
        s = new Set<number>();
        @ensures((s, old) => [...s.s].every((x) => old.s.has(x))) f(): void {
          this.s.add(1);
        }
      }`,
  },
  "one of two of old's collections is chosen": {
    rule: "ensures",
    program: `
      export class S {
        xs: number[] = [];
        ys: number[] = [];
        left = true;
        @ensures((s, old) => (s.left ? old.xs : old.ys).length === s.xs.length || !s.left) f(): void {
          this.xs.push(1);
        }
      }`,
  },
  "old's collection has a fallback": {
    rule: "ensures",
    program: `
      export class S {
        a: number[] | undefined = [];
        @ensures((s, old) => (s.a ?? []).length === (old.a ?? []).length)
        bump(): void {
          this.a?.push(1);
        }
      }`,
  },
  "old's array is filtered": {
    rule: "ensures",
    program: `
      export class S {
        xs: number[] = [];
        @ensures((s, old) => old.xs.filter((x) => x > 0).length === s.xs.filter((x) => x > 0).length) f(): void {
          this.xs.push(1);
        }
      }`,
  },
  "old's array is sliced": {
    rule: "ensures",
    program: `
      export class S {
        xs: number[] = [];
        @ensures((s, old) => old.xs.slice(0).length === s.xs.length) f(): void {
          this.xs.push(1);
        }
      }`,
  },
  "old is read by a computed key": {
    rule: "ensures",
    program: `
      export class S {
        a = 0;
        b = 0;
        @ensures((s, old) => (["a", "b"] as const).every((k) => s[k] === old[k])) f(): void {
          this.b += 1;
        }
      }`,
  },
  "old's map is iterated": {
    rule: "ensures",
    program: `
      export class S {
        m = new Map<string, number>();
        @ensures((s, old) => [...old.m].every(([k, v]) => s.m.get(k) === v)) f(): void {
          this.m.set("a", 2);
        }
        g(): void {
          this.m.set("a", 1);
        }
      }`,
  },
  "a getter of old reads another object": {
    rule: "spec",
    program: `
      export class S {
        private readonly box = { n: 0 };
        get n(): number {
          return this.box.n;
        }
        @ensures((s, old) => s.n === old.n + 1) f(): void {
          this.box.n += 1;
        }
      }`,
  },
  "old's array holds arrays": {
    rule: "spec",
    program: `
      export class S {
        readonly rows: number[][] = [[]];
        @ensures((s, old) => s.rows.every((r, i) => r.length === old.rows[i].length)) f(): void {
          this.rows[0].push(1);
        }
      }`,
  },
  "the body reassigns an argument": {
    rule: "ensures",
    program: `
      export class S {
        n = 0;
        @ensures((s, _, k) => s.n === k) f(k: number): void {
          if (!Number.isInteger(k)) throw new Error();
          k += 1;
          this.n = k;
        }
      }`,
  },
  "the body gives an argument its default": {
    rule: "ensures",
    program: `
      export class S {
        n: number | undefined = 0;
        @ensures((s, _, k) => Object.is(s.n, k)) f(k = 1): void {
          this.n = k;
        }
      }`,
  },
  "a handler posts itself, runs a callback and then breaks its rely": {
    rule: "sibling",
    program: `
      export class S {
        open = true;
        constructor(private readonly cb: () => void) {}
        start(): void {
          if (this.open) post(this.tick);
        }
        @handler
        @pre((s) => s.open)
        @rely((s, old) => !old.open || s.open)
        tick(): void {
          post(this.tick);
          this.cb();
          this.open = false;
        }
      }`,
  },
  "the invariant need not hold once the running task has left the set": {
    rule: "stability",
    program: `
      @invariant((s) => !s.dirty || pending(s.save))
      export class S {
        open = true;
        dirty = false;
        edit(): void {
          this.dirty = true;
          post(this.save);
          if (this.open) post(this.write);
        }
        @handler save(): void {
          if (this.dirty) this.open = false;
          this.dirty = false;
        }
        @handler
        @pre((s) => s.open)
        @rely((s, old) => (old.dirty && !pending(old.save)) || s.open === old.open)
        write(): void {}
      }`,
  },
  "a dispatch takes a task out of the set during an await": {
    rule: "assert",
    program: `
      export class S {
        @handler flush(): void {}
        @rely((s, old) => !pending(old.flush) || pending(s.flush))
        async f(): Promise<void> {
          post(this.flush);
          await sleep(1);
          assert(pending(this.flush));
        }
      }`,
  },
  "an awaited helper breaks its caller's rely": {
    rule: "sibling",
    program: `
      export class S {
        n = 0;
        private async inner(): Promise<void> {
          await sleep(1);
          this.n += 1;
        }
        @rely((s, old) => s.n === old.n) private async f(): Promise<void> {
          const n = this.n;
          await this.inner();
          assert(this.n === n);
        }
        constructor() {
          void this.f();
        }
      }`,
  },
  "a caller breaks the rely of its own call before a loop of callbacks": {
    rule: "assert",
    program: `
      export class S {
        n = 0;
        private busy = false;
        @rely((s, old) => s.n === old.n) private async f(): Promise<void> {
          const n = this.n;
          await sleep(1);
          assert(this.n === n);
        }
        start(cbs: (() => void)[]): void {
          if (this.busy) return;
          this.busy = true;
          void this.f();
          this.n += 1;
          for (const cb of cbs) cb();
        }
      }`,
  },
  "each iteration keeps a rely that the loop breaks": {
    rule: "sibling",
    program: `
      function each(xs: number[], f: () => void): void {
        for (const _ of xs) f();
      }
      class S {
        n = 0;
        @handler @rely((s, old) => s.n <= old.n + 1) w(): void {}
        @handler bump(): void {
          each([...this.xs], () => {
            this.n += 1;
          });
        }
        xs = [1, 2, 3];
        notify(cb: () => void): void {
          each([...this.xs], cb);
        }
      }
      export default () =>
        run(() => {
          const s = new S();
          post(s.w);
          post(s.bump);
        });`,
  },
});
