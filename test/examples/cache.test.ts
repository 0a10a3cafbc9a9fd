import { expect } from "chai";
import { execFile, spawnSync } from "node:child_process";
import { promisify } from "node:util";
import { listen, sleep } from "relyloop";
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

  onRealNetwork("stores on a condition, appends and counts, with or without a reply", async (net) => {
    const client = net.connect((await start(net, serve)).address);
    const dialogue = [
      ["replace a 0 0 1\r\n1\r\ncas a 0 0 1 1\r\n1", "NOT_STORED\r\nNOT_FOUND"],
      ["add a 7 0 1\r\n1\r\nadd a 0 0 1\r\n9", "STORED\r\nNOT_STORED"],
      ["touch a 0 noreply\r\ngets a", "VALUE a 7 1 3\r\n1\r\nEND"],
      ["cas a 7 0 1 3\r\n2\r\ncas a 7 0 1 3\r\n9", "STORED\r\nEXISTS"],
      ["append a 0 0 1 noreply\r\n3\r\nprepend a 0 0 1 noreply\r\n1\r\nget a", `${found("a", "123")}END`],
      ["decr a 200\r\nincr a 18446744073709551615\r\nincr a 3", "0\r\n18446744073709551615\r\n2"],
      ["incr a x\r\nincr b 1", "CLIENT_ERROR invalid numeric delta argument\r\nNOT_FOUND"],
      [`${set("a", "past", -1)}${set("b", "1971", 4e7)}get a b`, "STORED\r\nSTORED\r\nEND"],
    ];
    for (const [request, reply] of dialogue) await expectReply(client, `${request}\r\n`, `${reply}\r\n`);
  });

  onRealNetwork(
    "takes values up to a megabyte and thousands of keys, and goes on after a larger value",
    async (net) => {
      const { address } = await start(net, serve);
      const big = "x".repeat(2 ** 20);
      const keys = Array.from({ length: 5000 }, (_, i) => `a-key-that-is-missing-${i}`).join(" ");
      expect(await ask(net, address, `${set("a", big)}get a ${keys} a\r\n`)).to.equal(
        `STORED\r\n${found("a", big).repeat(2)}END\r\n`,
      );
      expect(await ask(net, address, `${set("a", `${big}x`)}get a\r\n`)).to.equal(
        "SERVER_ERROR object too large for cache\r\nEND\r\n",
      );
    },
  );

  it("passes the text tests of libmemcached's memccapable, where that is installed", async function () {
    if (spawnSync("memccapable", ["-h"]).error) this.skip();
    const listener = await listen({ host: "127.0.0.1", port: 0 });
    serve(listener);
    const flags = ["-a", "-h", "127.0.0.1", "-p", String(listener.address.port), "-t", "10"];
    const { stdout } = await promisify(execFile)("memccapable", flags).finally(() => listener.close());
    expect(stdout).to.include("ascii cas noreply").and.include("All tests passed");
  });

  onRealNetwork("refuses bad commands, and hangs up if it has lost its place", async (net) => {
    const { address } = await start(net, serve);
    const replies = {
      "what\r\n\r\nget\r\ntouch a\r\n": "ERROR\r\n".repeat(4),
      "set a 0 0 many\r\nget a\r\n": "CLIENT_ERROR bad command line format\r\n",
      [`get ${"k".repeat(251)}\r\n`]: "CLIENT_ERROR bad command line format\r\n",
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

  it("holds at most 64 MB, and counts what it frees", () => {
    const store = new Store();
    const fill = () => Array.from({ length: 65 }, (_, key) => store.set(String(key), new Item(megabyte, 0, 0)));
    const megabyte = Buffer.alloc(2 ** 20);
    expect([fill().indexOf(false), fill().indexOf(false)]).to.deep.equal([64, 64]);
    store.delete("0");
    expect(store.bytes).to.equal(63 * 2 ** 20);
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
