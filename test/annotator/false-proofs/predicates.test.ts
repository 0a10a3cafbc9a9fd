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
