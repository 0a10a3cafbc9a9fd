import type * as net from "node:net";
import { NodeTransport } from "./node-transport.js";
import { DEFAULT_HOST } from "./transport.js";
import type { Address, Binding, Network, TcpOptions, Timer, Transport } from "./transport.js";

/** Loaded on first use: a program without sockets should not pay for node:net and its streams. */
export function nodeNet(): typeof net {
  return process.getBuiltinModule("node:net");
}

/** The real network. */
export const nodeNetwork: Network = {
  now: () => performance.now(),

  setTimer(ms, expire, keepAlive): Timer {
    // Node would run a timer of infinite delay at once.
    const timer = ms === Infinity ? setInterval(() => {}, 2 ** 31 - 1) : setTimeout(expire, ms);
    if (!keepAlive) timer.unref();
    return { restart: () => void timer.refresh(), cancel: () => clearTimeout(timer) };
  },

  bind(address, options, events): Promise<Binding> {
    const server = nodeNet().createServer({ ...streamOptions(options), pauseOnConnect: true });
    server.on("connection", (socket) => {
      const [nodesOwn] = socket.listeners("end") as [(() => void)?];
      const transport = new NodeTransport(socket, true);
      // It acts only without `allowHalfOpen`, and would cost each idle connection an array of two listeners.
      if (nodesOwn?.name === "onReadableStreamEnd") socket.off("end", nodesOwn);
      events.arrived(transport);
    });
    return new Promise((resolve, reject) => {
      server.on("error", (error) => (server.listening ? events.acceptFailed(error) : reject(error)));
      server.listen({ ...target(address), backlog: options.backlog }, () => {
        server.unref();
        const bound = server.address();
        const isTcp = bound !== null && typeof bound === "object";
        resolve({ address: isTcp ? { host: bound.address, port: bound.port } : address, close: () => server.close() });
      });
    });
  },

  connect(address, options): Transport {
    return new NodeTransport(nodeNet().connect({ ...target(address), ...streamOptions(options) }));
  },
};

function target(address: Address): { path: string } | { host: string; port: number } {
  return address.path === undefined
    ? { host: address.host ?? DEFAULT_HOST, port: address.port }
    : { path: address.path };
}

function streamOptions({ noDelay = true, keepAliveDelay }: TcpOptions): net.ServerOpts {
  return {
    allowHalfOpen: true,
    noDelay,
    keepAlive: keepAliveDelay !== undefined,
    keepAliveInitialDelay: keepAliveDelay,
  };
}
