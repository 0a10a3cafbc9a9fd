// What this copy of relyloop is, and where its files are.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { digest } from "./cache/digest.js";

const require = createRequire(import.meta.url);
const ANNOTATOR = dirname(fileURLToPath(import.meta.url));
const ROOT = join(ANNOTATOR, "../..");

const versionIn = (manifest: string): string => (require(manifest) as { version: string }).version;

export const VERSION = versionIn(join(ROOT, "package.json"));

/** A file that ships in the package, by its path from the package's root. */
export function readShipped(path: string): string {
  return readFileSync(join(ROOT, path), "utf8");
}

/** The folder of the package that holds ts-morph's compiler. */
export function compilerPackage(): string {
  return dirname(createRequire(require.resolve("ts-morph")).resolve("@ts-morph/common/package.json"));
}

export function compilerVersion(): string {
  return versionIn(join(compilerPackage(), "package.json"));
}

export function solverVersion(): string {
  return versionIn("z3-solver/package.json");
}

/** Changes with the checker's code, not only with its version: an install from git or a patch has no new version. */
export function fingerprint(): string {
  const scripts = readdirSync(ANNOTATOR, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".js"));
  const code = scripts.sort().map((name) => readFileSync(join(ANNOTATOR, name)));
  return digest(VERSION, compilerVersion(), solverVersion(), ...code);
}
