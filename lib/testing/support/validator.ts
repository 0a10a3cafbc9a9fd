import { createRequire } from "node:module";
import type { Ajv, Schema, ValidateFunction } from "ajv";

let ajv: Ajv | undefined;

/**
 * Makes a function that says what is wrong with a value, if anything. ajv is loaded at the first use: most test runs
 * validate nothing, and loading it takes longer than they do.
 */
export function validator(schema: Schema, name: string): (value: unknown) => string | undefined {
  let validate: ValidateFunction | undefined;
  return (value) => {
    ajv ??= new (createRequire(import.meta.url)("ajv") as { Ajv: typeof Ajv }).Ajv({ allowUnionTypes: true });
    validate ??= ajv.compile(schema);
    if (validate(value)) return undefined;
    const stranger: unknown = validate.errors?.[0]?.params.additionalProperty;
    return ajv.errorsText(validate.errors, { dataVar: name }) + (stranger ? ` (${JSON.stringify(stranger)})` : "");
  };
}
