// Joins the compiled runtime into one file, and relyloop/testing into another: Node spends about a millisecond on each
// module that it loads. They are CommonJS, which jest's sandbox needs. Every module stays where it was as a facade of
// each kind, so `import`, `require` and the tests all share one copy of the runtime's state.
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { rollup } from "rollup";

const LIB = resolve("dist/lib");
const FACADE = "\0facade:";
const external = /^node:/;
/** Their runners load them as ES modules, and vitest can't be loaded in any other way. */
const ONLY_ESM = ["runners/vitest", "runners/node-test"];

const modulesBehind = async (entry) => (await rollup({ input: join(LIB, entry), external })).watchFiles;
const runtime = new Set(await modulesBehind("index.js"));
const testing = new Set(await modulesBehind("testing/index.js"));

const names = readdirSync("lib", { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => file.replaceAll("\\", "/").replace(/\.ts$/, ""))
  .filter((name) => !ONLY_ESM.includes(name));

const plugin = {
  name: "facades",
  resolveId: (id) => (id.startsWith(FACADE) ? id : null),
  load: (id) => (id.startsWith(FACADE) ? `export * from ${JSON.stringify(id.slice(FACADE.length))};` : null),
  // A module keeps the URL that it had, from which some find the library's folder. A user's bundler may leave none.
  resolveImportMeta(property, { moduleId, chunkId }) {
    if (property !== "url") return null;
    const path = JSON.stringify(`/${relative(dirname(join(LIB, chunkId)), moduleId)}`);
    return `(typeof __dirname === "string" ? require('node:url').pathToFileURL(__dirname + ${path}).href : undefined)`;
  },
  // A user's bundler can't turn a `require` of Node's own modules into an `import`.
  renderChunk: (code) => code.replaceAll("require('node:", "process.getBuiltinModule('node:"),
};

const input = Object.fromEntries(names.map((name) => [name, FACADE + join(LIB, `${name}.js`)]));
const build = await rollup({
  input,
  external,
  plugins: [plugin],
  onwarn: (warning, warn) => warning.code === "EMPTY_BUNDLE" || warn(warning),
});

rmSync(join(LIB, "bundle"), { recursive: true, force: true });
const { output } = await build.write({
  dir: LIB,
  format: "cjs",
  manualChunks: (id) => (runtime.has(id) ? "runtime" : testing.has(id) ? "testing" : null),
  entryFileNames: "[name].cjs",
  chunkFileNames: "bundle/[name].cjs",
  minifyInternalExports: false,
  hoistTransitiveImports: false,
});

for (const { name, exports } of output.filter((chunk) => chunk.isEntry)) {
  writeFileSync(join(LIB, `${name}.js`), `export { ${exports.join(", ")} } from "./${basename(name)}.cjs";\n`);
}
