import { rejectsEach } from "./support.js";

rejectsEach("loops", {
  "a local is left over from the last pass of a short loop": {
    rule: "assert",
    program: `
      export class S {
        @handler f() {
          for (const k of [1, 2]) {
            for (let i = 0; ; i++) {
              let v = 1;
              if (i > 0) {
                v = 2;
                break;
              }
            }
          }
          assert(false);
        }
      }`,
  },
  "two queues are drained before a close": {
    rule: "sibling",
    program: `
      export class S {
        open = true;
        private readonly hi: number[] = [];
        private readonly lo: number[] = [];
        add(x: number) {
          this.hi.push(x);
          this.lo.push(x);
          if (this.open) post(this.write);
        }
        @handler @pre((s) => s.open) write() {}
        @handler close() {
          for (const q of [this.hi, this.lo]) {
            let n = 0;
            for (;;) {
              const x = q.pop();
              if (x === undefined) break;
              n++;
            }
            console.log(n);
          }
          this.open = false;
        }
      }`,
  },
  "a loop pushes two different constants": {
    rule: "assert",
    program: `
      export class S {
        @handler f(xs: number[]) {
          const a: string[] = [];
          for (const x of xs) {
            if (x > 0) a.push("up");
            else a.push("down");
          }
          assert(a[0] !== "down");
        }
      }`,
  },
  "a loop pushes after two conditional pushes": {
    rule: "assert",
    program: `
      export class S {
        @handler f(k: boolean, l: boolean, v: number, ys: number[]) {
          const a: number[] = [];
          if (k) a.push(v);
          if (l) a.push(v);
          for (const y of ys) a.push(y);
          assert(a.every((x) => x > 0));
        }
      }`,
  },
  "a loop pushes onto a copy of an empty array": {
    rule: "assert",
    program: `
      export class S {
        @handler f(k: boolean, l: boolean, v: number, ys: number[]) {
          const e: number[] = [];
          const a = [...e];
          if (k) a.push(v);
          if (l) a.push(v);
          for (const y of ys) a.push(y);
          assert((a[0] ?? 1) > 0);
        }
      }`,
  },
  "two loops fill arrays with different ranges": {
    rule: "assert",
    program: `
      export class S {
        @handler f(k: boolean) {
          const a: number[] = [],
            b: number[] = [];
          for (let i = 0; i < 3; i++) a.push(k ? 100 : 101);
          for (let i = 0; i < 3; i++) b.push(k ? 1 : 2);
          assert(a[0] === b[0] || a[0]! < b[0]!);
        }
      }`,
  },
});
