// The functions of Node that are known, and have no model of their own.
import type { Accepted } from "../../../ir/program.js";
import {
  ABSENT,
  type Behaviour,
  BYTES,
  CREATES,
  DATA,
  DEFERRING,
  ENCODING,
  type Entries,
  FUNCTION,
  HARMLESS,
  NUMBER,
  of,
  PURE,
  QUIET,
  REENTRANT,
  safeFor,
  safeForAll,
  SIZE,
  STRING,
} from "./behaviour.js";

const WALKS: Behaviour = { ...HARMLESS, looks: "deep" };
const COMPLETES: Behaviour = { ...DEFERRING, completes: true };
const CALLBACK: Accepted = { ...ABSENT, ...FUNCTION };
const EVENT: Accepted = { primitives: ["string", "symbol"] };
const PRIMITIVE: Accepted = { primitives: ["string", "number", "boolean"], constants: [undefined, null] };
/** Newer declarations of Node have the functions of node:path in the module itself. */
const PATH = "PlatformPath path";

/** They take a format, such as "%j", which the call's own text is searched for. */
export const PRINTING = of("Console", "log info debug warn error trace group");

const PROCESS: Entries = [
  [safeFor(WALKS), PRINTING],
  [safeForAll(WALKS, PRIMITIVE), of("Console", "time timeEnd timeLog count groupEnd")],
  [WALKS, `${of("Console", "table dir assert")} util.format util.isDeepStrictEqual`],
  [safeFor(WALKS, "anything", ABSENT), "util.inspect"],
  [{ ...WALKS, fresh: true }, "structuredClone"],
  [QUIET, "Performance.now Process.uptime Process.memoryUsage HRTime.bigint Timeout.hasRef Immediate.hasRef"],
  [safeFor(HARMLESS, ABSENT), "Process.hrtime Process.cpuUsage"],
  [safeFor(DEFERRING, STRING, { ...ABSENT, ...STRING }, ABSENT), "Process.emitWarning"],
  [QUIET, `Process.cwd ${of("os", "hostname platform arch tmpdir freemem totalmem loadavg availableParallelism")}`],
  [HARMLESS, of("os", "cpus homedir uptime networkInterfaces")],
  [QUIET, "AsyncLocalStorage.getStore"],
];

const TEXT: Entries = [
  [safeForAll(HARMLESS, STRING), of(PATH, "join resolve")],
  [safeFor(HARMLESS, STRING), of(PATH, "normalize dirname extname isAbsolute parse")],
  [safeFor(HARMLESS, STRING, STRING), of(PATH, "relative")],
  [safeFor(HARMLESS, STRING, { ...ABSENT, ...STRING }), of(PATH, "basename")],
  [safeFor(PURE, "text"), "net.isIP net.isIPv4 net.isIPv6"],
  [PURE, "atob btoa"],
  [CREATES, "URL url.URL TextDecoder util.TextDecoder"],
  [HARMLESS, "url.fileURLToPath url.pathToFileURL TextDecoder.decode StringDecoder.write StringDecoder.end"],
  [safeFor({ ...CREATES, looks: "deep" }, { ...ABSENT, ...STRING }), "URLSearchParams url.URLSearchParams"],
  [safeFor(HARMLESS, STRING, { ...ABSENT, ...STRING }), of("URLSearchParams", "get getAll has delete")],
  [safeFor(HARMLESS, STRING, STRING), of("URLSearchParams", "set append")],
  [QUIET, `URL.toString URL.toJSON ${of("URLSearchParams", "toString keys values entries")}`],
  [{ ...QUIET, fresh: true }, "TextEncoder util.TextEncoder"],
  [safeFor(CREATES, STRING), "TextEncoder.encode"],
  [HARMLESS, "Headers.get Headers.has"],
];

