// The three ways to get a listener or a socket.
import type * as net from "node:net";
import { Acceptor } from "./acceptor.js";
import { Connection } from "./connection.js";
import { Listener } from "./listener.js";
import { nodeNet, nodeNetwork } from "./node-network.js";
import { NodeTransport } from "./node-transport.js";
import { DEFAULT_SETTINGS, SOCKET_OPTIONS, withOptions, type SocketOptions } from "./settings.js";
import { Socket } from "./socket.js";
import { describeAddress } from "./transport.js";
import type { Address, Network, SocketError, TcpOptions } from "./transport.js";
import { checkCount, checkEndpoint, checkLimit, checkNames } from "./validate.js";

/**
 * A listener's limits, and the options of every socket that it accepts.
 *
 * @example
 * const listener = await listen({ port: 8000 }, { maxConnections: 1000, readTimeout: 60_000 });
 */
export interface ListenOptions extends SocketOptions, TcpOptions {
  /** How many connections may wait to be accepted. Any more are reset. Default: 4096. */
  readonly backlog?: number;
  /** While this many accepted connections are open, new ones wait. Default: no limit. */
  readonly maxConnections?: number;
}

const CONNECT_OPTIONS = [...SOCKET_OPTIONS, "noDelay", "keepAliveDelay"];
const LISTEN_OPTIONS = [...CONNECT_OPTIONS, "backlog", "maxConnections"];

const REASONS = new Map([
  ["EADDRINUSE", "the address is already in use"],
  ["EADDRNOTAVAIL", "this machine has no such address"],
  ["EACCES", "permission denied"],
]);

let network: Network = nodeNetwork;

/** @internal */
export function currentNetwork(): Network {
  return network;
}

/**
 * Sends `listen` and `connect` to another network, and returns the one that they used before.
 *
 * @internal
 */
export function replaceNetwork(replacement: Network): Network {
  const previous = network;
  network = replacement;
  return previous;
}

/**
 * Listens on `address`; port 0 picks a free port. Rejects, with the system's `code`, if the address can't be had.
 *
 * @example
 * const listener = await listen({ port: 8000 });
 * postWhen(acceptable(listener), server.accept, listener);
 */
export function listen(address: Address, options: ListenOptions = {}): Promise<Listener> {
  checkNames("listen()", options, LISTEN_OPTIONS);
  checkEndpoint(address, options);
  const backlog = checkCount("backlog", options.backlog ?? 4096, 1);
  const maxConnections = checkLimit("maxConnections", options.maxConnections ?? Infinity, 1);
  const acceptor = new Acceptor(network, withOptions(DEFAULT_SETTINGS, options), backlog, maxConnections);
  return network.bind(address, { ...options, backlog }, acceptor).then(
    (binding) => new Listener(acceptor, binding),
    (cause: SocketError) => {
      const inUse = cause.code === "EADDRINUSE" && address.path === undefined;
      const reason = inUse ? "the port is already in use" : (REASONS.get(cause.code ?? "") ?? cause.message);
      const error = new Error(`Cannot listen on ${describeAddress(address)}: ${reason}`, { cause });
      throw Object.assign(error, { code: cause.code });
    },
  );
}

/**
 * Starts to connect. You can write at once; `writable` fires when the connection is made or has set `error`.
 *
 * @returnsFresh
 * @example
 * const socket = connect({ host: "localhost", port: 8000 });
 * socket.write("hello\n");
 */
export function connect(address: Address, options: SocketOptions & TcpOptions = {}): Socket {
  checkNames("connect()", options, CONNECT_OPTIONS);
  checkEndpoint(address, options);
  const settings = withOptions(DEFAULT_SETTINGS, options);
  return new Socket(new Connection(network.connect(address, options), settings, { clock: network }).start());
}

/**
 * Takes over a `net.Socket` or a TLS socket, with any input that it has buffered. Don't use the original again.
 *
 * @returnsFresh
 * @example
 * tls.createServer(credentials, (secure) => server.welcome(adopt(secure)));
 */
export function adopt(socket: net.Socket, options: SocketOptions = {}): Socket {
  checkNames("adopt()", options, SOCKET_OPTIONS);
  if (network !== nodeNetwork)
    throw new Error("adopt() takes a real socket, which explore() can't replay. Use connect().");
  if (!(socket instanceof nodeNet().Socket)) throw new TypeError("adopt() takes a net.Socket or a tls.TLSSocket");
  if (NodeTransport.owns(socket)) throw new TypeError("This socket has already been adopted");
  if (socket.readableEncoding !== null) throw new TypeError("adopt() needs bytes: don't call setEncoding() first");
  const settings = withOptions(DEFAULT_SETTINGS, options);
  return new Socket(new Connection(new NodeTransport(socket), settings, { clock: nodeNetwork }).start());
}
