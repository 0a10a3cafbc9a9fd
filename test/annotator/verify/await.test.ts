// What docs/await.md says beyond the programs that it shows.
import { expectMarked, provedWithTwins } from "./support.js";

describe("the checker on awaits and callbacks", () => {
  provedWithTwins(
    "a seat that is taken before the await",
    `@invariant((self) => self.seats >= 0)
    export class Flight {
      private seats = 100;
      async book(payment: Promise<void>) {
        if (this.seats === 0) return;
        this.seats -= 1;
        try { await payment; } catch { this.seats += 1; }
      }
    }`,
    {
      "if a settled promise is awaited first": [
        "this.seats -= 1;",
        "await Promise.resolve(); this.seats -= 1;",
        "invariant",
      ],
    },
  );

  provedWithTwins(
    "a count of calls in flight",
    `@invariant((self) => self.active === inFlight(self.upload))
    export class Uploader {
      private active = 0;
      @handler async upload(sent: Promise<void>) {
        this.active += 1;
        await sleep(1);
        this.active -= 1;
      }
    }`,
    { "if what it awaits can reject": ["sleep(1)", "sent", "invariant"] },
  );

  for (const [arm, clear] of [
    ["setTimeout", "clearTimeout"],
    ["setInterval", "clearInterval"],
  ]) {
    provedWithTwins(
      `the stored handle of ${arm}`,
      `export class Session {
        private open = true;
        private idle: NodeJS.Timeout | undefined;
        @handler touch() {
          if (!this.open) return;
          ${clear}(this.idle); this.idle = ${arm}(() => assert(this.open), 10);
        }
        close() { ${clear}(this.idle); this.open = false; }
      }`,
      {
        "if the handle is overwritten": [`${clear}(this.idle); this.idle`, "this.idle", "assert"],
        "if close leaves it armed": [`${clear}(this.idle); this.open`, "this.open", "assert"],
      },
    );
  }

  provedWithTwins(
    "a listener that is removed",
    `import { EventEmitter } from "node:events";
    export class Feed {
      private listening = false;
      private readonly hear = () => assert(this.listening);
      constructor(private readonly source: EventEmitter) {}
      @handler start() {
        if (this.listening) return;
        this.listening = true;
        this.source.on("data", this.hear);
      }
      stop() { this.source.off("data", this.hear); this.listening = false; }
    }`,
    {
      "if it is removed from another event": ['off("data"', 'off("end"', "assert"],
      "if it is added twice": ["if (this.listening) return;", "", "assert"],
    },
  );

  for (const later of [
    "setImmediate",
    "queueMicrotask",
    "process.nextTick",
    "done.then",
    "done.catch",
    "done.finally",
  ]) {
    it(`lets other tasks run before a callback of ${later}, but not inside its caller`, () =>
      expectMarked(`export class File {
        private open = true;
        close() { this.open = false; }
        @handler use(done: Promise<void>) {
          if (!this.open) return;
          ${later}(() => assert(this.open)); // fails assert
          assert(this.open);
        }
      }`));
  }

  it("runs an executor at once, an unawaited call up to its await, and nothing in resolve", () =>
    expectMarked(`export class Steps {
      private step = 0;
      @handler start() {
        void new Promise<void>((resolve) => { this.step = 1; resolve(); });
        assert(this.step === 1);
        void this.later();
        assert(this.step > 1 && this.step < 3);
      }
      private async later() { this.step = 2; await sleep(1); this.step = 3; }
    }`));

  provedWithTwins(
    "a method that calls back last",
    `@invariant((self) => self.connections === (self.open ? 1 : 0))
    export class Link {
      private open = true;
      private connections = 1;
      close(onClose: () => void) {
        if (!this.open) return;
        this.connections -= 1;
        this.open = false; onClose();
      }
    }`,
    { "if it calls back sooner": ["this.open = false; onClose();", "onClose(); this.open = false;", "invariant"] },
  );
});
