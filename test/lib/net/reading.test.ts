import { expect } from "chai";
import { del, firedBy, handler, postWhen, postWith, readable, sleep, writable, type Socket } from "relyloop";
import { handlerOf } from "../loop/support.js";
import { clog, deliver, eventually, fires, onBothNetworks, pattern, readBytes, readText, until } from "./support.js";

describe("reading from a socket", () => {
  onBothNetworks("takes all the input, or as much as is asked for", async (net) => {
    const { client, server } = await net.pair();
    expect(server.read()).to.equal(null);
    expect(await fires(readable(server))).to.equal(false);
    await deliver(client, server, "abcdef");
    expect(server.inputLength).to.equal(6);
    expect(String(server.read(2))).to.equal("ab");
    expect(await fires(readable(server))).to.equal(true);
    expect(String(server.read())).to.equal("cdef");
    expect([server.inputLength, server.bytesReceived, server.ended]).to.deep.equal([0, 6, false]);
  });

  onBothNetworks("splits lines at LF, CRLF and NUL", async (net) => {
    const { client, server } = await net.pair();
    await deliver(client, server, "one\r\ntwo\n\nthree\r\nfo\nur\r\nfi\nve\0rest");
    const endings = ["crlf", undefined, undefined, "lf", "crlf-strict", "nul"] as const;
    const lines = endings.map((ending) => String(server.readLine(ending)));
    expect(lines).to.deep.equal(["one", "two", "", "three\r", "fo\nur", "fi\nve"]);
    expect(server.readLine()).to.equal(null);
  });

  onBothNetworks("doesn't wake a reader for a line that it has found unfinished", async (net) => {
    const { client, server } = await net.pair();
    await deliver(client, server, "half\r");
    expect(server.readLine("crlf-strict")).to.equal(null);
    expect(await fires(readable(server))).to.equal(false);
    client.write("\n");
    await until(readable(server));
    expect(String(server.readLine("crlf-strict"))).to.equal("half");
  });

  onBothNetworks("waits for an exact length, and peeks without taking", async (net) => {
    const { client, server } = await net.pair();
    expect(server.peek()).to.equal(null);
    await deliver(client, server, "abc");
    expect([String(server.peek()), String(server.peek(2)), server.peek(4)]).to.deep.equal(["abc", "ab", null]);
    expect(server.readExactly(5)).to.equal(null);
    await deliver(client, server, "d");
    expect(await fires(readable(server))).to.equal(false);
    client.write("e");
    await until(readable(server));
    expect(String(server.readExactly(5))).to.equal("abcde");
    expect(server.readExactly(0)).to.have.length(0);
  });

  onBothNetworks("ends only when the input is used up, and keeps an unfinished line", async (net) => {
    const { client, server } = await net.pair({ readLowWatermark: 100 });
    client.write("whole\npart");
    client.end();
    await until(readable(server));
    expect(server.ended).to.equal(false);
    expect(String(server.readLine())).to.equal("whole");
    expect(server.readLine()).to.equal(null);
    expect([server.ended, server.closed, server.error]).to.deep.equal([true, false, null]);
    expect(String(server.read())).to.equal("part");
  });

  onBothNetworks("fails on a line longer than the high watermark, but not on one that fits", async (net) => {
    const { client, server } = await net.pair({ readHighWatermark: 4 });
    client.write("abc\nabcd\n");
    await eventually(() => server.inputLength >= 4);
    expect(String(server.readLine())).to.equal("abc");
    await eventually(() => server.inputLength >= 4);
    expect(server.readLine()).to.equal(null);
    expect([server.error?.code, server.ended, server.closed]).to.deep.equal(["EMSGSIZE", true, false]);
  });

  onBothNetworks("waits for the low watermark, and notices when it is lowered", async (net) => {
    const { client, server } = await net.pair({ readLowWatermark: 4 });
    await deliver(client, server, "abc");
    expect(await fires(readable(server))).to.equal(false);
    const woken = until(readable(server));
    server.configure({ readLowWatermark: 3 });
    await woken;
  });

  onBothNetworks("holds a flooding peer back at the high watermark, and loses nothing", async (net) => {
    const { client, server } = await net.pair({ readHighWatermark: 1000 });
    const sent = await clog(client);
    expect(server.inputLength).to.be.within(1000, 1000 + 64 * 1024);
    client.end();
    expect((await readBytes(server)).equals(sent)).to.equal(true);
  });

  onBothNetworks("wakes every task that waits, except a deleted one", async (net) => {
    const woken: string[] = [];
    class Reader {
      @handler
      read(name: string) {
        woken.push(name);
      }
    }
    const { client, server } = await net.pair();
    const { read } = new Reader();
    for (const name of ["a", "b", "c"]) postWhen(readable(server), read, name);
    del(read, "a");
    await deliver(client, server, "x");
    await sleep(5);
    expect(woken).to.have.members(["b", "c"]);
  });

  onBothNetworks("tells a task whether input or its time-out came, and survives the time-out", async (net) => {
    const { client, server } = await net.pair();
    const causes: unknown[] = [];
    const read = handlerOf(() => causes.push(`${firedBy()} ${server.read()}`));
    postWith({ when: readable(server), after: 5 }, read);
    await eventually(() => causes.length === 1);
    postWith({ when: readable(server), after: 600_000 }, read);
    client.write("x");
    await eventually(() => causes.length === 2);
    expect(causes).to.deep.equal(["timeout null", "trigger x"]);
  });

  onBothNetworks("feeds a persistent task", async (net) => {
    class Echo {
      @handler
      echo(socket: Socket) {
        socket.write(socket.read(1000) ?? "");
        if (!socket.ended) return;
        del(this.echo, socket);
        socket.close();
      }
    }
    const { client, server } = await net.pair();
    postWith({ when: readable(server), persistent: true }, new Echo().echo, server);
    client.write(pattern(10_000));
    client.end();
    expect((await readBytes(client)).equals(pattern(10_000))).to.equal(true);
  });

  onBothNetworks("doesn't take a reset right behind some input for a half-close", async (net) => {
    const { client, server } = await net.pair();
    client.write("cut sho");
    client.abort();
    expect("cut sho").to.include(await readText(server));
    expect(server.error?.code).to.equal("ECONNRESET");
  });

  onBothNetworks("reports a reset as an error, wakes both directions, and leaves the closing to you", async (net) => {
    const { client, server } = await net.pair();
    await clog(server);
    const woken = Promise.all([until(readable(server)), until(writable(server))]);
    client.abort();
    await woken;
    await eventually(() => server.error !== null);
    expect(server.error?.code).to.be.oneOf(["ECONNRESET", "EPIPE"]);
    expect([server.closed, server.outputLength, server.write("lost")]).to.deep.equal([false, 0, false]);
    expect(await readText(server)).to.equal("");
  });
});
