import type { ErrorObject } from "ajv";
import { createRequire } from "node:module";
import { dirname, relative } from "node:path";
import { type FileSystem, findUp } from "../../files/file-system.js";
import { readText } from "../../files/text.js";
import { InputError } from "../../input-error.js";
import { CONFIGURATION_FILE, type ConfigurationOptions as Options, configurationSchema } from "../../installation.js";
import { nearest } from "../../nearest.js";
import { ts } from "../compiler.js";
import { describeErrors } from "./compile-errors.js";
import { excludedBy } from "./patterns.js";

export interface Configuration extends Omit<Options, "exclude"> {
  readonly excludes: (path: string) => boolean;
}

const SCHEMA = configurationSchema();

/** The configuration that is nearest above a project's folder, with the schema's defaults. */
export function configurationFor(folder: string, files: FileSystem, cwd: string): Configuration {
  const path = findUp(files, folder, CONFIGURATION_FILE);
  const given = path === undefined ? {} : parse(path, readText(files, path) ?? "", cwd);
  const { exclude, resourceLimit, timeoutSeconds } = SCHEMA.properties;
  return {
    // The default starts at the project, so that a project under some test/ folder is not all excluded.
    excludes: path && given.exclude ? excludedBy(given.exclude, dirname(path)) : excludedBy(exclude.default, folder),
    resourceLimit: given.resourceLimit ?? resourceLimit.default,
    timeoutSeconds: given.timeoutSeconds ?? timeoutSeconds.default,
  };
}

function parse(path: string, text: string, cwd: string): Partial<Options> {
  const parsed = ts.parseConfigFileTextToJson(path, text);
  if (parsed.error) throw new InputError(describeErrors("The configuration is not valid JSON", [parsed.error], cwd));
  const value: unknown = parsed.config;

  // Loaded here, because a project with no configuration need not wait for it.
  const { Ajv } = createRequire(import.meta.url)("ajv") as typeof import("ajv");
  const validate = new Ajv({ allErrors: true, meta: false, validateSchema: false }).compile<Partial<Options>>(SCHEMA);
  if (validate(value)) return value;
  const errors = validate.errors ?? [];
  // Options of another version are not misspelt.
  const version = errors.filter((error) => error.instancePath === "/version");
  const faults = (version.length > 0 ? version : errors).map((error) => `${relative(cwd, path)}: ${describe(error)}`);
  throw new InputError(faults.join("\n"));
}

function describe({ keyword, instancePath, params, message }: ErrorObject): string {
  if (keyword === "additionalProperties") {
    const name = String(params.additionalProperty);
    return `unknown option ${JSON.stringify(name)}. Did you mean "${nearest(name, Object.keys(SCHEMA.properties))}"?`;
  }
  if (keyword === "required") return `add "version": 1.`;
  if (instancePath === "/version") return `"version" must be 1. A later version needs a later relyloop.`;
  return `"${instancePath.slice(1).replace(/\/(\d+)/, "[$1]")}" ${message}.`;
}
