// Loads ts-morph's compiler through V8's code cache, and without ts-morph's wrappers, which the checker never uses.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { digest } from "../../cache/digest.js";
import { type Key, readEntry, writeEntry } from "../../cache/store.js";
import { compilerPackage } from "../../installation.js";

const FOLDER = join(compilerPackage(), "dist");

let uncached: { readonly key: Key; readonly script: Script } | undefined;

function evaluate(script: Script, file: string, require: (name: string) => unknown): unknown {
  const module = { exports: {} };
  (script.runInThisContext() as (...args: unknown[]) => void)(module.exports, require, module, file, dirname(file));
  return module.exports;
}

function asCommonJs(bytes: Buffer): string {
  return `(function (exports, require, module, __filename, __dirname) {${bytes.toString()}\n})`;
}

function loadCompiler(): unknown {
  const filename = join(FOLDER, "typescript.js");
  const bytes = readFileSync(filename);
  // V8 compares only the length of the source that a cache was made from.
  const key = { name: `code ${process.arch} ${cachedDataVersionTag()}`, writer: digest(bytes) };
  const cachedData = readEntry(key);
  const script = new Script(asCommonJs(bytes), { filename, cachedData });
  if (cachedData === undefined || script.cachedDataRejected) uncached = { key, script };
  return evaluate(script, filename, createRequire(filename));
}

export const ts = loadCompiler();

/** To be called after a check, when V8 has compiled the functions that a check uses. */
export function saveCompiledCode(): void {
  if (uncached) writeEntry(uncached.key, uncached.script.createCachedData());
  uncached = undefined;
}

/** The texts of lib.es5.d.ts and its kin by name. ts-morph keeps them as strings in a module. */
export function loadStandardLibrary(): ReadonlyMap<string, string> {
  const filename = join(FOLDER, "ts-morph-common.js");
  const script = new Script(asCommonJs(readFileSync(filename)), { filename });
  // The module's other imports serve its file-system layer, which is never called.
  const common = evaluate(script, filename, (name) => (name === "./typescript" ? ts : {})) as {
    getLibFiles(): { fileName: string; text: string }[];
  };
  return new Map(common.getLibFiles().map(({ fileName, text }) => [fileName, text]));
}
