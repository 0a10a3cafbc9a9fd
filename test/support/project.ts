// Projects on the disk, as a user would have them, and ways to run commands in them.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = resolve(fileURLToPath(new URL("../..", import.meta.url)));
export const CLI = join(ROOT, "dist/annotator/cli/main.js");

const SCRATCH = realpathSync(mkdtempSync(join(tmpdir(), "scratch-")));
process.on("exit", () => rmSync(SCRATCH, { recursive: true, force: true }));

// The tests neither use nor fill the cache of whoever runs them.
process.env.RELYLOOP_CACHE_DIR = join(SCRATCH, "cache");
// Nor do they heed that person's git, even when a hook runs them.
for (const name of Object.keys(process.env)) if (/^(GIT_|FORCE_COLOR$|NO_COLOR$)/.test(name)) delete process.env[name];
writeFileSync(
  join(SCRATCH, "gitconfig"),
  "[user]\nname = test\nemail = test@example.invalid\n[init]\ndefaultBranch = main\n",
);
Object.assign(process.env, { GIT_CONFIG_GLOBAL: join(SCRATCH, "gitconfig"), GIT_CONFIG_NOSYSTEM: "1" });

export const COMPILER_OPTIONS = {
  strict: true,
  target: "es2022",
  lib: ["es2023"],
  module: "nodenext",
  types: ["node"],
  skipLibCheck: true,
};

/** Text, bytes, an object to write as JSON, or null to remove the file. */
export type Files = Record<string, string | Buffer | object | null>;

export class Folder {
  constructor(readonly root = mkdtempSync(join(SCRATCH, "folder-"))) {}

  path(name: string) {
    return join(this.root, name);
  }

  at(name: string) {
    return new Folder(this.path(name));
  }

  read(name: string) {
    return readFileSync(this.path(name), "utf8");
  }

  write(files: Files) {
    for (const [name, content] of Object.entries(files)) {
      const isData = typeof content === "string" || Buffer.isBuffer(content);
      mkdirSync(dirname(this.path(name)), { recursive: true });
      if (content === null) rmSync(this.path(name), { recursive: true, force: true });
      else writeFileSync(this.path(name), isData ? content : JSON.stringify(content));
    }
    return this;
  }

  link(name: string, target: string) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    if (!existsSync(this.path(name))) symlinkSync(target, this.path(name));
    return this;
  }

  /** What `npm install` does, with links to this package and its own dependencies in place of downloads. */
  install(...packages: string[]) {
    for (const name of packages) {
      const source = name === "relyloop" ? ROOT : join(ROOT, "node_modules", name);
      this.link(`node_modules/${name}`, source);
      const { bin = {} } = JSON.parse(readFileSync(join(source, "package.json"), "utf8"));
      for (const [command, script] of Object.entries<string>(typeof bin === "string" ? { [name]: bin } : bin)) {
        chmodSync(join(source, script), 0o755);
        this.link(`node_modules/.bin/${command}`, join(source, script));
      }
    }
    return this;
  }

  run(command: string, args: string[], env = {}, timeout = 50_000) {
    const options = {
      cwd: this.root,
      encoding: "utf8" as const,
      timeout,
      env: { ...process.env, PWD: this.root, ...env },
    };
    const { status, stdout, stderr, error } = spawnSync(command, args, options);
    if (error) throw error;
    return { status, stdout, stderr };
  }

  relyloop(...args: string[]) {
    return this.run(process.execPath, [CLI, ...args]);
  }

  /** Throws if git fails. */
  git(...args: string[]) {
    const { status, stdout, stderr } = this.run("git", args);
    if (status !== 0) throw new Error(`git ${args.join(" ")}: ${stderr}`);
    return stdout;
  }
}

/** An ES module package with relyloop installed. */
export function project(files: Files = {}, folder = new Folder()) {
  return folder.install("relyloop", "@types/node").write({
    "package.json": { type: "module" },
    "tsconfig.json": { compilerOptions: COMPILER_OPTIONS },
    ".gitignore": "node_modules\n",
    ...files,
  });
}

/** Such a project, in a repository with everything staged and nothing committed. */
export function repository(files: Files = {}) {
  const folder = project(files);
  folder.git("init", "--quiet");
  folder.git("add", "--all");
  return folder;
}
