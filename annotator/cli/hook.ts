// Adds the check to a repository's hooks, and leaves whatever they did before working.
import { lstatSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { git } from "../project/files/git.js";
import { disk, isWithin } from "../support/file-system.js";
import { InputError, writing } from "../support/input-error.js";
import { FUNCTION, type HookLines, linesFor } from "./hook-script.js";

/** Two proved branches can merge into code that is not, and a clean merge runs only the second hook. */
const HOOKS = ["pre-commit", "pre-merge-commit"];
const SHEBANG = "#!/bin/sh\n";
const SHELL_SHEBANG = /^#![^\n]*[/ ](sh|bash|dash|ksh|zsh)( [^\n]*)?\n/;
const KEPT_SUFFIX = ".before-relyloop";

/** Returns sentences that say what it did. */
export function installHooks(top: string, folder: string): string[] {
  const gitPath = (...args: string[]): string =>
    disk.realPath(resolve(top, String(git(top, "rev-parse", ...args)).replace(/\n$/, "")));
  const hooks = gitPath("--git-path", "hooks");
  const gitFolder = gitPath("--git-common-dir");
  const lines = linesFor(top, isWithin(top, folder) ? folder : top);
  if (!isWithin(top, hooks) && !isWithin(gitFolder, hooks)) {
    const advice = `Add this line to ${HOOKS.join(" and ")}: ${lines.standalone}`;
    return [`Installed no hook, because other repositories may share ${hooks}. ${advice}`];
  }
  // husky writes .husky/_ anew on every install, and runs the scripts beside it with sh.
  if (/[\\/]\.husky[\\/]_$/.test(hooks)) return HOOKS.map((name) => install(join(dirname(hooks), name), lines, true));
  // Once husky is started, git no longer looks in its own folder.
  const husky = join(top, ".husky");
  const awaitsHusky = isWithin(gitFolder, hooks) && disk.kind(husky) === "directory";
  return HOOKS.flatMap((name) => [
    install(join(hooks, name), lines, false),
    ...(awaitsHusky ? [install(join(husky, name), lines, true)] : []),
  ]);
}

function install(hook: string, { call, standalone }: HookLines, isHusky: boolean): string {
  const shown = relative(".", hook);
  // As bytes, so that a hook in any encoding is written back as it was.
  const asBytes = (line: string): string => Buffer.from(`${line}\n`).toString("latin1");
  const old = disk.kind(hook) === "file" ? readFileSync(hook, "latin1") : "";
  if (old.includes(asBytes(call))) return `${shown} already runs the check.`;
  const added = FUNCTION + asBytes(call);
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
    const rest = old
      .slice(shebang?.length)
      .replace(FUNCTION, "")
      .split(/(?<=\n)/);
    // At the top, because a script may end in `exit` or `exec`.
    write((shebang ?? "") + added + rest.filter((line) => line !== asBytes(standalone)).join(""));
    return `Added the check to ${shown}.`;
  }

  // A link, a program in another language, or a hook that is switched off: it is moved aside unchanged.
  const kept = hook + KEPT_SUFFIX;
  if (lstatSync(kept, { throwIfNoEntry: false })) {
    throw new InputError(
      `${shown}${KEPT_SUFFIX} is in the way. Remove it, or add this line to ${shown}: ${standalone}`,
    );
  }
  writing(kept, () => renameSync(hook, kept));
  write(`${SHEBANG}${added}[ ! -x "$0${KEPT_SUFFIX}" ] || exec "$0${KEPT_SUFFIX}" "$@"\n`);
  return `Installed ${shown}. It goes on to run the hook that was there, now ${shown}${KEPT_SUFFIX}.`;
}
