// A listener that is an arrow function in a field, added at most once.
import assert from "node:assert";
import { EventEmitter } from "node:events";
import { invariant } from "relyloop";

@invariant(() => true)
export class A {
  private attached = false;
  private readonly hear = () => assert(this.attached);
  constructor(private readonly e: EventEmitter) {}
  attach() { if (this.attached) return; this.attached = true; this.e.on("d", this.hear); } // mutant twice assert: attach() { this.attached = true; this.e.on("d", this.hear); }
  detach() { this.e.off("d", this.hear); this.attached = false; }
}
