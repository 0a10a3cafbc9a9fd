// The uploads call outside code while the batch is still being started, and the batch waits for all of them.
// slow
import assert from "node:assert";
import { invariant } from "relyloop";

@invariant((self) => self.uploading >= 0)
export class Mirror {
  private syncing = false;
  private uploading = 0;

  constructor(private readonly put: (name: string) => Promise<void>) {}

  async sync(names: string[]): Promise<void> {
    if (this.syncing) return; // mutant overlaps assert:
    this.syncing = true;
    try {
      await Promise.allSettled(names.map((name) => this.upload(name))); // mutant skips-first assert: await Promise.allSettled(names.map((name) => this.upload(name)).slice(1));
      assert(this.uploading === 0, "an upload outlives its batch");
    } finally {
      this.syncing = false;
    }
  }

  private async upload(name: string): Promise<void> {
    this.uploading += 1;
    try {
      await this.put(name);
    } finally {
      this.uploading -= 1;
    }
  }
}
