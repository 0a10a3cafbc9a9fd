// A time-out whose handle is in a local.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

export class T {
  private state: "idle" | "busy" = "idle";
  @handler async go(): Promise<void> {
    if (this.state !== "idle") return;
    this.state = "busy";
    let timer: NodeJS.Timeout | undefined;
    try {
      await Promise.race([sleep(5), new Promise<void>((_, reject) => { timer = setTimeout(() => { assert(this.state === "busy"); reject(new Error("t")); }, 10); })]);
    } finally {
      clearTimeout(timer); // mutant leak assert:
      this.state = "idle";
    }
  }
}
