import { rejectsEach } from "./support.js";

rejectsEach("timers and calls in flight", {
  "two ticks of an interval overlap": {
    rule: "assert",
    program: `
      export class S {
        private running = false;
        private n = 0;
        @ensures(() => true) start(): void {
          if (this.running) return;
          this.running = true;
          setInterval(async () => {
            const seen = this.n;
            await sleep(1);
            assert(this.n === seen);
            this.n = seen + 1;
          }, 1);
        }
      }`,
  },
  "an interval's ticks each clear one flag after an await": {
    rule: "assert",
    program: `
      export class S {
        private running = false;
        @ensures(() => true) start(): void {
          if (this.running) return;
          this.running = true;
          setInterval(async () => {
            await sleep(1);
            assert(this.running);
            this.running = false;
          }, 1);
        }
      }`,
  },
  "an interval's ticks each start a call that clears one flag": {
    rule: "assert",
    program: `
      export class S {
        private running = false;
        private async finish(): Promise<void> {
          await sleep(1);
          assert(this.running);
          this.running = false;
        }
        @ensures(() => true) start(): void {
          if (this.running) return;
          this.running = true;
          setInterval(() => {
            void this.finish();
          }, 1);
        }
      }`,
  },
  "an interval's ticks each start a timer that clears one flag": {
    rule: "assert",
    program: `
      export class S {
        private busy = false;
        @handler start(): void {
          if (this.busy) return;
          this.busy = true;
          setInterval(() => {
            setTimeout(() => {
              assert(this.busy);
              this.busy = false;
            }, 5);
          }, 1);
        }
      }`,
  },
  "an interval's ticks each run a callback and then start a timer": {
    rule: "assert",
    program: `
      export class S {
        private busy = false;
        @handler start(cb: () => void): void {
          if (this.busy) return;
          this.busy = true;
          setInterval(() => {
            cb();
            setTimeout(() => {
              assert(this.busy);
              this.busy = false;
            }, 1);
          }, 1);
        }
      }`,
  },
  "ticks overlap though there is only one interval": {
    rule: "assert",
    program: `
      export class S {
        private t?: NodeJS.Timeout;
        private busy = false;
        @handler start(): void {
          if (this.t) return;
          this.t = setInterval(async () => {
            assert(!this.busy);
            this.busy = true;
            await sleep(1);
            this.busy = false;
          }, 1);
        }
      }`,
  },
  "clearInterval does not stop a tick that has begun": {
    rule: "assert",
    program: `
      export class S {
        private t?: NodeJS.Timeout;
        private open = false;
        @handler start(): void {
          if (this.t) return;
          this.open = true;
          this.t = setInterval(async () => {
            await sleep(1);
            assert(this.open);
          }, 1);
        }
        stop(): void {
          clearInterval(this.t);
          this.t = undefined;
          this.open = false;
        }
      }`,
  },
  "a second timer overwrites the first one's handle": {
    rule: "assert",
    program: `
      export class S {
        private t?: NodeJS.Timeout;
        private live = true;
        arm(): void {
          if (this.live) this.t = setTimeout(() => assert(this.live), 1);
        }
        @handler stop(): void {
          clearTimeout(this.t);
          this.live = false;
        }
      }`,
  },
  "a chain of timers forks": {
    rule: "assert",
    program: `
      export class S {
        private running = false;
        private tick(): void {
          setTimeout(() => {
            assert(this.running);
            if (Math.random() < 0.5) this.running = false;
            else {
              this.tick();
              this.tick();
            }
          }, 1);
        }
        @handler start(): void {
          if (this.running) return;
          this.running = true;
          this.tick();
        }
      }`,
  },
  "a timer refreshes itself before it awaits": {
    rule: "assert",
    program: `
      export class S {
        private busy = false;
        private t?: NodeJS.Timeout;
        @handler start(): void {
          if (this.busy) return;
          this.busy = true;
          const t: NodeJS.Timeout = setTimeout(async () => {
            t.refresh();
            await sleep(1);
            assert(this.busy);
            this.busy = false;
          }, 1);
        }
      }`,
  },
  "clearTimeout does not clear an immediate": {
    rule: "assert",
    program: `
      export class S {
        private live = true;
        private readonly t: any = setImmediate(() => assert(this.live));
        @handler stop(): void {
          clearTimeout(this.t);
          this.live = false;
        }
      }`,
  },
  "a loop starts several calls under one flag": {
    rule: "assert",
    program: `
      export class S {
        private busy = false;
        private async work(): Promise<void> {
          await sleep(1);
          assert(this.busy);
          this.busy = false;
        }
        @handler start(xs: number[]): void {
          if (this.busy) return;
          this.busy = true;
          for (const _ of xs) void this.work();
        }
      }`,
  },
  "a call that is not awaited clears its caller's flag": {
    rule: "assert",
    program: `
      export class S {
        private busy = false;
        private async work(): Promise<void> {
          await sleep(1);
          this.busy = false;
        }
        @handler async start(): Promise<void> {
          if (this.busy) return;
          this.busy = true;
          void this.work();
          await sleep(1);
          assert(this.busy);
        }
      }`,
  },
  "runs of a persistent handler overlap": {
    rule: "assert",
    program: `
      export class S {
        private n = 0;
        private started = false;
        start(): void {
          if (this.started) return;
          this.started = true;
          postEvery(1, this.tick);
        }
        @handler private async tick(): Promise<void> {
          const n = this.n;
          await sleep(5);
          assert(this.n === n);
          this.n += 1;
        }
      }`,
  },
  "runs of a persistent handler overlap, though main posts it once": {
    rule: "assert",
    program: `
      class S {
        private n = 0;
        @handler async tick(): Promise<void> {
          const n = this.n;
          await sleep(5);
          assert(this.n === n);
          this.n += 1;
        }
      }
      export default () => run(() => postEvery(1, new S().tick));`,
  },
  "an interval posts a handler that is still in flight": {
    rule: "assert",
    program: `
      class S {
        private n = 0;
        @handler async tick(): Promise<void> {
          const n = this.n;
          await sleep(5);
          assert(this.n === n);
          this.n += 1;
        }
      }
      export default () =>
        run(() => {
          const s = new S();
          setInterval(() => post(s.tick), 1);
        });`,
  },
  "a memoised promise is dropped while its call runs": {
    rule: "assert",
    program: `
      export class S {
        private p?: Promise<void>;
        private busy = false;
        private async load(): Promise<void> {
          assert(!this.busy);
          this.busy = true;
          await sleep(1);
          this.busy = false;
        }
        @handler get(): Promise<void> {
          return (this.p ??= this.load());
        }
        reset(): void {
          this.p = undefined;
        }
      }`,
  },
  "a memoised call finishes before its promise is stored": {
    rule: "invariant",
    program: `
      @invariant((s) => s.p === undefined || inFlight(s.load) > 0)
      export class S {
        p?: Promise<void>;
        cached = false;
        @handler private async load(): Promise<void> {
          try {
            if (!this.cached) await sleep(1);
            this.cached = true;
          } finally {
            this.p = undefined;
          }
        }
        get(): Promise<void> {
          return (this.p ??= this.load());
        }
      }`,
  },
});
