import { expect } from "chai";
import { RateLimitGroup, readable, sleep, writable, type Socket } from "relyloop";
import { explore } from "relyloop/testing";
import {
  clog,
  deliver,
  eventually,
  Fixture,
  onBothNetworks,
  onRealNetwork,
  pattern,
  readBytes,
  readText,
  until,
} from "./support.js";

async function elapsed(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function transfer(from: Socket, to: Socket, length: number) {
  from.write(pattern(length));
  expect((await readBytes(to, length)).equals(pattern(length))).to.equal(true);
}

describe("idle time-outs", () => {
  onBothNetworks("fail a socket whose peer is silent", async (net) => {
    const { listener, server } = await net.pair();
    const ms = await elapsed(() => (server.configure({ readTimeout: 60 }), until(readable(server))));
    expect(ms).to.be.at.least(30);
    expect(server.error).to.include({ code: "ETIMEDOUT", message: "read timed out after 60 ms" });
    expect([server.ended, server.closed, listener.connections]).to.deep.equal([true, false, 0]);
  });

  onBothNetworks("start again with each input", async (net) => {
    const { client, server } = await net.pair({ readTimeout: 500 });
    for (let beat = 0; beat < 12; beat++) {
      await deliver(client, server, ".");
      await sleep(50);
    }
    expect(server.error).to.equal(null);
  });

  onBothNetworks("stand still while the input is full, after a half-close, and once lifted", async (net) => {
    const listener = await net.listen({ readHighWatermark: 2 });
    const [full, ended, lifted] = [await net.join(listener), await net.join(listener), await net.join(listener)];
    await deliver(full.client, full.server, "ab");
    ended.client.end();
    await until(readable(ended.server));
    for (const { server } of [full, ended, lifted]) server.configure({ readTimeout: 10, writeTimeout: 10 });
    lifted.server.configure({ readTimeout: Infinity });
    await sleep(40);
    expect([full, ended, lifted].map(({ server }) => server.error)).to.deep.equal([null, null, null]);
    full.server.read();
    await eventually(() => full.server.error?.code === "ETIMEDOUT");
  });

  onBothNetworks("give up the flush of a closed socket whose peer never reads", async (net) => {
    const { listener, server } = await net.pair();
    await clog(server);
    server.configure({ readTimeout: 1, writeTimeout: 30 });
    server.close();
    await eventually(() => listener.connections === 0);
    expect(server.error).to.include({ code: "ETIMEDOUT", message: "write timed out after 30 ms" });
  });

  it("bound the time to connect", async () => {
    const outcomes = new Set();
    const attempt = async (net: Fixture) => {
      const client = net.connect({ port: 1 }, { writeTimeout: 100 });
      await until(writable(client));
      outcomes.add(client.error?.message);
    };
    await explore(() => Fixture.use(attempt), { strategy: "random", maxSchedules: 20, timers: "ordered" });
    expect([...outcomes]).to.have.members(["connect timed out after 100 ms", "connect ECONNREFUSED 127.0.0.1:1"]);
  });
});

describe("rate limits", () => {
  const rate = { bytesPerSecond: 20_000, burst: 1000 };

  onBothNetworks("slow down writing", async (net) => {
    const { client, server } = await net.pair({ rateLimit: { write: rate } });
    expect(await elapsed(() => transfer(server, client, 3000))).to.be.at.least(99);
  });

  onBothNetworks("slow down reading, and keep the half-close behind the input", async (net) => {
    const { client, server } = await net.pair({ rateLimit: { read: rate } });
    client.write("x".repeat(3000));
    client.end();
    expect(await elapsed(async () => expect(await readText(server)).to.have.length(3000))).to.be.at.least(99);
  });

  onRealNetwork("give up the input that they hold when the socket fails", async (net) => {
    const { client, server } = await net.pair({ rateLimit: { read: { bytesPerSecond: 20, burst: 1 } } });
    client.write(pattern(1000));
    await until(readable(server));
    client.abort();
    await eventually(() => !server.write("anyone?"));
    expect(await readBytes(server)).to.deep.equal(pattern(1000));
  });

  onBothNetworks("push back on a peer that floods", async (net) => {
    const { client, server } = await net.pair({ rateLimit: { read: rate }, readHighWatermark: Infinity });
    const sent = await clog(client);
    expect(server.inputLength).to.be.below(sent.length / 4);
  });

  onBothNetworks("are shared evenly in a group", async (net) => {
    const listener = await net.listen({ rateLimitGroup: new RateLimitGroup({ write: { ...rate, burst: 400 } }) });
    const pairs = [await net.join(listener), await net.join(listener)];
    const ms = await elapsed(async () => {
      const transfers = pairs.map(({ client, server }) => transfer(server, client, 1500));
      await Promise.race(transfers);
      for (const { server } of pairs) expect(server.bytesSent + server.outputLength).to.equal(1500);
      for (const { client } of pairs) expect(client.bytesReceived).to.be.at.least(700);
      await Promise.all(transfers);
    });
    expect(ms).to.be.at.least(129);
  });

  onBothNetworks("hold a socket to the lower of its own rate and its group's", async (net) => {
    const fast = { read: { bytesPerSecond: 1e6, burst: 2000 } };
    for (const [rateLimit, shared] of [
      [fast, { read: rate }],
      [{ read: rate }, fast],
    ]) {
      const { client, server } = await net.pair({ rateLimit, rateLimitGroup: new RateLimitGroup(shared!) });
      expect(await elapsed(() => transfer(client, server, 2500))).to.be.at.least(74);
    }
  });

  onBothNetworks("can be lifted while output waits, and don't count as a stuck write", async (net) => {
    const group = new RateLimitGroup({ write: { bytesPerSecond: 50, burst: 1 } });
    const { client, server } = await net.pair({ rateLimitGroup: group, writeTimeout: 10 });
    server.write(pattern(10_000));
    server.close();
    await sleep(50);
    expect(client.bytesReceived).to.be.below(1000);
    group.configure({});
    expect(await readBytes(client)).to.have.length(10_000);
  });

  onBothNetworks("don't delay the end of a closed socket for input that nobody will read", async (net) => {
    const { listener, client, server } = await net.pair({ rateLimit: { read: { bytesPerSecond: 20, burst: 1 } } });
    client.write(pattern(200_000));
    await until(readable(server));
    await clog(server);
    server.close();
    await until(writable(client));
    client.end();
    await readBytes(client);
    await eventually(() => listener.connections === 0);
  });

  it("reach their rate, in virtual time", () => {
    const measure = async (net: Fixture) => {
      const { client, server } = await net.pair({ rateLimit: { write: { bytesPerSecond: 10_000 } } });
      expect(await elapsed(() => transfer(server, client, 40_000))).to.be.within(3000, 3050);
    };
    return explore(() => Fixture.use(measure), { maxSchedules: 1, timers: "idle" });
  });
});
