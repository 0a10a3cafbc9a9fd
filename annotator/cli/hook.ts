// Adds the check to a repository's pre-commit hook, and leaves whatever the hook did before working.
import { lstatSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { disk, findUp, isWithin } from "../support/file-system.js";
import { git } from "../project/files/git.js";
import { InputError, writing } from "../support/input-error.js";

const ARGUMENTS = "check --staged --quiet --allow-empty";
const SHEBANG = "#!/bin/sh\n";
const SHELL_SHEBANG = /^#![^\n]*[/ ](sh|bash|dash|ksh|zsh)( [^\n]*)?\n/;
const KEPT_SUFFIX = ".before-relyloop";

/** Returns a sentence that says what it did. */
export function installHook(top: string, folder: string): string {
  const gitPath = (...args: string[]): string =>
    disk.realPath(resolve(top, String(git(top, "rev-parse", ...args)).replace(/\n$/, "")));
  const hooks = gitPath("--git-path", "hooks");
  // husky writes .husky/_ anew on every install, and runs the scripts beside it with sh.
  const isHusky = /[\\/]\.husky[\\/]_$/.test(hooks);
  const hook = join(isHusky ? dirname(hooks) : hooks, "pre-commit");
  const shown = relative(".", hook);
  const line = commandLine(top, isWithin(top, folder) ? folder : top);
  if (!isWithin(top, hooks) && !isWithin(gitPath("--git-common-dir"), hooks)) {
    return `Installed no hook, because other repositories may share ${hooks}. Add this line to one: ${line}`;
  }

  // As bytes, so that a hook in any encoding is written back as it was.
  const old = disk.kind(hook) === "file" ? readFileSync(hook, "latin1") : "";
  const added = Buffer.from(`${line}\n`).toString("latin1");
  if (old.includes(added)) return `${shown} already runs the check.`;
  const write = (text: string): void =>
    writing(hook, () => {
      mkdirSync(dirname(hook), { recursive: true });
      writeFileSync(hook, text, { encoding: "latin1", mode: 0o755 });
    });

  const stats = lstatSync(hook, { throwIfNoEntry: false });
  if (stats === undefined) {
    write((isHusky ? "" : SHEBANG) + added);
    return `Installed ${shown}.`;
  }
  const shebang = SHELL_SHEBANG.exec(old)?.[0];
  const isEnabled = (stats.mode & 0o100) !== 0 || process.platform === "win32";
  if (isHusky || (shebang !== undefined && stats.isFile() && isEnabled)) {
    // At the top, because a script may end in `exit` or `exec`.
    write((shebang ?? "") + added + old.slice(shebang?.length));
    return `Added the check to ${shown}.`;
  }

  // A link, a program in another language, or a hook that is switched off: it is moved aside unchanged.
  const kept = hook + KEPT_SUFFIX;
  if (lstatSync(kept, { throwIfNoEntry: false })) {
    throw new InputError(`${shown}${KEPT_SUFFIX} is in the way. Remove it, or add this line to ${shown}: ${line}`);
  }
  writing(kept, () => renameSync(hook, kept));
  write(`${SHEBANG}${added}[ ! -x "$0${KEPT_SUFFIX}" ] || exec "$0${KEPT_SUFFIX}" "$@"\n`);
  return `Installed ${shown}. It goes on to run the hook that was there, now ${shown}${KEPT_SUFFIX}.`;
}

/** A hook starts at the top of its working tree. It calls relyloop directly, because npx takes longer than a check. */
function commandLine(top: string, folder: string): string {
  const local = (path: string): string => quote(isWithin(top, path) ? `./${relative(top, path)}` : path);
  const installed = findUp(disk, folder, join("node_modules", ".bin", "relyloop"));
  const program = installed ? local(installed) : `node ${quote(fileURLToPath(new URL("main.js", import.meta.url)))}`;
  if (folder === top) return `${program} ${ARGUMENTS} || exit`;
  // Another branch may not have the project.
  return `[ ! -d ${local(folder)} ] || ${program} ${ARGUMENTS} ${local(folder)} || exit`;
}

function quote(path: string): string {
  const portable = process.platform === "win32" ? path.replaceAll("\\", "/") : path;
  return /^[\w./@-]+$/.test(portable) ? portable : `'${portable.replaceAll("'", `'\\''`)}'`;
}
