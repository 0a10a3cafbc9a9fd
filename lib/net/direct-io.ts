// Shorter ways to the system for the sockets that a listener accepts. On small messages, Node's streams
// take a fifth of a server's time: an ArrayBuffer for each read, and a request object for each write. Both shortcuts
// rest on fields that Node doesn't document, so each is taken only where its fields are found.
import type * as net from "node:net";

const { writeSync } = process.getBuiltinModule("node:fs");

interface Handle {
  readonly fd?: number;
  useUserBuffer?(buffer: Buffer): void;
}

/** All sockets read into this, and what they read is copied out at once. */
let scratch: Buffer | undefined;
let keys: { buffer: symbol | undefined; callback: symbol | undefined } | undefined;

function handleOf(socket: net.Socket): Handle | null | undefined {
  return (socket as { _handle?: Handle | null })._handle;
}

/**
 * What the option `onread` does, which a server's sockets can't be given. From now on `onRead` is called in place of
 * the "data" event, and gets its bytes from `takeRead`. The socket must not have begun to read.
 */
export function readDirectly(socket: net.Socket, onRead: (this: never, count: number) => void): void {
  const keyOf = (name: string): symbol | undefined =>
    Object.getOwnPropertySymbols(socket).find(({ description }) => description === name);
  keys ??= { buffer: keyOf("kBuffer"), callback: keyOf("kBufferCb") };
  const handle = handleOf(socket);
  if (keys.buffer === undefined || keys.callback === undefined || handle?.useUserBuffer === undefined) return;
  scratch ??= Buffer.allocUnsafeSlow(64 * 1024);
  Object.assign(socket, { [keys.buffer]: scratch, [keys.callback]: onRead });
  handle.useUserBuffer(scratch);
}

export function takeRead(count: number): Buffer {
  const bytes = Buffer.allocUnsafe(count);
  // `copy` calls into C++, which costs more than a short loop.
  if (count > 128) scratch!.copy(bytes, 0, 0, count);
  else for (let index = 0, from = scratch!; index < count; index++) bytes[index] = from[index]!;
  return bytes;
}

/** Writes what the system takes at once, and says how many bytes that was. Nothing may be waiting in the stream. */
export function writeDirectly(socket: net.Socket, bytes: Buffer): number {
  const descriptor = handleOf(socket)?.fd ?? -1;
  if (descriptor < 0) return 0;
  try {
    return writeSync(descriptor, bytes);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "EAGAIN" && code !== "ENOBUFS") socket.destroy(error as Error);
    return 0;
  }
}
