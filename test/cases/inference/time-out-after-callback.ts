// A time-out is armed after a call that may re-enter or throw.
import assert from "node:assert";
import { handler } from "relyloop";

export class T { private state: "idle" | "busy" = "idle";
  @handler async go(f: () => Promise<void>): Promise<void> { if (this.state !== "idle") return; this.state = "busy";
    let t: NodeJS.Timeout | undefined;
    try { await Promise.race([f(), new Promise((_, rej) => { t = setTimeout(() => { assert(this.state === "busy"); rej(new Error()); }, 5); })]); }
    finally {
      clearTimeout(t); // mutant leak assert:
      this.state = "idle"; } }
}
