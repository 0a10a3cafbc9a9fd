// Loads ts-morph's compiler through V8's code cache, and without ts-morph's wrappers, which the checker never uses.
import { isAscii } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { type Key, readEntry, writeEntry } from "../support/cache-store.js";
import { compilerPackage, compilerVersion } from "../support/installation.js";

let uncached: { readonly key: Key; readonly script: Script } | undefined;

function loadCompiler(): unknown {
  const filename = join(compilerPackage(), "dist/typescript.js");
  // V8 compares only the length of the source that a cache was made from. A digest of 9 MB would cost too much.
  const key = {
    name: `code ${filename} ${process.arch} ${cachedDataVersionTag()}`,
    writer: `${compilerVersion()} ${statSync(filename).mtimeMs}`,
  };
  const cachedData = readEntry(key);
  const script = new Script(asCommonJs(readFileSync(filename)), { filename, cachedData });
  if (cachedData === undefined || script.cachedDataRejected) uncached = { key, script };
  const module = { exports: {} };
  const run = script.runInThisContext() as (...args: unknown[]) => void;
  run(module.exports, createRequire(filename), module, filename, dirname(filename));
  return module.exports;
}

function asCommonJs(code: Buffer): string {
  const head = Buffer.from("(function (exports, require, module, __filename, __dirname) {");
  // A large Latin-1 string stays outside V8's heap, so it is neither decoded nor copied again.
  return Buffer.concat([head, code, Buffer.from("\n})")]).toString(isAscii(code) ? "latin1" : "utf8");
}

export const ts = loadCompiler();

/** To be called after a check, when V8 has compiled the functions that a check uses. */
export function saveCompiledCode(): void {
  if (uncached) writeEntry(uncached.key, uncached.script.createCachedData());
  uncached = undefined;
}