const WIDTHS = "8 16LE 16BE 32LE 32BE LE BE".split(" ");
const NUMBER_FORMATS = [
  ...["Int", "UInt", "Uint"].flatMap((kind) => WIDTHS.map((width) => kind + width)),
  ...["Float", "Double", "BigInt64", "BigUInt64"].flatMap((kind) => [`${kind}LE`, `${kind}BE`]),
];

const BUFFERS: Entries = [
  [safeFor({ effect: "pure", fresh: false }), "Buffer.isBuffer"],
  [safeFor(PURE, DATA, ENCODING), "Buffer.byteLength"],
  [safeFor(CREATES, SIZE, ABSENT), "Buffer.alloc Buffer.allocUnsafe"],
  [safeFor({ ...CREATES, looks: "deep" }, DATA, ENCODING), "Buffer.from"],
  [safeFor({ ...CREATES, looks: "deep" }, { items: BYTES }, ABSENT), "Buffer.concat"],
  [safeFor(HARMLESS, ENCODING, "number", "number"), "Buffer.toString"],
  [safeForAll(HARMLESS, "number"), "Buffer.slice Buffer.subarray"],
  [
    safeFor(HARMLESS, { ...BYTES, primitives: ["string", "number"] }, { ...ABSENT, ...NUMBER }, ABSENT),
    of("Buffer", "indexOf lastIndexOf includes"),
  ],
  [safeFor(HARMLESS, BYTES), "Buffer.equals"],
  [HARMLESS, of("Buffer", "copy compare write fill reverse toJSON")],
  [HARMLESS, NUMBER_FORMATS.map((format) => `Buffer.read${format} Buffer.write${format}`).join(" ")],
];

const HASH: Accepted = { constants: ["sha1", "sha256", "sha384", "sha512", "md5"] };

const CRYPTO: Entries = [
  [safeFor(HARMLESS, ABSENT), "crypto.randomUUID Crypto.randomUUID"],
  [{ ...safeFor(CREATES, SIZE, ABSENT), callsFrom: 1 }, "crypto.randomBytes"],
  [{ ...HARMLESS, callsFrom: 1 }, "crypto.randomInt"],
  [{ ...safeFor(CREATES, HASH, ABSENT), keepsFrom: 1 }, "crypto.createHash"],
  [{ ...safeFor(CREATES, HASH, DATA, ABSENT), keepsFrom: 2 }, "crypto.createHmac"],
  [CREATES, of("crypto", "pbkdf2Sync scryptSync")],
  [HARMLESS, `crypto.timingSafeEqual ${of("Hash Hmac", "update digest")}`],
  [COMPLETES, `crypto.pbkdf2 crypto.scrypt ${of("zlib", "gzip gunzip unzip deflate inflate deflateRaw inflateRaw")}`],
  [CREATES, of("zlib", "gzipSync gunzipSync deflateSync inflateSync")],
];

const PATH_OPERATIONS = `access chmod chown copyFile link lstat mkdir mkdtemp open readlink realpath rename rm rmdir stat
  symlink truncate unlink utimes`;
const FILE_OPERATIONS = "close fstat fsync fdatasync ftruncate read write writev";

const FILES: Entries = [
  [
    { ...COMPLETES, unless: ["signal"] },
    of("fs", `${PATH_OPERATIONS} ${FILE_OPERATIONS} readFile writeFile appendFile`),
  ],
  [{ ...COMPLETES, unless: ["signal", "recursive"] }, "fs.readdir"],
  [safeFor(DEFERRING), of("fs/promises", `${PATH_OPERATIONS} readFile writeFile appendFile readdir`)],
  [safeFor(DEFERRING), of("FileHandle", "read write readFile writeFile appendFile stat sync datasync truncate")],
  [{ ...safeFor(DEFERRING), announces: ["close"] }, "FileHandle.close"],
  [
    DEFERRING,
    of("fs", `${PATH_OPERATIONS} ${FILE_OPERATIONS} readFile writeFile appendFile readdir`.replace(/\w+/g, "$&Sync")),
  ],
  [safeFor(HARMLESS), "fs.existsSync"],
  [DEFERRING, "fs.createReadStream fs.createWriteStream fs.watch"],
  [QUIET, of("StatsBase Dirent", "isFile isDirectory isSymbolicLink")],
];

