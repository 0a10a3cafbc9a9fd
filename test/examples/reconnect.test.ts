import { expect } from "chai";
import { EventEmitter, once } from "node:events";
import { connect, type Socket } from "node:net";
import { sleep } from "relyloop";
import { choose, explore } from "relyloop/testing";
import { Client } from "#examples/reconnect/client";
import { accepted, eventually, onRealNetwork, readText } from "../lib/net/support.js";
import { findsTwins } from "./support.js";

/** Like Node's, it reports its close in a later task. */
class FakeSocket extends EventEmitter {
  destroyed = false;

  write() {}

  destroy() {
    if (!this.destroyed) setImmediate(() => this.emit("close"));
    this.destroyed = true;
  }
}

/** The user starts and stops twice, while dials may fail and the server may hang up. */
const restarts = (module: { Client: typeof Client }) => async () => {
  const client = new module.Client(async () => {
    await sleep(1);
    if (choose(false, true)) throw new Error("refused");
    const socket = new FakeSocket();
    if (choose(false, true)) setTimeout(() => socket.destroy(), 5);
    return socket as unknown as Socket;
  });
  for (const step of ["start", "stop", "start", "stop"] as const) {
    client[step]();
    await sleep(100);
  }
};

describe("the reconnecting client example", () => {
  onRealNetwork("comes back after failed dials and after a reset, until it is stopped", async (net) => {
    const listener = await net.listen();
    let dials = 0;
    const client = new Client(async () => {
      if (++dials <= 2) throw new Error("refused");
      const socket = connect(listener.address.port!, "127.0.0.1");
      await once(socket, "connect");
      return socket;
    });
    net.defer(() => client.stop());
    client.start();
    expect(client.send("too early")).to.equal(false);

    const first = net.own(await accepted(listener));
    await eventually(() => client.send("one"));
    expect(await readText(first, 4)).to.equal("one\n");
    first.abort();

    const second = net.own(await accepted(listener));
    await eventually(() => client.send("two"));
    expect(await readText(second, 4)).to.equal("two\n");
    client.stop();
    expect(await readText(second)).to.equal("");
    await sleep(150);
    expect([dials, client.send("too late")]).to.deep.equal([4, false]);
  });

  it("passes the explorer", () => explore(restarts({ Client }), { strategy: "random", maxSchedules: 2000 }));

  findsTwins("reconnect", "client.ts", restarts, { strategy: "random" });
});
