// A listener that the constructor adds.
import assert from "node:assert";
import { EventEmitter } from "node:events";
import { invariant } from "relyloop";

@invariant(() => true)
export class A {
  private open = true;
  private readonly e = new EventEmitter();
  constructor() { this.e.on("d", () => assert(this.open)); }
  fire() { this.e.emit("d"); }
  close() { this.e.removeAllListeners(); this.open = false; } // mutant leak assert: close() { this.open = false; }
}
