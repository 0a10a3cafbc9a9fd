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
});
