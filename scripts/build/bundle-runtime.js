// Joins the compiled runtime into one file: Node spends about a millisecond on each module that it imports. Every
// module stays where it was as a facade, so relyloop/testing and the tests share the runtime's one copy of its state.
import { relative } from "node:path";
import { rollup } from "rollup";

const LIB = "dist/lib";
const FACADE = "\0facade:";
const external = /^node:/;

const { watchFiles: modules } = await rollup({ input: `${LIB}/index.js`, external });
const input = Object.fromEntries(modules.map((file) => [relative(LIB, file).replace(/\.js$/, ""), FACADE + file]));
const facades = {
  name: "facades",
  resolveId: (id) => (id.startsWith(FACADE) ? id : null),
  load: (id) => (id.startsWith(FACADE) ? `export * from ${JSON.stringify(id.slice(FACADE.length))};` : null),
};
const build = await rollup({ input, external, plugins: [facades] });

await build.write({
  dir: LIB,
  manualChunks: (id) => (id.startsWith(FACADE) ? null : "runtime"),
  // As deep as lib/loop/place.ts, which finds the library's folder from its own.
  chunkFileNames: "bundle/[name].js",
  minifyInternalExports: false,
  hoistTransitiveImports: false,
});
