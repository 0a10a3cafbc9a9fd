// What a slice proves, although it takes most of the code for outside code. Each program has a broken twin.
import { expect } from "chai";
import { sourcesOf } from "../../support/checker.js";
import { isProvedBySlices } from "../../support/slices.js";
import { withImports } from "../verify/support.js";

const isProved = (program: string) => isProvedBySlices(sourcesOf(withImports(program)));

const PROGRAMS: Record<string, [program: string, right: string, wrong: string]> = {
  "a flag around code that may throw": [
    `export class Sender {
      private busy = false;
      async send(message: object, write: (text: string) => Promise<void>) {
        if (this.busy) return;
        this.busy = true;
        try { await write(JSON.stringify(message)); assert(this.busy); } finally { this.busy = false; }
      }
    }`,
    "if (this.busy) return;",
    "",
  ],
  "a test that no callback comes after": [
    `@invariant((self) => self.free >= 0) export class Slots {
      free = 3;
      take(log: (text: string) => void) { log("taking"); if (this.free >= 1) { this.free--; } }
    }`,
    "this.free--;",
    `log("taken"); this.free--;`,
  ],
  "a private list that is not handed out": [
    `@invariant((self) => self.items.length <= 2) export class Batch {
      private items: string[] = [];
      add(item: string) { if (this.items.length < 2) this.items.push(item); }
      report(log: (given: unknown) => void) { log(this.items.length); }
    }`,
    "log(this.items.length)",
    "log(this.items)",
  ],
  "a timer that is cleared": [
    `export class Deadline {
      private open = true;
      private timer?: NodeJS.Timeout;
      start() { clearTimeout(this.timer); if (this.open) this.timer = setTimeout(() => assert(this.open), 10); }
      close() { this.open = false; clearTimeout(this.timer); console.log("closed"); }
    }`,
    "this.open = false; clearTimeout(this.timer);",
    "this.open = false;",
  ],
  "a captured variable": [
    `export function once(listen: (callback: () => void) => void, log: () => void) {
      let calls = 0;
      listen(() => { log(); if (calls > 0) return; calls++; assert(calls === 1); });
    }`,
    "return; calls++;",
    "return; log(); calls++;",
  ],
};

describe("a slice", () => {
  for (const [title, [program, right, wrong]] of Object.entries(PROGRAMS)) {
    it(`proves ${title}, and not its twin`, async () => {
      expect(await isProved(program), "the program").to.equal(true);
      expect(await isProved(program.replace(right, wrong)), "its twin").to.equal(false);
    });
  }
});
