// Programs with 2^20 paths or more: a checker that followed each path would never finish these tests.
import { provedWithTwins } from "./support.js";

const times = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join("\n");

describe("the checker's cost", () => {
  provedWithTwins(
    "a handler with 60 sequential ifs",
    `export class Counter {
      count = 0;
      @handler @ensures((self) => self.count >= 0 && self.count <= 60)
      tally(${times(60, (i) => `flag${i}: boolean,`)}) {
        this.count = 0;
        ${times(60, (i) => `if (flag${i}) this.count += 1;`)}
      }
    }`,
    { "if one path in 2^60 breaks it": ["<= 60", "< 60", "ensures"] },
  );

  provedWithTwins(
    "a chain of 20 helpers that branch",
    `@invariant((self) => self.level >= 0)
    export class Tower {
      private level = 0;
      @handler climb(steps: number) { this.floor0(steps); }
      ${times(20, (i) => `private floor${i}(steps: number) { if (steps > ${i}) this.level += 1; this.floor${i + 1}(steps); }`)}
      private floor20(steps: number) { if (steps > 20) this.level -= 20; }
    }`,
    { "if the innermost breaks it": ["-= 20", "-= 21", "invariant"] },
  );

  provedWithTwins(
    "a chain of 20 helpers that each call the next twice",
    `@invariant((self) => self.level >= 0)
    export class Tower {
      private level = 0;
      @handler climb(steps: number) { this.floor0(steps); }
      ${times(20, (i) => `private floor${i}(steps: number) { if (steps > ${i}) this.floor${i + 1}(steps); else this.floor${i + 1}(0); }`)}
      private floor20(_steps: number) { this.level += 1; }
    }`,
    { "if the innermost breaks it": ["+= 1", "-= 1", "invariant"] },
  );
});
