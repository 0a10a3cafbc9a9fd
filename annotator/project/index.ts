export { compile } from "./compile.js";
export { discover, type Project } from "./discover.js";
export type { ParsedFiles } from "./host.js";
export { saveCompiledCode } from "./load-compiler.js";
