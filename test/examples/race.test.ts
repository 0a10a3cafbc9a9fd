import { expect } from "chai";
import { readable, sleep } from "relyloop";
import { simulateClient } from "relyloop/testing";
import { serve } from "#examples/race/server";
import { eventually, fires, onRealNetwork, pattern, readBytes, readText } from "../lib/net/support.js";
import { ask, exploreWithTwins, launch, start } from "./support.js";

describe("the Race example", () => {
  onRealNetwork("gives the device to one client at a time", async (net) => {
    const listener = await start(net, serve);
    const first = net.connect(listener.address);
    first.write("first ");
    await eventually(() => listener.connections === 1);
    const second = net.connect(listener.address);
    second.write("second");
    second.end();
    expect(await fires(readable(second), 50)).to.equal(false);
    first.write("upload");
    first.end();
    expect([await readText(first), await readText(second)]).to.deep.equal(["first upload", "second"]);
  });

  onRealNetwork("never mixes the uploads of many clients", async (net) => {
    const { address } = await start(net, serve);
    const upload = async (_: unknown, id: number) => {
      const client = net.connect(address);
      for (let part = 0; part < 3; part++) {
        client.write(`${id}.${part} `);
        await sleep(1);
      }
      client.end();
      expect(await readText(client)).to.equal(`${id}.0 ${id}.1 ${id}.2 `);
    };
    await Promise.all(Array.from({ length: 20 }, upload));
  });

  onRealNetwork("frees the device when its owner resets, and keeps the end of a large upload", async (net) => {
    const listener = await start(net, serve);
    const owner = net.connect(listener.address);
    await eventually(() => listener.connections === 1);
    const next = net.connect(listener.address);
    next.write(pattern(200_000));
    next.end();
    owner.abort();
    expect((await readBytes(next)).equals(pattern(200_000).subarray(-64 * 1024))).to.equal(true);
  });

  onRealNetwork("serves from the command line", async (net) => {
    expect(await ask(net, await launch(net, "race").listening(), "data")).to.equal("data");
  });

  exploreWithTwins(
    "race",
    serve,
    (address) =>
      Promise.all(
        ["aa", "bb"].map(async (upload) => {
          const { reply, complete } = await simulateClient(address, upload);
          // An owner that the explorer lets time out is reset, so a complete reply is the whole upload.
          expect(String(reply)).to.equal(complete ? upload : upload.slice(0, reply.length));
        }),
      ),
    { strategy: "random" },
  );
});
