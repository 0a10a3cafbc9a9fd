// Just enough of WebAssembly's binary format to write the two small modules of trampolines.ts.

export type Bytes = readonly number[];

export const I32 = 0x7f;
export const I64 = 0x7e;
export const F32 = 0x7d;
export const F64 = 0x7c;

export const Op = {
  if: 0x04,
  try: 0x06,
  rethrow: 0x09,
  end: 0x0b,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  catchAll: 0x19,
  localGet: 0x20,
  localSet: 0x21,
  i32Const: 0x41,
  i32Eqz: 0x45,
  emptyBlock: 0x40,
} as const;

export interface Signature {
  readonly parameters: Bytes;
  readonly results: Bytes;
}

export interface WasmFunction {
  readonly name: string;
  /** An index into the module's signatures. */
  readonly signature: number;
  /** The types of its locals, which are numbered after the parameters. */
  readonly locals: Bytes;
  readonly code: Bytes;
}

/** LEB128 that reads the same signed or unsigned, for a value below 2^27. */
export function integer(value: number): Bytes {
  return value < 0x40 ? [value] : [(value & 0x7f) | 0x80, ...integer(value >> 7)];
}

const sized = (bytes: Bytes): Bytes => integer(bytes.length).concat(bytes);
const vector = (items: readonly Bytes[]): Bytes => integer(items.length).concat(...items);
const section = (id: number, items: readonly Bytes[]): Bytes => [id].concat(sized(vector(items)));
const name = (text: string): Bytes => sized([...Buffer.from(text)]);

/** A module that imports `env.table` and the named functions of `env`, and exports all its own functions. */
export function assemble(
  signatures: readonly Signature[],
  imports: readonly Pick<WasmFunction, "name" | "signature">[],
  functions: readonly WasmFunction[],
): Uint8Array<ArrayBuffer> {
  const header = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  const types = signatures.map((type) => [0x60, ...sized(type.parameters), ...sized(type.results)]);
  const table = [...name("env"), ...name("table"), 0x01, 0x70, 0x00, 0];
  const imported = imports.map((each) => [...name("env"), ...name(each.name), 0x00, ...integer(each.signature)]);
  const declared = functions.map((each) => integer(each.signature));
  const exported = functions.map((each, index) => [...name(each.name), 0x00, ...integer(imports.length + index)]);
  const bodies = functions.map((each) =>
    sized([...vector(each.locals.map((type) => [1, type])), ...each.code, Op.end]),
  );
  return Uint8Array.from(
    header.concat(
      section(1, types),
      section(2, [table, ...imported]),
      section(3, declared),
      section(7, exported),
      section(10, bodies),
    ),
  );
}
