// A flag that `finally` clears at the end of a chain.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

export class Saver {
  private saving = false;
  private version = 0;
  @handler save(): void {
    if (this.saving) return; // mutant no-guard assert:
    this.saving = true;
    const v = this.version;
    sleep(0).then(() => { assert(this.version === v); this.version = v + 1; }).catch(() => {}).finally(() => { this.saving = false; });
  }
}
