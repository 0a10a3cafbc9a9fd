import { spawnSync } from "node:child_process";
import { InputError } from "../../support/input-error.js";
import { disk } from "../../support/file-system.js";

function spawnGit(cwd: string, args: readonly string[], env: NodeJS.ProcessEnv): ReturnType<typeof spawnSync> {
  const result = spawnSync("git", args, { cwd, env: { ...env, GIT_OPTIONAL_LOCKS: "0" }, maxBuffer: Infinity });
  if (result.error) throw new InputError(`Can't run git: ${result.error.message}.`);
  return result;
}

/** Runs git at the top of a working tree, which is where a hook's relative GIT_INDEX_FILE starts from. */
export function git(top: string, ...args: string[]): Buffer {
  const { status, stdout, stderr } = spawnGit(top, args, process.env);
  if (status !== 0) throw new InputError(`git ${args[0]} failed: ${String(stderr).trim()}`);
  return stdout as Buffer;
}

/** The top of the working tree that holds `directory`, if any does. */
export function workingTreeOf(directory: string): string | undefined {
  // A hook in a linked worktree gets a GIT_DIR, which alone makes git take any directory for the top.
  const env = process.env.GIT_WORK_TREE ? process.env : { ...process.env, GIT_DIR: undefined };
  const { status, stdout, stderr } = spawnGit(directory, ["rev-parse", "--show-toplevel"], { ...env, LC_ALL: "C" });
  if (status === 0) return disk.realPath(String(stdout).replace(/\n$/, ""));
  if (String(stderr).includes("not a git repository")) return undefined;
  throw new InputError(`git rev-parse failed: ${String(stderr).trim()}`);
}
