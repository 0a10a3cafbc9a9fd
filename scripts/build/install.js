// Installs the locked dependencies unless they are there already, so that every npm script works on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined);

const { dependencies, devDependencies } = readJson("package.json");
const locked = readJson("package-lock.json")?.packages;

function isInstalled(name) {
  const version = readJson(`node_modules/${name}/package.json`)?.version;
  return version !== undefined && (locked === undefined || version === locked[`node_modules/${name}`]?.version);
}

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  // npm hands its settings down to scripts, and those of `npm pack --dry-run` or `npm install -g` don't apply here.
  const settings = "--include=dev --ignore-scripts --no-audit --no-fund --dry-run=false --global=false";
  // Standard output stays clear for the command that asked, such as `npm pack --json`.
  const { status } = spawnSync(`npm ${locked ? "ci" : "install"} ${settings}`, { shell: true, stdio: [0, 2, 2] });
  process.exitCode = status ?? 1;
}
