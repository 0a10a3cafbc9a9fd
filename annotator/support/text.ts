import { InputError } from "./input-error.js";
import type { FileSystem } from "./file-system.js";

/** Decodes as `tsc` does, so that what is proved is what gets compiled: UTF-8, or UTF-16 with a byte-order mark. */
export function readText(files: FileSystem, path: string): string | undefined {
  const bytes = files.read(path);
  if (bytes === undefined) return undefined;
  const startsWith = (...mark: number[]): boolean => mark.every((byte, index) => bytes[index] === byte);
  // UTF-32 and unmarked UTF-16 put a NUL beside every ASCII character.
  if (startsWith(0xff, 0xfe, 0, 0) || bytes.subarray(0, 2).includes(0)) {
    throw new InputError(`${path} is not UTF-8, nor UTF-16 with a byte-order mark. Save it as UTF-8.`);
  }
  if (startsWith(0xff, 0xfe)) return bytes.toString("utf16le", 2);
  if (startsWith(0xfe, 0xff)) {
    const units = Buffer.from(bytes.subarray(2, bytes.length & ~1));
    return units.swap16().toString("utf16le");
  }
  return bytes.toString("utf8", startsWith(0xef, 0xbb, 0xbf) ? 3 : 0);
}
