import { expect } from "chai";
import { readable, sleep, writable } from "relyloop";
import {
  clog,
  deliver,
  eventually,
  fires,
  onBothNetworks,
  onRealNetwork,
  pattern,
  readBytes,
  readText,
  until,
} from "./support.js";

describe("writing to a socket", () => {
  onBothNetworks("sends strings as UTF-8, and any view of bytes", async (net) => {
    const { client, server } = await net.pair();
    for (const data of ["é", "", Buffer.from("b"), Uint8Array.of(0, 99, 0).subarray(1, 2)]) client.write(data);
    expect(await readText(server, 4)).to.equal("ébc");
    await until(writable(client));
    expect([client.bytesSent, client.outputLength]).to.deep.equal([4, 0]);
  });

  onBothNetworks("says when the output is at the high watermark, and is writable at the low one", async (net) => {
    const { client, server } = await net.pair({ writeHighWatermark: 1_000_000 });
    const sent = await clog(server);
    expect(server.write(pattern(999_999 - server.outputLength))).to.equal(true);
    expect(server.write("x")).to.equal(false);
    server.configure({ writeLowWatermark: 999_999 });
    expect(await fires(writable(server))).to.equal(false);
    const total = server.bytesSent + server.outputLength;
    const [received] = await Promise.all([readBytes(client, total), until(writable(server))]);
    expect(received.subarray(0, sent.length).equals(sent)).to.equal(true);
  });

  onBothNetworks("is writable with output left, if that is below the low watermark", async (net) => {
    const { server } = await net.pair();
    await clog(server);
    server.configure({ writeLowWatermark: server.outputLength, writeHighWatermark: Infinity });
    expect(await fires(writable(server))).to.equal(true);
  });

  onBothNetworks("fails, and frees its output, when a peer leaves maxOutput unread", async (net) => {
    const { listener, server } = await net.pair({ maxOutput: 500_000 });
    const block = pattern(100_000);
    while (server.error === null) {
      expect(server.outputLength).to.be.below(600_000);
      server.write(block);
    }
    expect([server.error.code, server.outputLength, listener.connections]).to.deep.equal(["ENOBUFS", 0, 0]);
  });

  onBothNetworks("half-closes after its output, and goes on reading", async (net) => {
    const { client, server } = await net.pair();
    client.write("question");
    client.end();
    expect(() => client.write("more")).to.throw("after end()");
    expect(await readText(server)).to.equal("question");
    server.write("answer");
    server.close();
    expect(await readText(client)).to.equal("answer");
    expect([client.error, client.closed]).to.deep.equal([null, false]);
  });

  onBothNetworks("flushes on close, even while the peer still sends", async (net) => {
    const { listener, client, server } = await net.pair();
    const sent = await clog(server);
    server.close();
    expect([server.closed, listener.connections]).to.deep.equal([true, 1]);
    client.write(pattern(300_000));
    await until(writable(client));
    expect((await readBytes(client)).equals(sent)).to.equal(true);
    client.close();
    await eventually(() => listener.connections === 0);
    expect([server.error, server.inputLength]).to.deep.equal([null, 0]);
  });

  onRealNetwork("frees its descriptor in the end, if the peer never closes", async (net) => {
    const { listener, client, server } = await net.pair();
    server.write("bye");
    server.close();
    await eventually(() => listener.connections === 0);
    expect([await readText(client), client.error, server.error]).to.deep.equal(["bye", null, null]);
  });

  onBothNetworks("drops its output on abort, also after a close", async (net) => {
    const { listener, client, server } = await net.pair();
    const sent = await clog(server);
    server.close();
    server.abort();
    expect(listener.connections).to.equal(0);
    expect((await readBytes(client)).length).to.be.below(sent.length);
  });

  onBothNetworks("resets the peer on abort", async (net) => {
    const { client, server } = await net.pair();
    server.abort();
    await until(readable(client));
    expect(client.error?.code).to.equal("ECONNRESET");
  });

  onBothNetworks("fails when it goes on writing to a peer that has gone", async (net) => {
    const { listener, client, server } = await net.pair();
    server.close();
    await until(readable(client));
    await listener.shutdown(0);
    while (client.error === null) {
      client.write("anyone?");
      await sleep(1);
    }
    expect(client.error.code).to.be.oneOf(["ECONNRESET", "EPIPE"]);
  });

  for (const closing of ["close", "abort"] as const) {
    onBothNetworks(`wakes its waiters on ${closing}, and then refuses what needs it open`, async (net) => {
      const { client, server } = await net.pair();
      await deliver(client, server, "unread");
      server.readLine();
      const woken = until(readable(server));
      server[closing]();
      await woken;
      const uses = [
        ...[() => server.read(), () => server.readLine(), () => server.readExactly(1), () => server.peek()],
        ...[() => server.write("x"), () => server.end(), () => server.configure({})],
        ...[() => readable(server), () => writable(server)],
      ];
      for (const use of uses) expect(use).to.throw("a closed socket").that.includes({ code: "EBADF", rule: "call" });
      server[closing]();
      expect(server.closed).to.equal(true);
    });
  }
});
