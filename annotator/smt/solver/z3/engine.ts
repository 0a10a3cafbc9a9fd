// Z3 in this thread. It uses the package's Emscripten module directly, because the package's own asynchronous
// `eval_smtlib2_string` hands another thread a pointer into the stack and so corrupts queries. That module is
// not public API: the version is pinned, and test/annotator/solver holds it to what this file needs.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { instantiate } from "./trampolines.js";

interface Emscripten {
  readonly HEAPU8: Uint8Array;
  _malloc(size: number): number;
  _free(pointer: number): void;
  _Z3_mk_config(): number;
  _Z3_mk_context(config: number): number;
  _set_noop_error_handler(context: number): void;
  ccall(name: string, result: "string", types: readonly "number"[], args: readonly number[]): string;
}

type Start = (options: {
  print(text: string): void;
  printErr(text: string): void;
  instantiateWasm(
    imports: WebAssembly.Imports,
    receive: (instance: WebAssembly.Instance, module: WebAssembly.Module) => void,
  ): unknown;
}) => Promise<Emscripten>;

export interface Engine {
  /** Runs SMT-LIB commands and returns what Z3 prints. It throws if Z3 crashes, and is then of no further use. */
  evaluate(commands: string): string;
  /** Puts Z3 back, byte for byte, as it was before the first command. */
  rewind(): void;
}

const require = createRequire(import.meta.url);

const SETTINGS = [
  ":produce-unsat-cores true",
  // Most integers in a query only name objects. Deriving equalities between them early doubles the time to solve.
  ":smt.arith.eager_eq_axioms false",
  ":smt.arith.propagate_eqs false",
];

/** Larger than any hole in a fresh heap, so a block of this size starts where the heap ends. */
const PROBE_BYTES = 64 * 2 ** 20;
/** Covers the allocator's record of the free space after its last block. */
const HEAP_TRAILER_BYTES = 4096;

export function compileZ3(): WebAssembly.Module {
  return new WebAssembly.Module(readFileSync(require.resolve("z3-solver/build/z3-built.wasm")));
}

export async function startEngine(z3: WebAssembly.Module): Promise<Engine> {
  let exports: Record<string, unknown> = {};
  const em = await (require("z3-solver/build/z3-built.js") as Start)({
    print() {},
    printErr() {},
    instantiateWasm(imports, receive) {
      const instance = instantiate(z3, imports);
      receive(instance, z3);
      return (exports = instance.exports);
    },
  });
  const context = em._Z3_mk_context(em._Z3_mk_config());
  em._set_noop_error_handler(context);
  const memory = Buffer.from(em.HEAPU8.buffer);

  function evaluate(commands: string): string {
    const size = Buffer.byteLength(commands);
    const text = em._malloc(size + 1);
    memory.write(commands, text, size);
    memory[text + size] = 0;
    const output = em.ccall("Z3_eval_smtlib2_string", "string", ["number", "number"], [context, text]);
    em._free(text);
    return output;
  }

  for (const setting of SETTINGS) {
    const complaint = evaluate(`(set-option ${setting})`).trim();
    if (complaint !== "") throw new Error(`Z3 refuses ${setting}: ${complaint}`);
  }
  // `push` builds the incremental SMT core, which is most of the cost of a small query. It is done once, here.
  evaluate("(push)");

  // The stack comes first in memory and is empty between calls. All of Z3's state lies between it and the heap's end.
  const stackEnd = (exports.emscripten_stack_get_base as () => number)();
  const probe = em._malloc(PROBE_BYTES);
  em._free(probe);
  const heapEnd = probe + HEAP_TRAILER_BYTES;
  const image = Buffer.from(memory.subarray(stackEnd, heapEnd));
  // Of the ways to copy into shared memory, `fill` alone is a plain memcpy.
  return { evaluate, rewind: () => void memory.fill(image, stackEnd, heapEnd) };
}
