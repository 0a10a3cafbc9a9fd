// `npm run build`. Every other npm script starts with it, so it does nothing when nothing has changed.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const FOLDERS = ["lib", "annotator", "examples", "scripts/build", "dist"];
const FILES = ["package.json", "tsconfig.json"];
const STAMP = join("dist", ".built");

function stateOfFiles() {
  const below = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  const paths = [...FILES, ...FOLDERS.filter(existsSync).flatMap(below)].filter((path) => path !== STAMP);
  return paths.map((path) => `${path} ${statSync(path, { throwIfNoEntry: false })?.mtimeMs}`).join("\n");
}

function run(script) {
  const { status } = spawnSync(process.execPath, [script], { stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

run("scripts/build/install.js");
if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== stateOfFiles()) {
  run("node_modules/typescript/bin/tsc");
  // The bundles replace some of tsc's output, so its next run must write everything again.
  rmSync("dist/.tsbuildinfo");
  await import("./bundle-runtime.js");
  await import("./bundle-command.js");
  await import("./commonjs-types.js");
  writeFileSync(STAMP, stateOfFiles());
}
