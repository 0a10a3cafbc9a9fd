// Joins the compiled command into a few files, one for each part that it loads on demand: Node would spend a fifth of a
// second on importing its modules one by one. They stay where they are, for relyloop/annotator and the tests.
import { build } from "esbuild";
import { chmodSync, rmSync, writeFileSync } from "node:fs";

const MAIN = "dist/annotator/cli/main.js";
// As deep as annotator/frontend/semantics/origins.ts, which finds the runtime's folder from its own.
const BUNDLE = "dist/annotator/cli/bundle";

rmSync(BUNDLE, { recursive: true, force: true });
await build({
  entryPoints: { main: MAIN, worker: "dist/annotator/smt/solver/z3/worker.js" },
  outdir: BUNDLE,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  external: ["@dagrejs/dagre"],
  logLevel: "warning",
});

writeFileSync(MAIN, '#!/usr/bin/env node\nimport "./bundle/main.js";\n');
chmodSync(MAIN, 0o755);
