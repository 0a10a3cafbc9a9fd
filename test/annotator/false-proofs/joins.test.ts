import { ALL_CASES } from "../../support/slow.js";
import { rejectsEach } from "./support.js";

/** A batch whose calls must all be over before it clears its flag. */
const batch = (steps: string) => `
  export class S {
    private open = false;
    async save(names: string[]): Promise<void> {
      if (this.open) return;
      this.open = true;
      try { ${steps} } finally { this.open = false; }
    }
    private async write(): Promise<void> { await sleep(1); assert(this.open); }
  }`;

const traps = {
  "the loop that starts the calls throws": batch(
    `await Promise.allSettled(names.map((name) => { if (name === "") throw new Error(); return this.write(); }));`,
  ),
  "a turn starts two calls and gives one": batch(
    `await Promise.allSettled(names.map(() => (void this.write(), this.write())));`,
  ),
  "a call is taken out of the array": batch(
    `const calls = names.map(() => this.write()); calls.pop(); await Promise.allSettled(calls);`,
  ),
  "a call is added after the join has begun": batch(
    `const calls = names.map(() => this.write()); const all = Promise.allSettled(calls); calls.push(this.write()); await all;`,
  ),
};

const kept = Object.entries(traps).slice(0, ALL_CASES ? undefined : 1);
rejectsEach("joins", Object.fromEntries(kept.map(([title, program]) => [title, { rule: "assert", program }])));
