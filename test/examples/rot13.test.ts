import { expect } from "chai";
import { listen, postWith, handler, readable, run, Violation, type Listener, type Socket } from "relyloop";
import { explore, simulateClient } from "relyloop/testing";
import { serve } from "#examples/rot13/server";
import { clog, eventually, fires, Fixture, onRealNetwork, pattern, readBytes, readText } from "../lib/net/support.js";
import { ask, expectReply, exploreWithTwins, launch, start, type Serve } from "./support.js";
import { importTwin, twinNamed } from "./twins.js";

const ALPHABET = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const ROTATED = "nopqrstuvwxyzabcdefghijklmNOPQRSTUVWXYZABCDEFGHIJKLM";
const TABLE = Array.from(
  { length: 256 },
  (_, byte) => ROTATED[ALPHABET.indexOf(String.fromCharCode(byte))]?.charCodeAt(0) ?? byte,
);
const rotated = (bytes: Buffer) => bytes.map((byte) => TABLE[byte]!);

/** Connects, and returns the server's own socket too. */
async function connectAndSpy(net: Fixture, listener: Listener) {
  const accept = listener.accept.bind(listener);
  const accepted = new Promise<Socket>((resolve) => {
    listener.accept = () => {
      const socket = accept();
      if (socket !== null) resolve(socket);
      return socket;
    };
  });
  return { client: net.connect(listener.address), server: net.own(await accepted) };
}

describe("the ROT13 example", () => {
  onRealNetwork("answers line by line, and flushes the rest at a half-close", async (net) => {
    const client = net.connect((await start(net, serve)).address);
    await expectReply(client, "Hello, World!\r\nunfin", "Uryyb, Jbeyq!\r\n");
    expect(await fires(readable(client), 50)).to.equal(false);
    await expectReply(client, "ished\nrest", "hasvavfurq\n");
    client.end();
    expect([await readText(client), client.error]).to.deep.equal(["erfg", null]);
  });

  onRealNetwork("holds a line of 16 KiB, and sends a longer one on in pieces", async (net) => {
    const client = net.connect((await start(net, serve)).address);
    client.write("a".repeat(16 * 1024));
    expect(await fires(readable(client), 50)).to.equal(false);
    await expectReply(client, "b", `${"n".repeat(16 * 1024)}o`);
    await expectReply(client, "c\n", "p\n");
  });

  onRealNetwork("passes every other byte through, and closes on an empty request", async (net) => {
    const { address } = await start(net, serve);
    const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
    const client = net.connect(address);
    client.write(bytes);
    client.end();
    expect(await readBytes(client)).to.deep.equal(rotated(bytes));
    expect(await ask(net, address, "")).to.equal("");
  });

  onRealNetwork("stops reading from a client that doesn't read, serves others, and loses nothing", async (net) => {
    const listener = await start(net, serve);
    const { client, server } = await connectAndSpy(net, listener);
    const sent = await clog(client);
    expect(server.bytesReceived - server.bytesSent).to.be.within(64 * 1024, 512 * 1024);
    expect(await ask(net, listener.address, "abc\n")).to.equal("nop\n");
    client.end();
    expect((await readBytes(client)).equals(rotated(sent))).to.equal(true);
  });

  onRealNetwork("survives resets at any stage, and keeps no connection", async (net) => {
    const listener = await start(net, serve);
    const stages = [
      async () => {},
      (client: Socket) => expectReply(client, "a\nb", "n\n"),
      async (client: Socket) => client.write(pattern(100_000)),
      clog,
    ];
    for (const stage of stages) {
      const { client, server } = await connectAndSpy(net, listener);
      await stage(client);
      client.abort();
      await eventually(() => server.closed);
    }
    expect(await ask(net, listener.address, "abc\n")).to.equal("nop\n");
    await eventually(() => listener.connections === 0);
  });

  describe("from the command line", () => {
    onRealNetwork("serves on PORT", async (net) => {
      expect(await ask(net, await launch(net, "rot13").listening(), "abc\n")).to.equal("nop\n");
    });

    onRealNetwork("says so if the port is in use, or is none", async (net) => {
      const { port } = (await net.listen()).address;
      expect(await Promise.all([launch(net, "rot13", port).exited, launch(net, "rot13", "http").exited])).to.deep.equal(
        [
          { code: 2, stderr: `Cannot listen on 127.0.0.1:${port}: the port is already in use\n` },
          { code: 2, stderr: 'PORT must be from 0 to 65535, not "http"\n' },
        ],
      );
    });
  });

  describe("under the monitor, over real sockets", () => {
    /** The reader is the one to notice: the writer is waiting for a slow line to take its last reply. */
    async function resetWhileWriterWaits(net: Fixture, server: Serve) {
      const listener = await start(net, server, { rateLimit: { write: { bytesPerSecond: 10, burst: 1 } } });
      const ends = await connectAndSpy(net, listener);
      await expectReply(ends.client, `${"a".repeat(1000)}\n`, "n");
      ends.client.write("b\n");
      await eventually(() => ends.server.bytesReceived === 1003 && ends.server.inputLength === 0);
      ends.client.abort();
      await eventually(() => ends.server.closed);
    }

    /** The writer is the one to notice: the reset comes between the arrival of a line and its answer. */
    async function resetBeforeAnswer(net: Fixture, server: Serve) {
      const ends = await connectAndSpy(net, await start(net, server));
      class Saboteur {
        @handler
        reset() {
          ends.client.abort();
        }
      }
      postWith({ when: readable(ends.server), priority: 0 }, new Saboteur().reset);
      ends.client.write("a\n");
      await eventually(() => ends.server.closed);
    }

    const cases = [
      ["rot13.keeps-writer", resetWhileWriterWaits, "read", "write"],
      ["rot13.keeps-reader", resetBeforeAnswer, "write", "read"],
    ] as const;
    for (const [name, scenario, culprit, victim] of cases) {
      it(`is caught if ${culprit} doesn't delete ${victim}`, async () => {
        const monitored = (server: Serve) => run(() => Fixture.use((net) => scenario(net, server)), { monitor: true });
        await monitored(serve);
        const broken = await importTwin(twinNamed(name));
        let listener: Listener | undefined;
        const violation = await monitored((given) => broken.serve((listener = given))).catch((error) => error);
        await listener?.shutdown(0);
        expect(violation).to.be.instanceOf(Violation).and.include({ rule: "sibling" });
        expect(violation.clause).to.include("socket.closed");
        expect(violation.task).to.include(`Rot13Server.${culprit}(`);
        expect(violation.target).to.include(`Rot13Server.${victim}(`);
        expect(violation.postedAt).to.match(/server\.ts:\d+/);
      });
    }
  });

  it("answers a line under every schedule of the in-memory network", async () => {
    const replies = new Set<string>();
    const result = await explore(
      async () => {
        const listener = await listen({ port: 0 });
        serve(listener);
        const { reply, complete } = await simulateClient(listener.address, "a\n");
        replies.add(`${complete} ${reply}`);
        listener.close();
      },
      { network: { resets: false } },
    );
    expect(result.exhaustive).to.equal(true);
    expect([...replies]).to.have.members(["true n\n", "false "]);
  });

  exploreWithTwins(
    "rot13",
    serve,
    (address) =>
      Promise.all(
        ["Hello\nWor", "ld\n"].map(async (request) => {
          const { reply, complete } = await simulateClient(address, request);
          const expected = rotated(Buffer.from(request));
          expect(reply).to.deep.equal(complete ? expected : expected.subarray(0, reply.length));
        }),
      ),
    { strategy: "random" },
  );
});
