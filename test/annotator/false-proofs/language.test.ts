import { rejectsEach } from "./support.js";

rejectsEach("corners of the language", {
  "a bigint is incremented under the type number": {
    rule: "assert",
    program: `
      export class S {
        @handler f(): void {
          let x = 1n as unknown as number;
          x++;
          assert(typeof x === "number");
        }
      }`,
  },
  "a computed key sets a prototype": {
    rule: "assert",
    program: `
      export class S {
        @handler f(k: string): void {
          const o: Record<string, any> = {};
          if (k === "a") return;
          o[k] = { a: 1 };
          assert(o.a === undefined);
        }
      }`,
  },
  "a module reads its variable before the declaration": {
    rule: "assert",
    program: `
      export class S {
        @handler f(): void {
          try {
            void late.n;
          } catch {
            assert(false);
          }
        }
      }
      new S().f();
      const late = { n: 1 };`,
  },
  "flat leaves out the holes of an inner array": {
    rule: "assert",
    program: `
      export class S {
        @handler f(): void {
          assert([new Array<number>(1)].flat().length === 1);
        }
      }`,
  },
  "the second operand of Promise.all rejects first": {
    rule: "assert",
    program: `
      export class J {
        private open = false;
        @handler async go(): Promise<void> {
          if (this.open) return;
          this.open = true;
          try {
            await Promise.all([this.a(), this.b()]);
          } finally {
            this.open = false;
          }
        }
        private async a(): Promise<void> {
          await sleep(1);
          assert(this.open);
        }
        private async b(): Promise<void> {
          await sleep(1);
          throw new Error();
        }
      }`,
  },
  "an operand in a list for Promise.all rejects first": {
    rule: "assert",
    program: `
      export class J {
        private open = false;
        @handler async go(): Promise<void> {
          if (this.open) return;
          this.open = true;
          const l = [this.a(), this.b()];
          try {
            await Promise.all(l);
          } finally {
            this.open = false;
          }
        }
        private async a(): Promise<void> {
          await sleep(1);
          assert(this.open);
        }
        private async b(): Promise<void> {
          await sleep(1);
          throw new Error();
        }
      }`,
  },
  "a loop is always left after its await": {
    rule: "invariant",
    program: `
      @invariant((s) => s.seats >= 0)
      export class S {
        private seats = 1;
        async book(gateways: { up: boolean; pay(): Promise<void> }[]): Promise<boolean> {
          for (const g of gateways) {
            if (!g.up) continue;
            if (this.seats === 0) return false;
            await sleep(1);
            this.seats -= 1;
            return true;
          }
          return false;
        }
      }`,
  },
  "code after a loop that is left after its await": {
    rule: "assert",
    program: `
      export class S {
        @handler async f(): Promise<void> {
          for (const _ of [1, 2]) {
            await sleep(1);
            break;
          }
          assert(false);
        }
      }`,
  },
  "an inner loop continues the outer after its await": {
    rule: "assert",
    program: `
      export class S {
        @handler async f(xs: number[][]): Promise<void> {
          o: for (const r of xs)
            for (const x of r) {
              await sleep(1);
              assert(x === 0);
              continue o;
            }
        }
      }`,
  },
  "a loop over a map returns after its await": {
    rule: "assert",
    program: `
      export class S {
        private s = new Map([[1, 1]]);
        @handler async f(): Promise<void> {
          for (const [k] of this.s) {
            await sleep(1);
            assert(k === 0);
            return;
          }
        }
      }`,
  },
  "a promise is thrown and not awaited": {
    rule: "assert",
    program: `
      export class S {
        private running = false;
        private async w(): Promise<void> {
          await sleep(1);
          assert(this.running);
        }
        private async fail(p: unknown): Promise<void> {
          throw p;
        }
        @handler async f(): Promise<void> {
          if (this.running) return;
          this.running = true;
          const p = this.w();
          try {
            await this.fail(p);
            await p;
          } finally {
            this.running = false;
          }
        }
      }`,
  },
});
