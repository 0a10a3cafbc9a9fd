import { expect } from "chai";
import { sleep } from "relyloop";
import { simulateClient } from "relyloop/testing";
import { serve } from "#examples/cache/server";
import { Item, Store } from "#examples/cache/store";
import { clog, onBothNetworks, onRealNetwork } from "../lib/net/support.js";
import { ask, expectReply, exploreWithTwins, launch, start } from "./support.js";

const set = (key: string, value: string, ttl = 0) => `set ${key} 7 ${ttl} ${value.length}\r\n${value}\r\n`;
const found = (key: string, value: string) => `VALUE ${key} 7 ${value.length}\r\n${value}\r\n`;

describe("the cache example", () => {
  onBothNetworks("stores, fetches and deletes, for all clients", async (net) => {
    const { address } = await start(net, serve);
    expect(await ask(net, address, set("a", "two\r\nlines") + set("b", ""))).to.equal("STORED\r\nSTORED\r\n");
    const client = net.connect(address);
    await expectReply(client, "get a missing b\r\n", `${found("a", "two\r\nlines")}${found("b", "")}END\r\n`);
    await expectReply(client, "delete a\r\ndelete a\r\ntouch a 1\r\n", "DELETED\r\nNOT_FOUND\r\nNOT_FOUND\r\n");
    await expectReply(client, "flush_all\r\nget b\r\n", "OK\r\nEND\r\n");
    expect(await ask(net, address, "quit\r\nget b\r\n")).to.equal("");
  });

  onBothNetworks("expires an item, unless it is replaced or touched", async (net) => {
    const client = net.connect((await start(net, serve)).address);
    const requests = [set("a", "1", 1), set("b", "2", 1) + set("b", "3"), set("c", "4", 1), "touch c 100\r\nget a\r\n"];
    await expectReply(client, requests.join(""), `${"STORED\r\n".repeat(4)}TOUCHED\r\n${found("a", "1")}END\r\n`);
    await sleep(1001);
    await expectReply(client, "get a b c\r\n", `${found("b", "3")}${found("c", "4")}END\r\n`);
  });

  onRealNetwork("refuses bad commands, and hangs up if it has lost its place", async (net) => {
    const { address } = await start(net, serve);
    const replies = {
      "what\r\n\r\nget\r\ntouch a soon\r\n": "ERROR\r\n".repeat(4),
      "set a 0 0 999999\r\nget a\r\n": "CLIENT_ERROR bad command line format\r\n",
      "set a 0 -1 1\r\nx\r\n": "CLIENT_ERROR bad command line format\r\n",
      "set a 0 0 1\r\nlong\r\nget a\r\n": "CLIENT_ERROR bad data chunk\r\n",
      "set a 0 0 5\r\ncut": "",
      "get a\r\n": "END\r\n",
    };
    for (const [request, reply] of Object.entries(replies)) expect(await ask(net, address, request)).to.equal(reply);
  });

  onRealNetwork("holds back a client that doesn't read its replies", async (net) => {
    const { address } = await start(net, serve, { maxOutput: 1_000_000 });
    const client = net.connect(address);
    client.write(set("big", "x".repeat(30_000)) + "get big\r\n".repeat(2000));
    await clog(client);
    expect(client.error).to.equal(null);
    expect(await ask(net, address, "delete big\r\n")).to.equal("DELETED\r\n");
  });

  it("refuses a new key when it is full, but replaces an old one", () => {
    const store = new Store();
    const item = new Item(Buffer.alloc(0), 0, 0);
    for (let key = 0; key < 10_000; key++) store.set(String(key), item);
    expect([store.set("new", item), store.set("0", item)]).to.deep.equal([false, true]);
  });

  onRealNetwork("serves from the command line", async (net) => {
    expect(await ask(net, await launch(net, "cache").listening(), "get a\r\n")).to.equal("END\r\n");
  });

  exploreWithTwins(
    "cache",
    serve,
    (address) =>
      Promise.all([
        simulateClient(address, `${set("a", "1", 1)}delete a\r\n`),
        simulateClient(address, `${set("a", "2", 5)}flush_all\r\n`),
      ]),
    { strategy: "random" },
  );
});