const SOCKETS = "net.Socket tls.TLSSocket";
const MESSAGES = "http.ServerResponse http.ClientRequest";

const NETWORK: Entries = [
  [COMPLETES, of("dns", "lookup resolve resolve4 resolve6 resolveSrv resolveTxt resolveMx reverse")],
  [safeFor(DEFERRING), `fetch ${of("Response", "text arrayBuffer")}`],
  [DEFERRING, "Response.json"],
  [DEFERRING, `${of("net", "createServer connect createConnection")} ${of("http https", "createServer request get")}`],
  [DEFERRING, `${of("net.Server http.Server", "listen address")} net.Server.close net.Socket net.Socket.connect`],
  [
    { ...safeFor(DEFERRING, DATA, CALLBACK), announces: ["newListener"] },
    `${of(SOCKETS, "write")} NodeJS.WriteStream.write`,
  ],
  [
    { ...safeFor(DEFERRING, { ...DATA, ...ABSENT }, CALLBACK), announces: ["newListener", "prefinish"] },
    of(SOCKETS, "end"),
  ],
  [{ ...safeFor(DEFERRING, { ...ABSENT, objects: ["Error"] }, ABSENT), callsFrom: 1 }, of(SOCKETS, "destroy")],
  [
    safeFor(DEFERRING, { ...ABSENT, primitives: ["boolean"] }, ABSENT, ABSENT, ABSENT),
    of(SOCKETS, "setNoDelay setKeepAlive"),
  ],
  [safeFor(DEFERRING), of(SOCKETS, "cork uncork ref unref address resume")],
  [{ ...safeFor(DEFERRING), announces: ["pause"] }, of(SOCKETS, "pause")],
  [DEFERRING, of(SOCKETS, "setTimeout setEncoding")],
  [DEFERRING, `${of(MESSAGES, "setHeader getHeader hasHeader removeHeader write")} http.ServerResponse.writeHead`],
  [{ ...DEFERRING, announces: ["prefinish"] }, of(MESSAGES, "end")],
  [DEFERRING, of("child_process", "spawn exec execFile spawnSync execSync execFileSync")],
];

const EVENTS: Entries = [
  [{ ...QUIET, fresh: true }, "AbortController EventTarget"],
  [safeFor(CREATES, ABSENT), "events.EventEmitter EventEmitter"],
  [safeFor(CREATES, STRING, ABSENT), "Event"],
  [safeFor(CREATES, STRING, { ...ABSENT, ...STRING }), "DOMException"],
  [safeFor(CREATES, SIZE), "AbortSignal.timeout"],
  [HARMLESS, "AbortSignal.throwIfAborted"],
  [safeFor(HARMLESS, EVENT), "EventEmitter.listenerCount"],
  [QUIET, "EventEmitter.eventNames"],
  [safeFor(HARMLESS, SIZE), "EventEmitter.setMaxListeners"],
  [
    { ...safeFor(DEFERRING, EVENT, FUNCTION), announces: ["newListener"] },
    of("EventEmitter", "on once addListener prependListener prependOnceListener"),
  ],
  [
    { ...safeFor(DEFERRING, EVENT, FUNCTION), announces: ["removeListener"] },
    of("EventEmitter", "off removeListener removeAllListeners"),
  ],
  [safeFor(DEFERRING, STRING, FUNCTION, ABSENT), of("EventTarget", "addEventListener removeEventListener")],
  [DEFERRING, of("timers/promises", "setTimeout setImmediate")],
  [REENTRANT, "AbortController.abort EventEmitter.emit EventTarget.dispatchEvent"],
];

export const OF_NODE: Entries = [...PROCESS, ...TEXT, ...BUFFERS, ...CRYPTO, ...FILES, ...NETWORK, ...EVENTS];
