// How to reach the real function behind each name on the list, and arguments that it works with. Files are made in the
// current folder, and connections go only to the servers that are started here.
import { AsyncLocalStorage } from "node:async_hooks";
import { Console } from "node:console";
import crypto from "node:crypto";
import dgram from "node:dgram";
import dns from "node:dns";
import { EventEmitter, once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { createRequire } from "node:module";
import net from "node:net";
import { Writable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import tls from "node:tls";
import zlib from "node:zlib";
import { TYPED_ARRAYS } from "#annotator/frontend/semantics/known/behaviour";

const require = createRequire(import.meta.url);
const HOST = "127.0.0.1";
const ignore = () => {};
const quiet = (emitter) => emitter.on("error", ignore);

const server = http.createServer((_, response) => response.end("{}")).listen(0, HOST);
await once(server, "listening");
const address = { host: HOST, port: (server.address() as net.AddressInfo).port };
const url = `http://${HOST}:${address.port}/`;

/** A name server that refuses every question. */
const names = dgram.createSocket("udp4").on("message", (question, from) => {
  question.writeUInt16BE(0x8185, 2);
  names.send(question, from.port, from.address);
});
await once(names.bind(0, HOST), "listening");
dns.setServers([`${HOST}:${names.address().port}`]);

async function connected() {
  const socket = quiet(net.connect(address));
  await once(socket, "connect");
  return socket;
}

const written = (name: string) => (fs.writeFileSync(name, "text"), name);
let made = 0;
const newName = () => `made-${made++}`;
const file = () => written(newName());
const folder = () => fs.mkdtempSync("folder-");
const descriptor = () => fs.openSync(file(), "r+");
const link = (name = newName()) => (fs.symlinkSync(file(), name), name);
const bytes = () => Buffer.alloc(16, 1);
const sink = () => new Writable({ write: (_chunk, _encoding, done) => done() });

function response() {
  const made = quiet(new http.ServerResponse(new http.IncomingMessage(new net.Socket())));
  made.assignSocket(quiet(new net.Socket()));
  return made;
}

const SOCKETS = [
  () => quiet(new net.Socket()),
  connected,
  async () => (await connected()).destroy(),
  async () => (await connected()).end(),
];
const STATS = [() => fs.statSync(".")];

/** Objects of each class that has methods or properties on the list. The first gets the edge values, and all get the sample. */
export const RECEIVERS: Record<string, (() => unknown)[]> = {
  ...Object.fromEntries(
    TYPED_ARRAYS.map((name) => [name, [() => new globalThis[name](4), () => new globalThis[name](0)]]),
  ),
  String: [() => "a b", () => "", () => "\ud800"],
  Number: [() => 1.5, () => NaN, () => -1e21],
  BigInt: [() => 5n],
  Boolean: [() => true],
  RegExp: [() => /a/, () => /(b)?/gy],
  Date: [() => new Date(0), () => new Date(NaN)],
  Error: [() => new Error("a", { cause: 1 })],
  ErrnoException: [() => fs.promises.stat("missing").catch((error) => error)],
  ArrayIterator: [() => [1].values()],
  MapIterator: [() => new Map([[1, 2]]).keys()],
  SetIterator: [() => new Set().values()],
  ArrayBuffer: [() => new ArrayBuffer(8)],
  DataView: [() => new DataView(new ArrayBuffer(16))],
  Buffer: [bytes, () => Buffer.alloc(0)],
  Console: [() => new Console(sink())],
  Performance: [() => performance],
  Process: [() => process],
  HRTime: [() => process.hrtime],
  Timeout: [() => setTimeout(ignore)],
  Immediate: [() => setImmediate(ignore)],
  AsyncLocalStorage: [() => new AsyncLocalStorage()],
  PlatformPath: [() => require("node:path"), () => require("node:path").win32],
  URL: [() => new URL(url)],
  URLSearchParams: [() => new URLSearchParams("a=1")],
  TextEncoder: [() => new TextEncoder()],
  TextDecoder: [() => new TextDecoder()],
  StringDecoder: [() => new StringDecoder()],
  Headers: [() => new Headers({ a: "1" })],
  Response: [() => new Response("{}")],
  Crypto: [() => globalThis.crypto],
  Hash: [() => crypto.createHash("sha1")],
  Hmac: [() => crypto.createHmac("sha1", "key")],
  FileHandle: [() => fs.promises.open(file(), "r+")],
  StatsBase: STATS,
  Dirent: [() => (file(), fs.readdirSync(".", { withFileTypes: true })[0])],
  ...Object.fromEntries(["net.Socket", "Socket", "Readable", "Writable", "Duplex"].map((name) => [name, SOCKETS])),
  "tls.TLSSocket": [() => quiet(new tls.TLSSocket(quiet(new net.Socket()))), () => quiet(tls.connect(address))],
  // What process.stdout is, where it goes to a file or to a pipe.
  "NodeJS.WriteStream": [connected, () => process.stderr],
  "net.Server": [() => quiet(net.createServer())],
  Server: [() => net.createServer()],
  "http.Server": [() => quiet(http.createServer())],
  "http.ServerResponse": [response],
  ServerResponse: [response],
  OutgoingMessage: [response],
  IncomingMessage: [() => new http.IncomingMessage(new net.Socket())],
  "http.ClientRequest": [() => quiet(http.request({ ...address, createConnection: () => quiet(new net.Socket()) }))],
  ChildProcess: [() => require("node:child_process").spawn("true")],
  EventEmitter: [
    () => new EventEmitter().on("a", ignore),
    SOCKETS[0],
    () => quiet(new tls.TLSSocket(new net.Socket())),
  ],
  EventTarget: [() => new EventTarget()],
  Event: [() => new Event("a")],
  AbortController: [() => new AbortController()],
  AbortSignal: [() => new AbortController().signal, () => AbortSignal.abort()],
};

/** Stands for the function that a call is given. */
export const CALLBACK = Symbol("a callback");

interface Sample {
  readonly args: () => unknown[];
  /** How many of the first arguments say where the call goes, and so are never replaced. */
  readonly fixed?: number;
  /** How many arguments it can be given. */
  readonly most?: number;
}

const FILE_ARGUMENTS: Record<string, () => unknown[]> = {
  "access lstat stat realpath rm unlink readFile": () => [file()],
  chmod: () => [file(), 0o600],
  chown: () => [file(), process.getuid!(), process.getgid!()],
  "copyFile link rename symlink": () => [file(), newName()],
  "mkdir mkdtemp": () => [newName()],
  open: () => [file(), "r"],
  readlink: () => [link()],
  "rmdir readdir": () => [folder()],
  truncate: () => [file(), 0],
  utimes: () => [file(), 1, 1],
  "writeFile appendFile": () => [file(), "a"],
  "close fstat fsync fdatasync ftruncate": () => [descriptor()],
  "read write": () => [descriptor(), bytes()],
  writev: () => [descriptor(), [bytes()]],
};

/** By a pattern for the whole name. The first that fits is taken. */
const SAMPLES: [string, Sample][] = [
  ...Object.entries(FILE_ARGUMENTS).flatMap(([list, args]): [string, Sample][] => {
    const any = `(${list.replaceAll(" ", "|")})`;
    return [
      [`fs\\.${any}`, { args: () => [...args(), CALLBACK], fixed: 1 }],
      [`fs\\.${any}Sync|fs/promises\\.${any}`, { args, fixed: 1 }],
    ];
  }),
  ["fs\\.(create\\w+Stream|watch)", { args: () => [file()], fixed: 1 }],
  ["dns\\.(lookup|reverse)", { args: () => [HOST, CALLBACK], fixed: 1 }],
  ["dns\\.resolve\\w*", { args: () => ["a.invalid", CALLBACK], fixed: 1 }],
  ["fetch", { args: () => [url], fixed: 1 }],
  [
    "(net|https?)\\.(connect|createConnection|request|get)|net\\.Socket\\.connect",
    { args: () => [{ ...address }, CALLBACK], fixed: 1 },
  ],
  ["\\w+\\.Server\\.listen", { args: () => [0, HOST, CALLBACK], fixed: 2 }],
  ["child_process\\.exec(File)?", { args: () => ["true", CALLBACK], fixed: Infinity }],
  ["child_process\\..*", { args: () => ["true"], fixed: Infinity }],
  ["NodeJS\\.WriteStream\\.write", { args: () => ["", CALLBACK], fixed: 1 }],
  ["crypto\\.pbkdf2", { args: () => ["a", "b", 1, 8, "sha1", CALLBACK] }],
  ["crypto\\.pbkdf2Sync", { args: () => ["a", "b", 1, 8, "sha1"] }],
  ["crypto\\.scrypt", { args: () => ["a", "b", 8, { N: 2 }, CALLBACK], fixed: 4 }],
  ["crypto\\.scryptSync", { args: () => ["a", "b", 8, { N: 2 }], fixed: 4 }],
  ["crypto\\.createHmac", { args: () => ["sha1", "a"] }],
  ["crypto\\.timingSafeEqual|Buffer\\.compare", { args: () => [bytes(), bytes()] }],
  ["zlib\\.gunzipSync", { args: () => [zlib.gzipSync("a")] }],
  ["zlib\\.inflateSync", { args: () => [zlib.deflateSync("a")] }],
  ["zlib\\.\\w+Sync", { args: () => ["a"] }],
  ["zlib\\..*", { args: () => ["a", CALLBACK] }],
  ["(url\\.)?URL", { args: () => [url] }],
  ["url\\.fileURLToPath", { args: () => ["file:///a"] }],
  ["\\w+Array\\.from|Response\\.json", { args: () => [[1]] }],
  ["String\\.replace", { args: () => ["a", "b"] }],
  // Node 26.10 aborts on a third argument of the wrong type.
  ["Buffer\\.(indexOf|lastIndexOf|includes)", { args: () => [], most: 2 }],
  ["DataView", { args: () => [new ArrayBuffer(8)] }],
  ["DataView\\.setBig.*", { args: () => [0, 1n] }],
  ["Buffer\\.writeBig.*", { args: () => [1n, 0] }],
  ["Buffer\\.writeU?[iI]nt[LB]E", { args: () => [1, 0, 1] }],
  ["Buffer\\.readU?[iI]nt[LB]E", { args: () => [0, 1] }],
  [".*\\.setHeader", { args: () => ["a", "b"] }],
  [".*\\.writeHead", { args: () => [200] }],
  [".*\\.dispatchEvent", { args: () => [new Event("a")] }],
];

export interface Subject extends Sample {
  readonly receivers: (() => unknown)[];
  call(receiver: unknown, args: unknown[]): unknown;
}

const holderOf = (name: string) => (name === "" ? globalThis : (globalThis[name] ?? require(`node:${name}`)));
const CLASSES = /^[A-Z]/;

/** @throws if the name stands for nothing in this version of Node. */
export function subjectOf(name: string): Subject {
  const at = name.lastIndexOf(".");
  const [owner, member] = [name.slice(0, Math.max(at, 0)), name.slice(at + 1)];
  const sample = SAMPLES.find(([pattern]) => new RegExp(`^(${pattern})$`).test(name))?.[1] ?? { args: () => [] };
  const isStatic =
    !RECEIVERS[owner] ||
    (CLASSES.test(owner) && member in (globalThis[owner] ?? {}) && !(member in Function.prototype));
  if (!isStatic)
    return { ...sample, receivers: RECEIVERS[owner], call: (receiver, args) => receiver![member](...args) };
  const holder =
    name === "EventEmitter" ? { EventEmitter } : /^[a-z]/.test(owner) ? require(`node:${owner}`) : holderOf(owner);
  if (typeof holder[member] !== "function") throw new Error(`${name} is no function`);
  const isClass = CLASSES.test(member) && !["Symbol", "BigInt", "UTC"].includes(member);
  const call = (_, args) => (isClass ? new holder[member](...args) : holder[member](...args));
  return { ...sample, receivers: [() => undefined], call };
}
