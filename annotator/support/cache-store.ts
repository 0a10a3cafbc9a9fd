// Files that outlive a run. A cache may always fail: an entry that is missing, damaged or can't be written costs
// time and nothing else.
import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { digest } from "./digest.js";

const DIGEST_LENGTH = 64;
const KEEP_MS = 30 * 24 * 60 * 60 * 1000;
/** The folder may be one that the user also keeps other things in. */
const OWN_FILE = /^[0-9a-f]{64}\.relyloop(\.[0-9a-f-]{36})?$/;

/** It is outside the project, so that a repository can't bring its own verdicts along. */
function cacheFolder(): string {
  const { RELYLOOP_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (RELYLOOP_CACHE_DIR) return resolve(RELYLOOP_CACHE_DIR);
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "relyloop");
}

export interface Key {
  /** Chooses the file. */
  readonly name: string;
  /** What wrote the entry. One from another writer reads as missing, and is overwritten. */
  readonly writer: string;
}

const fileOf = ({ name }: Key): string => join(cacheFolder(), `${digest(name)}.relyloop`);
const seal = ({ name, writer }: Key, content: Buffer): string => digest(name, writer, content);

export function readEntry(key: Key): Buffer | undefined {
  try {
    const bytes = readFileSync(fileOf(key));
    const content = bytes.subarray(DIGEST_LENGTH);
    return bytes.toString("latin1", 0, DIGEST_LENGTH) === seal(key, content) ? content : undefined;
  } catch {
    return undefined;
  }
}

/** A reader sees the old entry or the new one, whole, even if this process is killed. */
export function writeEntry(key: Key, content: Buffer): void {
  try {
    mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
    const draft = `${fileOf(key)}.${randomUUID()}`;
    writeFileSync(draft, Buffer.concat([Buffer.from(seal(key, content)), content]));
    renameSync(draft, fileOf(key));
    // About one write in sixteen also tidies up.
    if (draft.endsWith("0")) removeOldEntries();
  } catch {
    // The next run does the work again.
  }
}

export function readJsonEntry<T>(key: Key): T | undefined {
  const content = readEntry(key);
  return content && (JSON.parse(content.toString()) as T);
}

export function writeJsonEntry(key: Key, value: unknown): void {
  writeEntry(key, Buffer.from(JSON.stringify(value)));
}

function removeOldEntries(): void {
  for (const name of readdirSync(cacheFolder()).filter((name) => OWN_FILE.test(name))) {
    const file = join(cacheFolder(), name);
    if (Date.now() - statSync(file).mtimeMs > KEEP_MS) rmSync(file);
  }
}
