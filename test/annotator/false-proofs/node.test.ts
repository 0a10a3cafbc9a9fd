import { rejectsEach } from "./support.js";

rejectsEach("Node's own functions", {
  "a listener is removed inside a callback of an earlier one": {
    rule: "assert",
    program: `
      export class S {
        private open = true;
        private readonly bus = new EventEmitter();
        private readonly b = (): void => {
          assert(this.open);
        };
        constructor(private readonly notify: () => void) {
          this.bus.on("x", () => this.notify());
          this.bus.on("x", this.b);
        }
        @handler fire(): void {
          this.bus.emit("x");
        }
        close(): void {
          this.bus.off("x", this.b);
          this.open = false;
        }
      }`,
  },
  "a listener is removed inside a nested emit": {
    rule: "assert",
    program: `
      export class S {
        private open = true;
        private readonly bus = new EventEmitter();
        private readonly b = (): void => {
          assert(this.open);
        };
        constructor() {
          this.bus.on("x", () => {
            this.bus.emit("stop");
          });
          this.bus.on("x", this.b);
          this.bus.on("stop", () => {
            this.bus.off("x", this.b);
            this.open = false;
          });
        }
        @handler fire(): void {
          this.bus.emit("x");
        }
      }`,
  },
  "a listener that is registered twice removes all": {
    rule: "assert",
    program: `
      export class S {
        private n = 0;
        private readonly bus = new EventEmitter();
        private readonly b = (): void => {
          assert(this.n > 0);
          this.bus.removeAllListeners("x");
          this.n = 0;
        };
        @handler start(): void {
          this.n = 1;
          this.bus.on("x", this.b);
        }
        fire(): void {
          this.bus.emit("x");
        }
      }`,
  },
  "process.exit runs a listener": {
    rule: "assert",
    program: `
      export class S {
        private busy = false;
        constructor() {
          process.on("exit", () => {
            assert(!this.busy);
          });
        }
        @handler f(x: boolean): void {
          this.busy = true;
          if (x) process.exit(1);
          this.busy = false;
        }
      }`,
  },
  "a failed read gives no data": {
    rule: "assert",
    program: `
      import { readFile } from "node:fs";
      export class S {
        @handler f(): void {
          readFile("missing", (_e, d) => {
            assert(d !== undefined);
          });
        }
      }`,
  },
  "an aborted read calls back at once": {
    rule: "assert",
    program: `
      import { readFile } from "node:fs";
      export class S {
        @handler f(signal: AbortSignal): void {
          let after = false;
          readFile("a", { signal }, () => {
            assert(after);
          });
          after = true;
        }
      }`,
  },
  "randomBytes calls back at once for no bytes": {
    rule: "assert",
    program: `
      import { randomBytes } from "node:crypto";
      export class S {
        @handler f(): void {
          let after = false;
          randomBytes(0, () => {
            assert(after);
          });
          after = true;
        }
      }`,
  },
  "randomFill calls back at once for an empty buffer": {
    rule: "assert",
    program: `
      import { randomFill } from "node:crypto";
      export class S {
        private n = 0;
        @handler f(): void {
          this.n = 0;
          randomFill(Buffer.alloc(0), () => {
            this.n = 1;
          });
          assert(this.n === 0);
        }
      }`,
  },
});
