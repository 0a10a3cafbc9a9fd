// A quota that any number of servers share through one Redis. No request is granted without being counted.
import { atomic } from "relyloop";
import type { RedisCounters } from "./counters.js";

export class Quota {
  constructor(
    private readonly counters: RedisCounters,
    private readonly limit: number,
  ) {}

  /** Takes one unit of the user's quota, if one is left. */
  @atomic
  async use(user: string): Promise<boolean> {
    for (;;) {
      const used = await this.counters.get(user);
      if (used >= this.limit) return false;
      if (await this.counters.swap(user, used, used + 1)) return true;
    }
  }

  @atomic
  async left(user: string): Promise<number> {
    return this.limit - (await this.counters.get(user));
  }
}
