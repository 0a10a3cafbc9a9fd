import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { listen, type Address, type Listener, type ListenOptions, type Socket } from "relyloop";
import { explore, Failure, type ExploreOptions } from "relyloop/testing";
import { readText, type Fixture } from "../lib/net/support.js";
import { importTwin, twinsOf } from "./twins.js";

export type Serve = (listener: Listener) => void;

export async function start(net: Fixture, serve: Serve, options?: ListenOptions): Promise<Listener> {
  const listener = await net.listen(options);
  serve(listener);
  return listener;
}

/** Sends `request`, half-closes, and returns all that comes back. */
export function ask(net: Fixture, address: Address, request: string | Buffer): Promise<string> {
  const client = net.connect(address);
  client.write(request);
  client.end();
  return readText(client);
}

export async function expectReply(client: Socket, request: string, reply: string) {
  client.write(request);
  expect(await readText(client, reply.length)).to.equal(reply);
}

/** Starts an example as a user would. */
export function launch(net: Fixture, example: string, port: number | string = 0) {
  const script = fileURLToPath(new URL(`../../dist/examples/${example}/server.js`, import.meta.url));
  const child = spawn(process.execPath, [script], { env: { ...process.env, PORT: String(port) } });
  net.defer(() => child.kill());
  let stderr = "";
  child.stderr.on("data", (chunk) => (stderr += chunk));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    child,
    exited: once(child, "close").then(([code]) => ({ code, stderr })),
    /** The address in its next greeting. */
    listening: async () => ({ port: Number(/listening on 127\.0\.0\.1:(\d+)$/.exec((await lines.next()).value)![1]) }),
  };
}

/** Tests that the explorer finds nothing in the example under `clients`, and finds each of its twins. */
export function exploreWithTwins(
  example: string,
  serve: Serve,
  clients: (address: Address) => Promise<unknown>,
  options: ExploreOptions,
  listenOptions?: ListenOptions,
) {
  const against = (server: Serve) => async () => {
    const listener = await listen({ port: 0 }, listenOptions);
    server(listener);
    await clients(listener.address);
    listener.close();
  };

  it("passes the explorer on the in-memory network", () => explore(against(serve), { maxSchedules: 300, ...options }));

  findsTwins(example, "server.ts", (twin) => against(twin.serve), options);
}

/** Tests that the explorer finds and replays each twin, in the test that `against` makes from its module. */
export function findsTwins(
  example: string,
  module: string,
  against: (exports) => () => unknown,
  options: ExploreOptions,
) {
  for (const twin of twinsOf(example)) {
    it(`has a twin that the explorer finds: ${twin.name}`, async () => {
      const test = against(await importTwin(twin, module));
      const failure = await explore(test, options).catch((error) => error);
      expect(failure).to.be.instanceOf(Failure);
      expect(failure.rule).to.be.oneOf(twin.rules);
      const again = await explore(test, { ...options, replay: failure.replay }).catch((error) => error);
      expect(again.rule).to.equal(failure.rule);
    });
  }
}
