// What this copy of relyloop is, and where its files are.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { digest } from "./digest.js";

const require = createRequire(import.meta.url);
/** A folder with all the code that is running: the compiled modules, or the command's bundle of them. */
const CODE = fileURLToPath(new URL("..", import.meta.url));
const ROOT = dirname(require.resolve("relyloop/package.json"));

const versionIn = (manifest: string): string => (require(manifest) as { version: string }).version;

export const VERSION = versionIn(join(ROOT, "package.json"));

export const CONFIGURATION_FILE = "relyloop.config.json";

export interface ConfigurationOptions {
  readonly exclude: readonly string[];
  readonly nonNull: boolean;
  readonly outsideThrows: "exit" | "end-process";
  readonly inert: readonly string[];
  readonly resourceLimit: number;
  readonly timeoutSeconds: number;
}

interface ConfigurationSchema {
  readonly properties: {
    readonly [Name in keyof ConfigurationOptions]: { readonly default: ConfigurationOptions[Name] };
  };
}

/** `path` is from the top of the package. */
export const shippedFile = (path: string): string => join(ROOT, path);

export function shippedSchema(name: "baseline" | "config" | "timeline"): object {
  return require(join(ROOT, "schemas", `${name}.schema.json`)) as object;
}

/** The schema is also where the defaults are stated. */
export const configurationSchema = (): ConfigurationSchema => shippedSchema("config") as ConfigurationSchema;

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
  const scripts = readdirSync(CODE, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".js"));
  const code = scripts.sort().map((name) => readFileSync(join(CODE, name)));
  return digest(VERSION, compilerVersion(), solverVersion(), JSON.stringify(configurationSchema()), ...code);
}
