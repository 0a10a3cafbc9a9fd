// The project's modules in one schedule. Each runs afresh, and what it imports that could do I/O is a stand-in.
import assert from "node:assert";
import { EventEmitter } from "node:events";
import { existsSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import * as runtime from "../../lib/index.js";
import * as testing from "../../lib/testing/index.js";
import { ts } from "../project/compiler.js";
import { obtain } from "../support/collections.js";
import { standIn } from "./stand-in.js";
import { compile, type Hooks, optionsFor, withoutSpaces } from "./transpile.js";

/** The modules of Node's that stay as they are. */
const WITHOUT_IO =
  /^(async_hooks|buffer|console|crypto|diagnostics_channel|events|os|path|perf_hooks|process|querystring|stream|string_decoder|timers|url|util|zlib)\b/;
const OWN: Readonly<Record<string, unknown>> = { relyloop: runtime, "relyloop/testing": testing };

interface Loaded {
  exports: Record<string, unknown>;
  lookUp?: (name: string) => unknown;
}

const resolutions = new Map<string, string | undefined>();

export class Modules {
  private readonly loaded = new Map<string, Loaded>();
  private readonly stubs = new Map<string, unknown>([["process.exit", refuseExit]]);
  private checksNonNull = false;

  /** `onFailedAssertion` hears of each, even if the program catches it. */
  constructor(private readonly onFailedAssertion: (error: unknown) => void) {}

  replace(callee: string, stub: unknown): void {
    this.stubs.set(withoutSpaces(callee), stub);
  }

  checkNonNull(): void {
    this.checksNonNull = true;
  }

  declarationsOf(file: string): Record<string, unknown> {
    if (!existsSync(file)) throw loadError(`${file} does not exist.`);
    let module: Loaded;
    try {
      module = this.load(file);
    } catch (error) {
      throw loadError(`${file} threw as it was loaded: ${String(error)}`, error);
    }
    const get = (_: unknown, name: string | symbol): unknown => {
      if (typeof name === "symbol" || name === "then") return undefined;
      if (Object.hasOwn(Object(module.exports) as object, name)) return module.exports[name];
      if (name === "default") return module.exports;
      try {
        if (/^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name)) return module.lookUp!(name);
      } catch {
        // It is reported below.
      }
      throw loadError(`${file} declares no ${name} at its top level.`);
    };
    return new Proxy<Record<string, unknown>>({}, { get });
  }

  private load(file: string): Loaded {
    const known = this.loaded.get(file);
    if (known) return known;
    const module: Loaded = { exports: {} };
    this.loaded.set(file, module);
    const hooks: Hooks = {
      meta: { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) },
      stubs: this.stubs,
      nonNull: (value, text) => {
        if (value !== undefined && value !== null) return value;
        const error = new assert.AssertionError({
          message: `${text} is ${value === null ? "null" : "undefined"}`,
          stackStartFn: hooks.nonNull,
        });
        this.onFailedAssertion(error);
        throw error;
      },
      expose: (lookUp) => (module.lookUp = lookUp),
    };
    const run = compile(file, { callees: [...this.stubs.keys()], checksNonNull: this.checksNonNull })(hooks, standIn());
    run.call(module.exports, module.exports, (name: string) => this.import(name, file), module, file, dirname(file));
    return module;
  }

  private import(specifier: string, importer: string): unknown {
    if (Object.hasOwn(OWN, specifier)) return OWN[specifier];
    const real = (): unknown => createRequire(importer)(specifier);
    if (isBuiltin(specifier)) {
      const name = specifier.replace(/^node:/, "");
      if (name.startsWith("assert")) return this.watched(real() as typeof assert);
      return WITHOUT_IO.test(name) ? real() : standIn(() => EventEmitter, true);
    }
    const file = projectFile(specifier, importer);
    if (file === undefined) return standIn(real);
    return file.endsWith(".json") ? createRequire(importer)(file) : this.load(file).exports;
  }

  private watched<T extends object>(asserting: T): T {
    const get = (target: T, key: string | symbol): unknown => {
      const member: unknown = Reflect.get(target, key);
      const isAssertion = typeof member === "function" && /^[a-z]/.test(String(key)) && !(key in Function.prototype);
      return isAssertion ? this.watched(member) : member;
    };
    const apply = (target: T, self: unknown, args: unknown[]): unknown => {
      try {
        return Reflect.apply(target as () => unknown, self, args);
      } catch (error) {
        // Node would quote and blame the line above. And `assert(ok, new RangeError())` throws no AssertionError.
        const isQuoted = error instanceof assert.AssertionError && error.generatedMessage && error.expected === true;
        const message = isQuoted ? "its condition is false" : error instanceof Error ? error.message : String(error);
        const failure = new assert.AssertionError({ message, stackStartFn: apply });
        this.onFailedAssertion(failure);
        throw error instanceof assert.AssertionError ? failure : error;
      }
    };
    return new Proxy(asserting, { get, apply });
  }
}

function projectFile(specifier: string, importer: string): string | undefined {
  return obtain(resolutions, `${importer}\0${specifier}`, () => {
    const options = {
      ...optionsFor(importer),
      allowJs: true,
      resolveJsonModule: true,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
    };
    const found = ts.resolveModuleName(specifier, importer, options, ts.sys).resolvedModule;
    if (found === undefined || found.isExternalLibraryImport) return undefined;
    const file = found.resolvedFileName.replace(/\.d\.([cm]?)ts$/, ".$1js");
    return existsSync(file) ? file : undefined;
  });
}

function refuseExit(): never {
  throw new Error("The program called process.exit().");
}

function loadError(message: string, cause?: unknown): Error {
  return Object.assign(new Error(message, { cause }), { code: "ERR_RELYLOOP_LOAD" });
}
