// Z3's build makes every C++ call that might throw through a JavaScript function, `invoke_<signature>`, whose
// try/catch stands in for C++'s. On small queries, crossing that border takes longer than solving. This file
// gives Z3 the same functions written in WebAssembly, so that only a real exception leaves it.
import { assemble, type Bytes, F32, F64, I32, I64, integer, Op, type Signature } from "./wasm-binary.js";

const PREFIX = "invoke_";
const THROWERS = ["__cxa_throw", "__cxa_rethrow", "__resumeException"];
const TYPES: Readonly<Record<string, number>> = { i: I32, j: I64, f: F32, d: F64 };
const ZERO: Readonly<Record<number, Bytes>> = {
  [I32]: [0x41, 0],
  [I64]: [0x42, 0],
  [F32]: [0x43, 0, 0, 0, 0],
  [F64]: [0x44, 0, 0, 0, 0, 0, 0, 0, 0],
};

interface Runtime {
  readonly __indirect_function_table: unknown;
  readonly emscripten_stack_get_current: () => number;
  readonly _emscripten_stack_restore: (stack: number) => void;
  readonly setThrew: (threw: number, value: number) => void;
}

/** Instantiates Z3 with its trampolines replaced, or as it is where the engine can't catch exceptions in WebAssembly. */
export function instantiate(z3: WebAssembly.Module, imports: WebAssembly.Imports): WebAssembly.Instance {
  const env = { ...imports.env };
  const names = Object.keys(env).filter((name) => name.startsWith(PREFIX));
  const catchers = catcherModule(names);
  if (!WebAssembly.validate(catchers)) return new WebAssembly.Instance(z3, imports);

  let unwinding = false;
  for (const name of THROWERS) {
    const raise = env[name] as (...args: number[]) => never;
    env[name] = (...args: number[]): void => {
      try {
        raise(...args);
      } catch (error) {
        unwinding = error instanceof Error && "excPtr" in error;
        throw error;
      }
    };
  }

  // Z3 imports the catchers and they import its table, so Z3 gets relays whose targets are filled in afterwards.
  const targets = new WebAssembly.Table({ element: "anyfunc", initial: names.length });
  Object.assign(env, link(relayModule(names), { table: targets }));
  const instance = new WebAssembly.Instance(z3, { ...imports, env });
  const runtime = instance.exports as unknown as Runtime;
  const functions = link(catchers, {
    table: runtime.__indirect_function_table,
    stack: runtime.emscripten_stack_get_current,
    // C++ may catch only its own exceptions. An abort or a stack overflow has to end the query.
    recover(stack: number): boolean {
      if (!unwinding) return false;
      unwinding = false;
      runtime._emscripten_stack_restore(stack);
      runtime.setThrew(1, 0);
      return true;
    },
  });
  names.forEach((name, index) => targets.set(index, functions[name]));
  return instance;
}

function link(bytes: Uint8Array, env: Record<string, unknown>): Record<string, unknown> {
  return new WebAssembly.Instance(new WebAssembly.Module(bytes), { env }).exports;
}

/** `invoke_vid` calls a function from (i32, f64) to nothing. */
function calleeOf(name: string): Signature {
  const types = (letters: string): Bytes => [...letters].flatMap((letter) => TYPES[letter] ?? []);
  return { results: types(name.charAt(PREFIX.length)), parameters: types(name.slice(PREFIX.length + 1)) };
}

/** A trampoline takes the callee's place in the table, then the callee's arguments. */
function signatureOf(name: string): Signature {
  const { parameters, results } = calleeOf(name);
  return { parameters: [I32, ...parameters], results };
}

function relayModule(names: readonly string[]): Uint8Array {
  const functions = names.map((name, index) => {
    const forward = signatureOf(name).parameters.flatMap((_, local) => [Op.localGet, local]);
    const code = [...forward, Op.i32Const, ...integer(index), Op.callIndirect, ...integer(index), 0];
    return { name, signature: index, locals: [], code };
  });
  return assemble(names.map(signatureOf), [], functions);
}

function catcherModule(names: readonly string[]): Uint8Array {
  const [STACK, RECOVER] = [0, 1];
  const helpers = [
    { parameters: [], results: [I32] },
    { parameters: [I32], results: [I32] },
  ];
  const functions = names.map((name, index) => {
    const { parameters, results } = calleeOf(name);
    const savedStack = parameters.length + 1;
    const callee = integer(helpers.length + names.length + index);
    const code = [
      [Op.call, STACK, Op.localSet, savedStack],
      [Op.try, Op.emptyBlock],
      parameters.flatMap((_, position) => [Op.localGet, position + 1]),
      [Op.localGet, 0, Op.callIndirect, ...callee, 0, Op.return],
      [Op.catchAll],
      [Op.localGet, savedStack, Op.call, RECOVER, Op.i32Eqz, Op.if, Op.emptyBlock, Op.rethrow, 1, Op.end],
      [Op.end],
      results.flatMap((type) => ZERO[type] ?? []),
    ].flat();
    return { name, signature: helpers.length + index, locals: [I32], code };
  });
  const imports = [
    { name: "stack", signature: STACK },
    { name: "recover", signature: RECOVER },
  ];
  return assemble([...helpers, ...names.map(signatureOf), ...names.map(calleeOf)], imports, functions);
}
