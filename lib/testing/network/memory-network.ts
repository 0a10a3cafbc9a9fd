import { nodeNetwork } from "../../net/node-network.js";
import { DEFAULT_HOST, socketError } from "../../net/transport.js";
import type { Address, Binding, BindingEvents, Network, Timer, Transport } from "../../net/transport.js";
import { Endpoint } from "./endpoint.js";
import { withDefaults, type NetworkOptions } from "./options.js";
import type { World } from "./world.js";

const FIRST_FREE_PORT = 49152;
const NEVER: Timer = { restart() {}, cancel() {} };

/** The network of one schedule. It is one machine: every host name stands for it, and only ports and paths differ. */
export class MemoryNetwork implements Network {
  readonly #bindings = new Map<string | number, { address: Address; events: BindingEvents }>();
  #nextPort = FIRST_FREE_PORT;
  #connections = 0;

  constructor(
    private readonly world: World,
    private readonly options: NetworkOptions,
  ) {}

  now(): number {
    return this.world.now;
  }

  setTimer(ms: number, expire: () => void, keepAlive: boolean): Timer {
    // Node's timers are virtual in a simulation.
    return ms === Infinity ? NEVER : nodeNetwork.setTimer(ms, expire, keepAlive);
  }

  bind(wanted: Address, _options: unknown, events: BindingEvents): Promise<Binding> {
    const address: Address =
      wanted.path === undefined ? { host: wanted.host ?? DEFAULT_HOST, port: wanted.port || this.#freePort() } : wanted;
    const key = keyOf(address);
    if (this.#bindings.has(key)) return Promise.reject(socketError("EADDRINUSE", "listen EADDRINUSE"));
    this.#bindings.set(key, { address, events });
    return Promise.resolve({ address, close: () => void this.#bindings.delete(key) });
  }

  connect(address: Address): Transport {
    const options = withDefaults(this.options);
    this.world.seesOrder = true;
    const number = ++this.#connections;
    const client = new Endpoint(this.world, options, `client ${number}`);
    client.dial(address, () => {
      const binding = this.#bindings.get(keyOf(address));
      if (binding === undefined) return undefined;
      const server = new Endpoint(this.world, options, `the server's socket for client ${number}`);
      if (address.path === undefined) {
        client.localAddress = server.remoteAddress = { host: address.host ?? DEFAULT_HOST, port: this.#freePort() };
        client.remoteAddress = server.localAddress = binding.address;
      }
      client.join(server);
      binding.events.arrived(server);
      return server;
    });
    return client;
  }

  #freePort(): number {
    while (this.#bindings.has(this.#nextPort)) this.#nextPort += 1;
    return this.#nextPort++;
  }
}

function keyOf(address: Address): string | number {
  return address.path ?? address.port;
}
