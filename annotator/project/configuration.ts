import { dirname, relative } from "node:path";
import { type FileSystem, findUp } from "../support/file-system.js";
import { readText } from "../support/text.js";
import { InputError } from "../support/input-error.js";
import {
  CONFIGURATION_FILE,
  type ConfigurationOptions as Options,
  configurationSchema,
} from "../support/installation.js";
import { validated } from "../support/schema.js";
import { ts } from "./compiler.js";
import { describeErrors } from "./compile-errors.js";
import { excludedBy } from "./patterns.js";

export interface Configuration extends Omit<Options, "exclude"> {
  readonly file?: string;
  readonly excludes: (path: string) => boolean;
}

const SCHEMA = configurationSchema();

/** The configuration that is nearest above a project's folder, with the schema's defaults. */
export function configurationFor(folder: string, files: FileSystem, cwd: string): Configuration {
  const path = findUp(files, folder, CONFIGURATION_FILE);
  const given = path === undefined ? {} : parse(path, readText(files, path) ?? "", cwd);
  const { exclude, inert, nonNull, outsideThrows, resourceLimit, timeoutSeconds } = SCHEMA.properties;
  return {
    // The default starts at the project, so that a project under some test/ folder is not all excluded.
    excludes: path && given.exclude ? excludedBy(given.exclude, dirname(path)) : excludedBy(exclude.default, folder),
    nonNull: given.nonNull ?? nonNull.default,
    outsideThrows: given.outsideThrows ?? outsideThrows.default,
    inert: given.inert ?? inert.default,
    file: path,
    resourceLimit: given.resourceLimit ?? resourceLimit.default,
    timeoutSeconds: given.timeoutSeconds ?? timeoutSeconds.default,
  };
}

function parse(path: string, text: string, cwd: string): Partial<Options> {
  const parsed = ts.parseConfigFileTextToJson(path, text);
  if (parsed.error) throw new InputError(describeErrors("The configuration is not valid JSON", [parsed.error], cwd));
  // In a legacy code page, a pattern with an accent would quietly match nothing.
  if (JSON.stringify(parsed.config).includes("\ufffd")) {
    throw new InputError(`${relative(cwd, path)} is not UTF-8. Save it as UTF-8.`);
  }
  return validated<Partial<Options>>(parsed.config, SCHEMA, relative(cwd, path));
}
