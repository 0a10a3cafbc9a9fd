// The properties of JavaScript's and Node's objects that are known not to throw. Any other may be an accessor that does.
import { of, TYPED_ARRAYS, words } from "./behaviour.js";

/** Any value may be assigned to them. */
export const PLAIN_PROPERTIES: ReadonlySet<string> = new Set(
  words(`${of("Error", "name message stack cause")} ${of("ErrnoException", "code errno path syscall")}
    RegExp.lastIndex ServerResponse.statusCode ServerResponse.statusMessage`),
);

export const READABLE_PROPERTIES: ReadonlySet<string> = new Set([
  ...PLAIN_PROPERTIES,
  ...words(`${of(TYPED_ARRAYS, "length byteLength byteOffset buffer")} ArrayBuffer.byteLength
    ${of("AbortSignal", "aborted reason")} AbortController.signal ${of("RegExp", "source flags")}
    ${of("URL", "href origin protocol host hostname port pathname search searchParams hash")}
    ${of("Socket", "remoteAddress remotePort localAddress localPort bytesRead bytesWritten connecting destroyed pending readyState")}
    ${of("Readable", "readable readableEnded readableLength destroyed closed")}
    ${of("Writable", "writable writableEnded writableFinished writableLength writableNeedDrain destroyed closed")}
    ${of("Duplex", "writable writableEnded writableFinished writableLength writableNeedDrain closed")}
    ${of("IncomingMessage", "url method headers socket statusCode complete")} OutgoingMessage.headersSent Server.listening
    ${of("Response", "ok status statusText headers url")} ${of("StatsBase", "size mtime mtimeMs")} Dirent.name
    ${of("ChildProcess", "pid exitCode killed stdin stdout stderr")} ${of("Event", "type target")}`),
]);

/** They are undefined unless the stream is a terminal, whatever their declarations say. */
export const OF_TERMINALS: ReadonlySet<string> = new Set(
  words(`${of("WriteStream", "columns rows isTTY")} ${of("ReadStream", "isTTY isRaw")}`),
);

/** They tell the state of one of Node's objects, which may be passed for any interface that has them. */
export const STATE_PROPERTIES: ReadonlySet<string> = new Set(
  words(`readyState bufferedAmount bytesRead bytesWritten readableLength writableLength exitCode signalCode`),
);
