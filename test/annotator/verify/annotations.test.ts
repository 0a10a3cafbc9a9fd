// What docs/annotations.md says beyond the programs that it shows.
import { provedWithTwins } from "./support.js";

describe("the checker on annotations", () => {
  provedWithTwins(
    "a #private field behind a getter",
    `@invariant((self) => self.count >= 0)
    export class Counter {
      #count = 0;
      get count() { return this.#count; }
      add() { this.#count += 1; }
    }`,
    { "if it can fall": ["+= 1", "-= 1", "invariant"] },
  );

  provedWithTwins(
    "a private helper that leaves the invariant false",
    `@invariant((self) => self.left === self.right)
    export class Pair {
      private left = 0;
      private right = 0;
      step() { this.half(); this.right += 1; }
      private half() { this.left += 1; }
    }`,
    { "if it is public": ["private half", "half", "invariant"] },
  );

  provedWithTwins(
    "`old` of an array and of the pending tasks",
    `export class Outbox {
      private readonly queue: string[] = [];
      @ensures((self, old) => self.queue.length === old.queue.length + 1)
      @ensures((self, old) => pending(old.flush) || posted(self.flush))
      send(text: string) { this.queue.push(text); if (!pending(this.flush)) post(this.flush); }
      @handler private flush() { this.queue.length = 0; }
    }`,
    {
      "if nothing is added": ["this.queue.push(text);", "", "ensures"],
      "if the test is the wrong way round": ["if (!pending", "if (pending", "ensures"],
    },
  );

  provedWithTwins(
    "a precondition that bounds the pending tasks",
    `export class Batch {
      add(id: number) { if (allPending(this.work).length < 3) post(this.work, id); }
      @handler @pre((self) => allPending(self.work).length <= 3) private work(_id: number) {}
    }`,
    { "if one more gets in": ["length < 3", "length < 4", "parent"] },
  );

  provedWithTwins(
    "a loop that needs its loopInvariant",
    `export class Meter {
      @pre((_, calls) => Number.isInteger(calls) && calls >= 0)
      bill(calls: number) {
        let total = 0;
        for (let call = 0; call < calls; call += 1) {
          loopInvariant(() => total === 3 * call);
          total += 3;
        }
        assert(total === 3 * calls);
      }
    }`,
    {
      "if that is false": ["total += 3", "total += 2", "invariant"],
      "if the bound may be a fraction": ["Number.isInteger(calls) && ", "", "assert"],
    },
  );

  provedWithTwins(
    "a trusted contract",
    `declare function lookUp(id: number): number;
    const price = trusted(lookUp, { reason: "tested", pre: (id) => id > 0, ensures: (cents) => cents > 0 });
    export class Till {
      @handler scan(id: number) { if (id > 0) assert(price(id) > 0); }
    }`,
    {
      "if a caller misses its precondition": ["if (id > 0)", "", "call"],
      "if a caller counts on more": ["price(id) > 0", "price(id) > 1", "assert"],
    },
  );
});
