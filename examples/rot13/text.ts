// The byte work of the ROT13 server.

/** A line longer than this is sent on in pieces. */
const MAX_LINE = 16 * 1024;
const NEWLINE = 10;

export const NOTHING: Buffer = Buffer.alloc(0);

const ROTATED = Uint8Array.from({ length: 256 }, (_, byte) => {
  const a = byte >= 97 && byte <= 122 ? 97 : byte >= 65 && byte <= 90 ? 65 : 0;
  return a === 0 ? byte : a + ((byte - a + 13) % 26);
});

/** Rotates the ASCII letters in place. */
export function rot13(bytes: Buffer): Buffer {
  for (let i = 0; i < bytes.length; i++) bytes[i] = ROTATED[bytes[i] ?? 0] ?? 0;
  return bytes;
}

/** The length of the whole lines at the start, or of everything if the unfinished line is too long to hold back. */
export function sendableLength(bytes: Buffer): number {
  const lines = bytes[bytes.length - 1] === NEWLINE ? bytes.length : bytes.lastIndexOf(NEWLINE) + 1;
  return bytes.length - lines > MAX_LINE ? bytes.length : lines;
}

export function append(first: Buffer, second: Buffer): Buffer {
  return first.length === 0 ? second : Buffer.concat([first, second]);
}

export function splitAt(bytes: Buffer, length: number): { head: Buffer; rest: Buffer } {
  // An empty view would keep all of `bytes` in memory for as long as the client is idle.
  if (length === bytes.length) return { head: bytes, rest: NOTHING };
  return { head: bytes.subarray(0, length), rest: bytes.subarray(length) };
}
