// The broken twins of the examples, as data that the monitor's, the explorer's and the checker's tests share.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

export interface Twin {
  /** "rot13.keeps-writer": the example's folder, then the fault. */
  readonly name: string;
  readonly example: string;
  /** The file to change, in the example's folder. */
  readonly file: string;
  /** Text that occurs exactly once in the file. */
  readonly find: string;
  readonly replacement: string;
  /** The rules that the twin may be rejected under. */
  readonly rules: readonly string[];
}

function twin(name: string, file: string, find: string, replacement: string, rules: string): Twin {
  return { name, example: name.split(".")[0]!, file, find, replacement, rules: rules.split("|") };
}

export const TWINS: readonly Twin[] = [
  twin("rot13.keeps-writer", "server.ts", "del(this.write, c);", "", "sibling"),
  twin("rot13.keeps-reader", "server.ts", "del(this.read, c);", "", "sibling"),

  twin("race.lets-second-in", "server.ts", "if (this.owner > 0) {", "if (this.owner > 1) {", "parent|sibling"),
  twin("race.never-claims", "server.ts", "this.owner = id;", "", "parent"),
  twin("race.releases-early", "server.ts", "else this.owner = 0;", "this.owner = 0;", "parent"),
  twin("race.id-zero", "server.ts", "this.lastId, socket);", "this.lastId - 1, socket);", "parent"),

  twin(
    "quota.writes-blindly",
    "quota.ts",
    "if (await this.counters.swap(user, used, used + 1)) return true;",
    "await this.counters.set(user, used + 1);\n      return true;",
    "atomic",
  ),

  twin("cache.stale-timer", "store.ts", "del(this.expire, key);\n    return", "\n    return", "sibling|invariant"),
  twin(
    "cache.flush-keeps-timers",
    "store.ts",
    "for (const key of this.items.keys()) del(this.expire, key);",
    "",
    "sibling|invariant",
  ),
  twin("cache.never-expires", "store.ts", "if (item.ttl > 0) postAfter", "if (item.ttl > 1) postAfter", "invariant"),

  twin("pubsub.keeps-reader", "server.ts", "del(this.read, c);", "", "sibling"),
  twin(
    "pubsub.keeps-timer",
    "server.ts",
    "del(this.drop, c);\n    del(this.caughtUp",
    "\n    del(this.caughtUp",
    "sibling|parent",
  ),
  twin("pubsub.stays-listed", "server.ts", "this.clients.delete(c);", "", "invariant"),

  twin(
    "cluster.waits-when-closed",
    "server.ts",
    "else if (socket.outputLength > 0)",
    "if (socket.outputLength > 0)",
    "call|parent",
  ),

  twin(
    "pool.ignores-opening",
    "pool.ts",
    "|| this.size >= this.max) return",
    "|| this.lent.size >= this.max) return",
    "invariant",
  ),
  twin("pool.leaks-slot", "pool.ts", "} finally {", "", "invariant"),
  twin("pool.forgets-queue", "pool.ts", "post(this.grow); // a failure leaves room", "", "invariant"),
  twin("pool.stale-timer", "pool.ts", "clearTimeout(waiter.timer);", "", "assert"),

  twin(
    "reconnect.two-loops",
    "client.ts",
    "if (this.socket === null && !this.connecting)",
    "if (this.socket === null)",
    "invariant",
  ),
  twin("reconnect.revives", "client.ts", "if (!this.started) {", "if (socket.destroyed) {", "invariant"),
  twin("reconnect.late-close", "client.ts", "if (this.socket !== socket) return;", "", "invariant"),
  twin("reconnect.stale-heartbeat", "client.ts", "clearInterval(this.heartbeat);", "", "assert"),
];

export function twinsOf(example: string): Twin[] {
  return TWINS.filter((candidate) => candidate.example === example);
}

export function twinNamed(name: string): Twin {
  const found = TWINS.find((candidate) => candidate.name === name);
  if (found === undefined) throw new Error(`No twin is named ${name}`);
  return found;
}

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The twin's text of its file, with the original's line numbers. */
export function applyTwin({ name, example, file, find, replacement }: Twin): string {
  const parts = readFileSync(join(ROOT, "examples", example, file), "utf8").split(find);
  if (parts.length !== 2) throw new Error(`${name}: its text occurs ${parts.length - 1} times in ${example}/${file}`);
  return parts.join(replacement);
}

/** Calls `use` with the folder of a broken copy of the example, a project of its own, and then removes the copy. */
export async function withTwin<T>(broken: Twin, use: (folder: string) => T | Promise<T>): Promise<T> {
  // Inside the package, so that "relyloop" resolves.
  mkdirSync(join(ROOT, "dist"), { recursive: true });
  const copy = mkdtempSync(join(ROOT, "dist", "twin-"));
  try {
    const folder = join(copy, broken.example);
    cpSync(join(ROOT, "examples", "launch.ts"), join(copy, "launch.ts"));
    cpSync(join(ROOT, "examples", broken.example), folder, { recursive: true });
    writeFileSync(join(folder, broken.file), applyTwin(broken));
    return await use(folder);
  } finally {
    rmSync(copy, { recursive: true });
  }
}

/** The exports of one of the twin's modules, ready to run. */
export function importTwin(broken: Twin, module = "server.ts") {
  return withTwin(broken, (folder) => import(pathToFileURL(join(folder, module)).href));
}
