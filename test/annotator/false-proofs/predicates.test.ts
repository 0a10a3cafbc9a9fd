import { rejectsEach } from "./support.js";

rejectsEach("predicates", {
  "some skips holes": {
    rule: "invariant",
    program: `
      @invariant((s) => s.slots.some((x) => x === undefined))
      export class S {
        readonly slots = new Array<number | undefined>(2);
      }`,
  },
  "some finds an undefined that is no hole": {
    rule: "assert",
    program: `
      export class S {
        force = false;
        readonly slots: (number | undefined)[] = [undefined, undefined];
        put(i: number): void {
          this.slots[i] = 1;
        }
        insist(): void {
          this.force = true;
        }
        @pre((s) => s.force || s.slots.some((x) => x === undefined)) take(): void {
          assert(this.force);
        }
      }`,
  },
  "the first element decides a helper's loop": {
    rule: "assert",
    program: `
      function leadsUp(xs: number[]): boolean {
        for (const x of xs) {
          if (x < 0) return false;
          if (x > 0) return true;
        }
        return false;
      }
      export class S {
        @pre((_, xs) => leadsUp(xs)) f(xs: number[]): void {
          assert(xs.every((x) => !(x < 0)));
        }
      }`,
  },
  "find gives the first of a set's matches": {
    rule: "assert",
    program: `
      export class S {
        readonly ids = new Set<number>();
        add(n: number): void {
          this.ids.add(n);
        }
        @pre((s, n) => [...s.ids].find((x) => x > 0) === n) f(n: number): void {
          assert([...this.ids].every((x) => !(x > 0) || x === n));
        }
      }`,
  },
  "a precondition names the first of a rest parameter": {
    rule: "unsupported",
    program: `
      export class S {
        @pre((_, first) => first === undefined || first > 0) private f(...xs: number[]): void {}
        g(): void {
          const xs = [-1];
          this.f(...xs);
        }
      }`,
  },
  "only a deep recursive call passes null": {
    rule: "call",
    program: `
      export class S {
        @pre((_, a) => a !== null) private f(
          a: string | null,
          b: string | null,
          c: string | null,
          n: number,
        ): void {
          if (n > 0) this.f(b, c, null, n - 1);
        }
        g(): void {
          this.f("a", "b", "c", 5);
        }
      }`,
  },
  "a Date changes between two comparisons": {
    rule: "unsupported",
    program: `
      export class S {
        a = new Date(0);
        b = new Date(5);
        @handler @pre((s) => s.a < s.b) work(): void {}
        later(): void {
          this.a.setTime(9);
        }
      }`,
  },
  "strings and numbers are ordered differently": {
    rule: "invariant",
    program: `
      @invariant((s) => s.lo <= s.hi)
      export class S {
        lo: string | number = "10";
        hi: string | number = "9";
        f(): void {
          this.lo = 10;
        }
      }`,
  },
  "a loop invariant over a value that is only sometimes an array": {
    rule: "invariant",
    program: `
      export class S {
        @handler f(to: string | string[]): void {
          let n = 0;
          while (n < 3) {
            loopInvariant(() => !Array.isArray(to) || to.every((x) => x !== ""));
            n += 1;
          }
        }
      }`,
  },
});
