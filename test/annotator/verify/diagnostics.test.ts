import { expect } from "chai";
import { check, diagnosticOf, expectProved } from "./support.js";

describe("a diagnostic", () => {
  it("of a sibling shows the write, the clause, a state, and the del that is missing", async () => {
    const diagnostic = await diagnosticOf(`export class Server {
      @handler read(c: { open: boolean; ended: boolean }) {
        if (c.ended) c.open = false;
        else if (c.open) post(this.write, c);
      }
      @handler @pre((_, client) => client.open) write(client: { open: boolean }) {}
    }`);
    expect(diagnostic).to.deep.include({
      rule: "sibling",
      verdict: "can-break",
      entry: "Server.read",
      target: "Server.write",
      line: 3,
      message: "Server.read can break the precondition of a pending Server.write",
      story: ["c.open = false <- written here", "client.open <- needed here"],
      when: "read(c) runs with c.ended = true, c.open = true, and write(c) is pending",
      help: "del(this.write, c) before read returns, or move the test into write",
    });
  });

  it("of a parent shows the post, and only the conjunct that fails", async () => {
    const { rule, story, when } = await diagnosticOf(`export class Retry {
      @pre((_, left) => Number.isInteger(left) && left > 0 && left < 9)
      start(left: number) { post(this.attempt, left - 1); }
      @handler @pre((_, n) => n < 9 && n > 0) private attempt(n: number) {}
    }`);
    expect(rule).to.equal("parent");
    expect(story).to.deep.equal(["post(this.attempt, left - 1) <- posted here", "n > 0 <- needed here"]);
    expect(when).to.equal("retry.attempt(0) is pending");
  });

  it("offers a precondition with which the proof goes through", async () => {
    const program = (annotation: string) => `@invariant((self) => self.balance >= 0)
    export class Account {
      private balance = 0;
      ${annotation} set(cents: number) { this.balance = cents; }
    }`;
    const { help } = await diagnosticOf(program(""));
    const [, offered] = /^add (@pre\(.*\)) to set, or /.exec(help!) ?? expect.fail(help);
    expectProved(await check(program(offered)));
  });

  it("offers no precondition that a sibling would break", async () => {
    const { help } = await diagnosticOf(`export class File {
      private open = true;
      request() { if (this.open) post(this.use); }
      close() { this.open = false; }
      @handler private use() { assert(this.open); }
    }`);
    expect(help).to.match(/test it before line 5/);
  });

  it("tells the story of an await in three places", async () => {
    const { story, when, help } = await diagnosticOf(`export class File {
      private open = true;
      close() { this.open = false; }
      @handler async save() {
        if (!this.open) return;
        await sleep(1);
        assert(this.open);
      }
    }`);
    expect(story).to.deep.equal([
      "!this.open <- `this.open` is true after this",
      "await sleep(1) <- suspended here",
      "this.open = false <- File.close can undo it here meanwhile",
      "assert(this.open) <- can fail here",
    ]);
    expect(when).to.equal("file.open = false");
    expect(help).to.equal("test `this.open` again after the await, or do the work before it");
  });

  it("tells the story of a timer, and says to clear it", async () => {
    const { story, help } = await diagnosticOf(`export class File {
      private open = true;
      close() { this.open = false; }
      @handler later() {
        if (this.open) setTimeout(() => assert(this.open), 10);
      }
    }`);
    expect(story.join("\n")).to.match(/scheduled here.*\nthis.open = false <- File.close can undo it here meanwhile/);
    expect(help).to.include("clear the timer");
  });

  const EXITS = {
    "await sleep(1);": ["other tasks run from here", "before the await on line 6"],
    'if (fails) throw new Error("no");': ["thrown here", "before line 6 throws"],
    "try { notify(); } catch {}": ["other entry points may run in this call", "before the call on line 6"],
  };
  for (const [exit, [label, deadline]] of Object.entries(EXITS)) {
    it(`names the early way out in \`${exit}\``, async () => {
      const { story, help } = await diagnosticOf(`@invariant((self) => !self.busy)
      export class Job {
        private busy = false;
        async work(fails: boolean, notify: () => void) {
          this.busy = true;
          ${exit}
          this.busy = false;
        }
      }`);
      expect(story.join("\n")).to.include(`<- ${label}`).and.include("this.busy = true <- written here");
      expect(help).to.include(deadline);
    });
  }

  it("blames a guarantee or a rely that promises too little, and not a body", async () => {
    const program = (guarantee: string, rely: string) => `export class Log {
      private length = 0;
      @guarantee((self, old) => ${guarantee})
      append() { this.length += 1; post(this.read, this.length); }
      @handler @pre((self, n) => n <= self.length) @rely((self, old) => ${rely})
      private read(n: number) {}
    }`;
    const [grows, weak] = ["self.length >= old.length", "self.length >= old.length - 1"];
    const sibling = await diagnosticOf(program(weak, grows));
    expect([sibling.rule, sibling.story[0]]).to.deep.equal(["sibling", `${weak} <- promises too little`]);
    const stability = await diagnosticOf(program(grows, weak));
    expect([stability.rule, stability.story[0]]).to.deep.equal(["stability", `${weak} <- promises too little`]);
  });

  it("is given once for a helper that fails in the same way for each caller", async () => {
    const { line } = await diagnosticOf(`export class A {
      @handler one(n: number) { this.positive(n); }
      @handler two(n: number) { this.positive(n); }
      private positive(n: number) { assert(n > 0); }
    }`);
    expect(line).to.equal(4);
  });

  it("names a construct that is refused, and a way round", async () => {
    const { rule, verdict, message, help } = await diagnosticOf(`export class A {
      @handler m(code: string) { eval(code); }
    }`);
    expect([rule, verdict]).to.deep.equal(["unsupported", "refused"]);
    expect(message).to.include("eval");
    expect(help).to.match(/\w/);
  });
});
