import { expect } from "chai";
import { readable, sleep, type Address } from "relyloop";
import { simulateClient } from "relyloop/testing";
import { serve } from "#examples/pubsub/server";
import { eventually, fires, onBothNetworks, onRealNetwork, readText, type Fixture } from "../lib/net/support.js";
import { ask, expectReply, exploreWithTwins, launch, start } from "./support.js";

async function subscribe(net: Fixture, address: Address, topic: string) {
  const client = net.connect(address);
  await expectReply(client, `SUB ${topic}\n`, "OK\n");
  return client;
}

describe("the publish/subscribe example", () => {
  onBothNetworks("delivers to a topic's subscribers, and to nobody else", async (net) => {
    const { address } = await start(net, serve);
    const [one, two, other] = await Promise.all(
      ["news", "news", "sport"].map((topic) => subscribe(net, address, topic)),
    );
    await ask(net, address, "PUB news good  morning\n");
    for (const client of [one!, two!]) await expectReply(client, "", "MSG news good  morning\n");
    await expectReply(two!, "UNSUB news\n", "OK\n");
    await expectReply(one!, "PUB news again\n", "MSG news again\n");
    expect([await fires(readable(two!)), await fires(readable(other!))]).to.deep.equal([false, false]);
  });

  onRealNetwork("refuses bad commands and too many topics", async (net) => {
    const { address } = await start(net, serve);
    expect(await ask(net, address, "SUB\n")).to.match(/^ERR expected/);
    const many = Array.from({ length: 65 }, (_, topic) => `SUB ${topic}\n`).join("");
    expect(await ask(net, address, many)).to.equal(`${"OK\n".repeat(64)}ERR too many topics\n`);
  });

  onRealNetwork("drops a subscriber that doesn't read, while one that does misses nothing", async (net) => {
    const listener = await start(net, serve);
    const [, fast] = [await subscribe(net, listener.address, "t"), await subscribe(net, listener.address, "t")];
    const text = "x".repeat(16_000);
    for (let n = 0; listener.connections === 2; n++)
      await expectReply(fast, `PUB t ${n} ${text}\n`, `MSG t ${n} ${text}\n`);
    await expectReply(fast, "PUB t still here\n", "MSG t still here\n");
  });

  for (const catchesUp of [true, false]) {
    onBothNetworks(`gives a slow subscriber a second, and ${catchesUp ? "keeps" : "drops"} it`, async (net) => {
      const listener = await start(net, serve, { writeHighWatermark: 100 });
      // The rate limit stands for a slow line, without megabytes to fill the system's buffers.
      const accept = listener.accept.bind(listener);
      const rateLimit = { write: { bytesPerSecond: catchesUp ? 10_000 : 100, burst: 100 } };
      listener.accept = () => {
        const socket = accept();
        socket?.configure({ rateLimit });
        return socket;
      };
      const slow = await subscribe(net, listener.address, "t");
      const publishedAt = performance.now();
      slow.write(`PUB t ${"x".repeat(993)}\n`);
      if (catchesUp) {
        expect(await readText(slow, 1000)).to.have.length(1000);
        await sleep(1000);
        expect(listener.connections).to.equal(1);
      } else {
        await eventually(() => listener.connections === 0);
        expect(performance.now() - publishedAt).to.be.at.least(1000);
      }
    });
  }

  onRealNetwork("serves from the command line", async (net) => {
    expect(await ask(net, await launch(net, "pubsub").listening(), "SUB a\nPUB a b\n")).to.equal("OK\nMSG a b\n");
  });

  exploreWithTwins(
    "pubsub",
    serve,
    (address) => Promise.all([simulateClient(address, "SUB a\n"), simulateClient(address, "SUB a\nPUB a hi\n")]),
    { strategy: "random" },
    { writeHighWatermark: 1 },
  );
});
