// Concurrent misses of one key share one fetch.
// slow
import assert from "node:assert";
import { sleep } from "relyloop";

export class UserCache {
  private readonly cache = new Map<string, string>();
  private readonly pending = new Map<string, Promise<string>>();
  private readonly fetching = new Set<string>();

  constructor(private readonly options: { fetchUser: (id: string) => Promise<string>; ttlMs?: number }) {}

  async get(id: string): Promise<string> {
    const hit = this.cache.get(id);
    if (hit !== undefined) return hit;
    let request = this.pending.get(id); // mutant no-sharing any: let request: Promise<string> | undefined;
    if (!request) {
      request = this.load(id).finally(() => this.pending.delete(id));
      this.pending.set(id, request);
    }
    return request;
  }

  private async load(id: string): Promise<string> {
    assert(!this.fetching.has(id), "two fetches of one user");
    this.fetching.add(id);
    try {
      await sleep(0);
      const user = await this.options.fetchUser(id);
      this.cache.set(id, user);
      setTimeout(() => this.cache.delete(id), this.options.ttlMs ?? 1000);
      return user;
    } finally {
      this.fetching.delete(id);
    }
  }
}
