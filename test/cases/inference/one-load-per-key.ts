// At most one call is suspended for each key.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

export class Cache {
  private readonly loading = new Set<string>();
  private readonly values = new Map<string, number>();
  @handler async load(key: string): Promise<void> {
    if (this.values.has(key) || this.loading.has(key)) return; // mutant duplicate assert: if (this.values.has(key)) return;
    this.loading.add(key);
    try {
      await sleep(0);
      assert(!this.values.has(key), "loaded twice");
      this.values.set(key, 1);
    } finally { this.loading.delete(key); }
  }
  evict(key: string): void { this.values.delete(key); }
}
