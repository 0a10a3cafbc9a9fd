// Counters in Redis. The checker takes the adapter at its word, and `checkAdapter` holds it to that on a real server.
import type { RedisClientType } from "redis";
import { linearizable } from "relyloop";

/** What the database does, one command at a time. */
export class PlainCounters {
  private readonly counts = new Map<string, number>();

  get(key: string): number {
    return this.counts.get(key) ?? 0;
  }

  set(key: string, count: number): void {
    this.counts.set(key, count);
  }

  swap(key: string, expected: number, count: number): boolean {
    if (this.get(key) !== expected) return false;
    this.set(key, count);
    return true;
  }
}

const SWAP = `
  if tonumber(redis.call("GET", KEYS[1]) or "0") ~= tonumber(ARGV[1]) then return 0 end
  redis.call("SET", KEYS[1], ARGV[2])
  return 1`;

@linearizable(PlainCounters, { trusted: "Redis runs each command and each script as one step" })
export class RedisCounters {
  constructor(private readonly redis: RedisClientType) {}

  async get(key: string): Promise<number> {
    return Number((await this.redis.get(key)) ?? 0);
  }

  async set(key: string, count: number): Promise<void> {
    await this.redis.set(key, String(count));
  }

  async swap(key: string, expected: number, count: number): Promise<boolean> {
    return (await this.redis.eval(SWAP, { keys: [key], arguments: [String(expected), String(count)] })) === 1;
  }
}
