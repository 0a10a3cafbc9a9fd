import { check, expectRejected } from "./support.js";

it("an async hook, which can run in the middle of an update, is refused", async () => {
  const report = await check(`import { createHook } from "node:async_hooks";
    @invariant((self) => self.a === self.b) export class Pair {
      private a = 0;
      private b = 0;
      constructor() { createHook({ init: () => void (this.a = this.b = 0) }).enable(); }
      step(): void { this.a += 1; setTimeout(() => {}); this.b += 1; }
    }`);
  expectRejected(report, ["unsupported"]);
});
