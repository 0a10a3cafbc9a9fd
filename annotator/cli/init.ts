import { writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { disk, findUp } from "../support/file-system.js";
import { workingTreeOf } from "../project/files/git.js";
import { InputError, writing } from "../support/input-error.js";
import { CONFIGURATION_FILE, configurationSchema } from "../support/installation.js";
import { printable } from "../report/printable.js";
import type { Arguments } from "./commands.js";
import { installHooks } from "./hook.js";
import { emit } from "./terminal.js";

const SCHEMA = join("node_modules", "relyloop", "schemas", "config.schema.json");

export async function run({ operands, options }: Arguments<"init">): Promise<number> {
  if (operands.length > 0) throw new InputError("init takes no path. Run it in the project's folder.");
  const cwd = disk.realPath(process.cwd());
  const top = options["no-hook"] ? undefined : workingTreeOf(cwd);
  const tsconfig = findUp(disk, cwd, "tsconfig.json");
  const folder = tsconfig === undefined ? cwd : dirname(tsconfig);
  const say = (line: string): void => emit(`${printable(line)}\n`);

  say(writeConfiguration(folder));
  if (top !== undefined) installHooks(top, folder).forEach(say);
  else if (!options["no-hook"])
    say("Installed no hook, because this is not a git repository. Run this again once it is.");
  const { adviceFor } = await import("./toolchain.js");
  adviceFor(folder, tsconfig).forEach(say);
  return 0;
}

function writeConfiguration(folder: string): string {
  // A new file would hide one further up, and so undo its settings.
  const existing = findUp(disk, folder, CONFIGURATION_FILE);
  if (existing !== undefined) return `Kept ${relative(".", existing)}.`;
  const path = join(folder, CONFIGURATION_FILE);
  const schema = relative(folder, findUp(disk, folder, SCHEMA) ?? join(folder, SCHEMA)).replaceAll("\\", "/");
  const exclude = configurationSchema().properties.exclude.default;
  const text = JSON.stringify({ $schema: schema.replace(/^(?!\.)/, "./"), version: 1, exclude }, undefined, 2);
  writing(path, () => writeFileSync(path, `${text}\n`, { flag: "wx" }));
  return `Wrote ${relative(".", path)}.`;
}
