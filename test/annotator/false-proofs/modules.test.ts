import { rejectsEach } from "./support.js";

rejectsEach("modules and main", {
  "one module's top level breaks a task of another's": {
    rule: "sibling",
    files: {
      "case.ts": `
        import { s } from "./a.js";
        s.open = false;`,
      "a.ts": `
        export class S {
          open = true;
          @handler @pre((s) => s.open) w(): void {}
        }
        export const s = new S();
        post(s.w);`,
    },
  },
  "a cycle of imports reads a constant too early": {
    rule: "assert",
    files: {
      "case.ts": `
        import "./a.js";
        export const LIMIT = 1;`,
      "a.ts": `
        import { LIMIT } from "./case.js";
        export class S {
          @handler f(): void {
            try {
              console.log(LIMIT);
            } catch {
              assert(false);
            }
          }
        }
        new S().f();`,
    },
  },
  "an import of a type does not run its module first": {
    rule: "sibling",
    files: {
      "case.ts": `
        import { state } from "./state.js";
        import { Options } from "./other.js";
        export class S {
          o?: Options;
          @handler @pre(() => state.open) work(): void {}
        }
        if (state.open) post(new S().work);`,
      "state.ts": `
        export const state = { open: true };`,
      "other.ts": `
        import { state } from "./state.js";
        export interface Options {
          n: number;
        }
        state.open = false;`,
    },
  },
  "a function of a module that is imported by a call": {
    rule: "assert",
    files: {
      "case.ts": `
        import { state } from "./a.js";
        export class S {
          @handler async f(): Promise<void> {
            const m = await import("./a.js");
            if (!state.open) return;
            m.shut();
            assert(state.open);
          }
        }`,
      "a.ts": `
        export const state = { open: true };
        export function shut(): void {
          state.open = false;
        }`,
    },
  },
  "an object of a module that is imported by a call": {
    rule: "assert",
    files: {
      "case.ts": `
        import { state } from "./a.js";
        export class S {
          @handler async f(): Promise<void> {
            const { state: same } = await import("./a.js");
            if (!state.open) return;
            same.open = false;
            assert(state.open);
          }
        }`,
      "a.ts": `
        export const state = { open: true };`,
    },
  },
  "a module's variable starts as a fraction": {
    rule: "assert",
    program: `
      let ratio = 0.5;
      export function set(): void {
        ratio = ratio * 2;
      }
      export class S {
        @handler f(): void {
          assert(Number.isInteger(ratio));
        }
      }`,
  },
  "a static field is read before it is set": {
    rule: "assert",
    program: `
      export class S {
        static a = S.read();
        static b = 1;
        static read(): number {
          return S.b;
        }
        @handler f(): void {
          assert(S.a === 1);
        }
      }`,
  },
  "a static field is never set": {
    rule: "assert",
    program: `
      export class S {
        @handler f(): void {
          assert(S.limit !== undefined);
        }
        static first = new S();
        static limit: number | undefined;
      }`,
  },
  "two tasks are posted at different depths of a recursion": {
    rule: "sibling",
    program: `
      class S {
        open = true;
        @handler @pre((s) => s.open) w(): void {}
        @handler close(): void {
          this.open = false;
        }
      }
      function go(s: S, n: number): void {
        if (n > 0) {
          go(s, n - 1);
          post(s.close);
        } else post(s.w);
      }
      export default () => run(() => go(new S(), 1));`,
  },
  "two tasks are posted on either side of an exception": {
    rule: "sibling",
    program: `
      class S {
        open = true;
        @handler @pre((s) => s.open) w(): void {}
        @handler close(): void {
          this.open = false;
        }
      }
      export default () =>
        run(() => {
          const s = new S();
          try {
            post(s.w);
            JSON.parse("x");
          } catch {
            post(s.close);
          }
        });`,
  },
  "two tasks are posted in different iterations": {
    rule: "sibling",
    program: `
      class S {
        open = true;
        @handler @pre((s) => s.open) w(): void {}
        @handler close(): void {
          this.open = false;
        }
      }
      export default () =>
        run(() => {
          const s = new S();
          for (let i = 0; i < 2; i++)
            if (i) post(s.w);
            else post(s.close);
        });`,
  },
  "a continuation that main leaves behind": {
    rule: "sibling",
    program: `
      class S {
        open = true;
        @handler @pre((s) => s.open) w(): void {}
      }
      export default () =>
        run(() => {
          const s = new S();
          void Promise.resolve().then(() => {
            s.open = false;
          });
          post(s.w);
        });`,
  },
  "the caller of run goes on after an await": {
    rule: "sibling",
    program: `
      class S {
        open = true;
        @handler @pre((s) => s.open) w(): void {}
      }
      export default async () => {
        const s = new S();
        const done = run(() => {
          if (s.open) postAfter(5, s.w);
        });
        await sleep(1);
        s.open = false;
        await done;
      };`,
  },
  "the caller of run goes on at once": {
    rule: "sibling",
    program: `
      class S {
        open = true;
        @handler @pre((s) => s.open) w(): void {}
      }
      const s = new S();
      void run(() => {
        if (s.open) postAfter(5, s.w);
      });
      s.open = false;`,
  },
  "a timer of the top level fires during a run": {
    rule: "sibling",
    program: `
      class S {
        open = true;
        @handler @pre((s) => s.open) w(): void {}
      }
      const s = new S();
      setTimeout(() => {
        s.open = false;
      }, 1);
      export default () =>
        run(() => {
          if (s.open) postAfter(5, s.w);
        });`,
  },
  "main breaks a task of the top level": {
    rule: "sibling",
    program: `
      class S {
        open = true;
        @handler @pre((s) => s.open) w(): void {}
      }
      const s = new S();
      postAfter(5, s.w);
      export default () =>
        run(() => {
          s.open = false;
        });`,
  },
});
