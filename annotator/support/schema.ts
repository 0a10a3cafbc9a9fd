import type { ErrorObject } from "ajv";
import { createRequire } from "node:module";
import { InputError } from "./input-error.js";
import { nearest } from "./spelling.js";

const MOST_SHOWN = 10;

/** Holds the content of a user's file to one of our versioned schemas. */
export function validated<T>(value: unknown, schema: object, file: string): T {
  // Loaded here, because a project with no configuration need not wait for it.
  const { Ajv } = createRequire(import.meta.url)("ajv") as typeof import("ajv");
  const validate = new Ajv({ allErrors: true, verbose: true, meta: false, validateSchema: false }).compile<T>(schema);
  if (validate(value)) return value;
  const errors = validate.errors ?? [];
  // The fields of another version are not misspelt.
  const version = errors.filter((error) => error.instancePath === "/version");
  const faults = (version.length > 0 ? version : errors).slice(0, MOST_SHOWN);
  throw new InputError(faults.map((error) => `${file}: ${describe(error)}`).join("\n"));
}

function describe({ keyword, instancePath, params, message, parentSchema }: ErrorObject): string {
  if (keyword === "additionalProperties") {
    const name = String(params.additionalProperty);
    const guess = nearest(name, Object.keys(parentSchema?.properties as object));
    return `unknown option ${JSON.stringify(name)}. Did you mean "${guess}"?`;
  }
  if (params.missingProperty === "version") return `add "version": 1.`;
  if (instancePath === "/version") return `"version" must be the number 1. A later version needs a later relyloop.`;
  const field = instancePath
    .slice(1)
    .replace(/\/(\d+)/g, "[$1]")
    .replaceAll("/", ".");
  return `${field === "" ? "the content" : `"${field}"`} ${message}.`;
}
