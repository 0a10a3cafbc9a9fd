import { expect } from "chai";
import { Server } from "node:net";
import { mock } from "node:test";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { acceptable, readable, sleep, writable } from "relyloop";
import { accepted, eventually, fires, onBothNetworks, onRealNetwork, readText, until } from "./support.js";

const path = join(tmpdir(), `relyloop-${process.pid}.sock`);

describe("listen and connect", () => {
  for (const host of ["127.0.0.1", "::1"]) {
    onBothNetworks(`speak TCP on ${host}`, async (net) => {
      const { listener, client, server } = await net.pair({ keepAliveDelay: 1000, noDelay: false }, { host, port: 0 });
      expect(listener.address.host).to.equal(host);
      expect(listener.address.port).to.be.above(0);
      expect([client.remoteAddress, server.localAddress]).to.deep.equal([listener.address, listener.address]);
      expect(server.remoteAddress).to.deep.equal(client.localAddress).and.include({ host });
      client.write("hi");
      expect(await readText(server, 2)).to.equal("hi");
    });
  }

  onBothNetworks("speak over a Unix socket, whose path is free again after close", async (net) => {
    const { listener, client, server } = await net.pair({}, { path });
    expect([listener.address, server.remoteAddress]).to.deep.equal([{ path }, null]);
    listener.close();
    client.write("hi");
    client.close();
    expect(await readText(server)).to.equal("hi");
    const late = net.connect({ path });
    await until(writable(late));
    expect(late.error?.code).to.equal("ENOENT");
  });

  onBothNetworks("say that a port is in use", async (net) => {
    const { address } = await net.listen();
    const error = await net.listen({}, address).catch((error) => error);
    expect(error.message).to.equal(`Cannot listen on 127.0.0.1:${address.port}: the port is already in use`);
    expect(error.code).to.equal("EADDRINUSE");
  });

  onBothNetworks("send what was written, and closed, while connecting", async (net) => {
    const listener = await net.listen();
    const client = net.connect(listener.address);
    expect(client.connecting).to.equal(true);
    client.write("early");
    client.close();
    expect(await readText(net.own(await accepted(listener)))).to.equal("early");
  });

  onBothNetworks("report a refused connection in the socket", async (net) => {
    const listener = await net.listen();
    listener.close();
    const client = net.connect(listener.address);
    client.write("lost");
    await Promise.all([until(writable(client)), until(readable(client))]);
    expect(client).to.include({ connecting: false, ended: true, closed: false, outputLength: 0 });
    expect(client.error?.code).to.equal("ECONNREFUSED");
  });
});

describe("a listener", () => {
  onBothNetworks("leaves connections waiting while it is paused", async (net) => {
    const listener = await net.listen();
    listener.pause();
    const client = net.connect(listener.address);
    client.write("patient");
    await until(writable(client));
    expect([await fires(acceptable(listener)), listener.accept(), listener.paused]).to.deep.equal([false, null, true]);
    const next = accepted(listener);
    listener.resume();
    expect(await readText(net.own(await next), 7)).to.equal("patient");
  });

  onBothNetworks("admits the next connection when one below its limit has gone", async (net) => {
    const { listener, client, server } = await net.pair({ maxConnections: 1 });
    await until(writable(net.connect(listener.address)));
    expect([await fires(acceptable(listener)), listener.accept()]).to.deep.equal([false, null]);
    server.close();
    client.close();
    net.own(await accepted(listener));
    expect(listener.connections).to.equal(1);
  });

  onBothNetworks("resets connections past its backlog, and those that wait when it closes", async (net) => {
    const listener = await net.listen({ backlog: 1 });
    const first = net.connect(listener.address);
    await until(acceptable(listener));
    const second = net.connect(listener.address);
    await eventually(() => second.error !== null);
    expect([second.error?.code, first.error, listener.dropped]).to.deep.equal(["ECONNRESET", null, 1]);
    listener.close();
    await eventually(() => first.error?.code === "ECONNRESET");
  });

  onBothNetworks("hands out a connection that was reset while it waited", async (net) => {
    const listener = await net.listen();
    const client = net.connect(listener.address);
    await Promise.all([until(acceptable(listener)), until(writable(client))]);
    client.abort();
    await sleep(5);
    const server = net.own(listener.accept()!);
    expect(server.closed).to.equal(false);
    await until(readable(server));
    expect(server.ended).to.equal(true);
    await eventually(() => listener.connections === 0);
  });

  onRealNetwork("goes on after the system fails to accept", async (net) => {
    const spy = mock.method(Server.prototype, "listen");
    net.defer(() => spy.mock.restore());
    const listener = await net.listen();
    const error = Object.assign(new Error("accept ENOMEM"), { code: "ENOMEM" });
    (spy.mock.calls[0]!.this as Server).emit("error", error);
    await net.join(listener);
    expect([listener.lastError, listener.connections]).to.deep.equal([error, 1]);
  });

  onBothNetworks("wakes its waiters on close, and then refuses what needs it open", async (net) => {
    const listener = await net.listen();
    const woken = until(acceptable(listener));
    listener.close();
    await woken;
    const uses = [() => listener.accept(), () => listener.pause(), () => listener.resume(), () => acceptable(listener)];
    for (const use of uses) expect(use).to.throw("a closed listener");
    listener.close();
  });

  onBothNetworks("shuts down once its connections have finished", async (net) => {
    const { listener, client, server } = await net.pair();
    let down = false;
    const shutdown = listener.shutdown(Infinity).then(() => (down = true));
    expect(listener.closed).to.equal(true);
    await sleep(10);
    expect(down).to.equal(false);
    server.write("last words");
    server.close();
    expect(await readText(client)).to.equal("last words");
    client.close();
    await shutdown;
    expect(server.error).to.equal(null);
  });

  onBothNetworks("fails the connections that outstay a shutdown, but doesn't close their sockets", async (net) => {
    const { listener, server } = await net.pair();
    await Promise.all([listener.shutdown(20), until(readable(server))]);
    expect([server.error?.code, server.closed, listener.connections]).to.deep.equal(["ECONNABORTED", false, 0]);
  });
});
