// A state field guards two async transitions.
import assert from "node:assert";
import { invariant, sleep } from "relyloop";
import { choose } from "relyloop/testing";

@invariant((self) => (self.state === "open") === (self.handle !== null))
export class Db {
  state: "closed" | "opening" | "open" | "closing" = "closed";
  handle: object | null = null;
  async open() {
    if (this.state !== "closed") return;
    this.state = "opening";
    try { await sleep(0); if (choose(true, false)) throw new Error("x"); } catch (e) { this.state = "closed"; throw e; }
    assert(this.handle === null);
    this.handle = {};
    this.state = "open";
  }
  async close() {
    if (this.state !== "open") return; // mutant early any: if (this.state === "closed") return;
    this.state = "closing";
    this.handle = null;
    await sleep(0);
    this.state = "closed";
  }
}
