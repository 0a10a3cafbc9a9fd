import { expectMarked, provedWithTwins } from "./support.js";

describe("the checker on the runtime's events", () => {
  for (const start of ["postEvery(1000, this.tick)", "postWith({ after: 1000, persistent: true }, this.tick)"]) {
    provedWithTwins(
      `a task made persistent by ${start}`,
      `@invariant((self) => self.left <= 0 || pending(self.tick))
      export class Countdown {
        private left = 0;
        start() { this.left = 3; ${start}; }
        @handler @pre((self) => self.left > 0)
        private tick() {
          assert(pending(this.tick));
          this.left -= 1;
          if (this.left === 0) del(this.tick);
        }
      }`,
      {
        "if its own exit breaks its precondition": ["del(this.tick)", "{}", "parent"],
        "if it is posted only once": [start, "postAfter(1000, this.tick)", "assert"],
      },
    );
  }

  it("knows that a plain post leaves a persistent task persistent", () =>
    expectMarked(`export class Beat {
      start() { postEvery(10, this.beat); post(this.beat); }
      @handler private beat() {
        assert(!pending(this.beat)); // fails assert
      }
    }`));

  provedWithTwins(
    "a read with a time-out",
    `export class Server {
      @pre((_, socket) => !socket.closed)
      serve(socket: Socket) { postWith({ when: readable(socket), after: 5000 }, this.read, socket); }
      @handler @pre((self, socket) => !socket.closed)
      private read(socket: Socket) {
        if (firedBy() === "timeout") return;
        socket.read();
        postWith({ when: readable(socket), after: 5000 }, this.read, socket);
      }
    }`,
    { "if it waits again on the socket that it closed": ['"timeout") return;', '"timeout") socket.close();', "call"] },
  );

  it("lets either the trigger or the time-out fire", () =>
    expectMarked(`export class Daemon {
      start() { postWith({ when: signal("SIGHUP"), after: 50 }, this.early); postWith({ when: signal("SIGHUP"), after: 50 }, this.late); }
      @handler private early() {
        assert(firedBy() === "trigger"); // fails assert
      }
      @handler private late() {
        assert(firedBy() === "timeout"); // fails assert
      }
    }`));

  const ORDERS = {
    priorities: ["postWith({ priority: 0 }, this.use)", "postWith({ priority: 9 }, this.close)"],
    delays: ["post(this.use)", "postAfter(60_000, this.close)"],
    signals: ["post(this.use)", 'postWhen(signal("SIGTERM"), this.close)'],
    activate: ["postAfter(10, this.use); activate(this.use)", "postWith({ after: 10, keepAlive: false }, this.close)"],
  };
  for (const [feature, [first, second]] of Object.entries(ORDERS)) {
    provedWithTwins(
      `two tasks ordered by ${feature}`,
      `export class File {
        private open = true;
        constructor() { ${first}; ${second}; }
        @handler @pre((self) => self.open) private use() {}
        @handler private close() { del(this.use); this.open = false; }
      }`,
      { "if it counts on that order": ["del(this.use);", "", "sibling"] },
    );
  }

  it("knows that activate adds no task, and that a second post merges with the first", () =>
    expectMarked(`export class Timer {
      poke() {
        const was = pending(this.ring);
        assert(activate(this.ring) === was && pending(this.ring) === was);
        postAfter(10, this.ring);
        postAfter(20, this.ring);
        del(this.ring);
        assert(!pending(this.ring) && deadline(this.ring) === undefined);
      }
      @handler private ring() {}
    }`));

  it("does not take stop for the end of the running task", () =>
    expectMarked(`export class Daemon {
      @handler quit() {
        stop();
        assert.fail(); // fails assert
      }
    }`));

  it("takes the error hook for code that can run between tasks", () =>
    expectMarked(`export class Worker {
      private healthy = true;
      constructor() {
        onError(() => {
          this.healthy = false; // fails sibling
        });
      }
      submit() { if (this.healthy) post(this.work); }
      @handler @pre((self) => self.healthy) private work() {}
    }`));
});
