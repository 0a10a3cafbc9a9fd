import { expect } from "chai";
import { listen, readable, writable, type Socket } from "relyloop";
import { explore, simulateClient, type ExploreOptions, type NetworkOptions } from "relyloop/testing";
import { accepted, Fixture, onRealNetwork, readText, until } from "../net/support.js";

const PLAIN = { chunking: false, partialWrites: false, resets: false };

/** All that `observe` returns, over every schedule. */
async function outcomes(network: NetworkOptions, observe: (net: Fixture) => Promise<unknown>) {
  const seen = new Set<unknown>();
  const options: ExploreOptions = { network: { ...PLAIN, ...network }, timers: "idle" };
  const { exhaustive } = await explore(() => Fixture.use(async (net) => seen.add(await observe(net))), options);
  expect(exhaustive).to.equal(true);
  return [...seen];
}

/** The chunks in which the input arrives, and how it ends. */
async function transcript(socket: Socket) {
  const parts = [];
  while (!socket.ended) {
    await until(readable(socket));
    if (socket.inputLength > 0) parts.push(String(socket.read()));
  }
  socket.close();
  return [...parts, socket.error?.code ?? "end"].join("|");
}

function hearing(request: string, endings?: ("half-close" | "close" | "reset")[]) {
  return async (net: Fixture) => {
    const listener = await net.listen();
    void simulateClient(listener.address, request, endings && { endings });
    return transcript(await accepted(listener));
  };
}

describe("the in-memory network", () => {
  it("cuts input in every way, or in none", async () => {
    const all = ["abc|end", "a|bc|end", "ab|c|end", "a|b|c|end"];
    expect(await outcomes({ chunking: true }, hearing("abc", ["close"]))).to.have.members(all);
    expect(await outcomes({}, hearing("abc", ["close"]))).to.have.members(["abc|end"]);
  });

  it("resets a connection before, between or after its bytes", async () => {
    const all = ["ECONNRESET", "a|ECONNRESET", "a|end"];
    expect(await outcomes({ resets: true }, hearing("a", ["close"]))).to.have.members(all);
  });

  it("lets a simulated client end in order or with a reset", async () => {
    expect(await outcomes({}, hearing("a"))).to.have.members(["ECONNRESET", "a|ECONNRESET", "a|end"]);
  });

  const leftAfterWrite = async (net: Fixture) => {
    const { client, server } = await net.pair();
    client.write("abcd");
    const left = client.outputLength;
    await until(writable(client));
    expect(await readText(server, 4)).to.equal("abcd");
    return left;
  };

  it("takes a write whole or in part", async () => {
    expect(await outcomes({ partialWrites: true }, leftAfterWrite)).to.have.members([0, 4]);
    expect(await outcomes({}, leftAfterWrite)).to.have.members([0]);
  });

  it("holds a writer back at bufferSize", async () => {
    expect(await outcomes({ bufferSize: 3 }, leftAfterWrite)).to.have.members([4]);
  });

  it("runs an exact number of schedules", async () => {
    const refused = await explore(() => simulateClient({ port: 1 }, "a"));
    expect(refused).to.deep.equal({ schedules: 1, exhaustive: true });
    const unheard = async () => {
      void simulateClient((await listen({ port: 0 })).address, "ab");
    };
    // Three endings. With partial writes, each after a whole write or after a partial one.
    expect((await explore(unheard, { network: PLAIN })).schedules).to.equal(3);
    expect((await explore(unheard, { network: { ...PLAIN, partialWrites: true } })).schedules).to.equal(6);
  });

  it("shows its steps and choices in a failure", async () => {
    const test = async (net: Fixture) => expect(await hearing("ab", ["close"])(net)).to.equal("ab|end");
    const options = { network: { resets: false }, timers: "idle" } as const;
    const failure = await explore(() => Fixture.use(test), options).catch((error) => error);
    expect(failure.message).to.include("network: client 1 connects to 127.0.0.1:49152");
    expect(failure.message).to.include("network: the server's socket for client 1 receives").and.include('"a"');
  });

  it("reports a server that never answers as a deadlock", async () => {
    const test = async () => simulateClient((await listen({ port: 0 })).address, "a", { endings: ["half-close"] });
    expect(await explore(test).catch((error) => error.rule)).to.equal("deadlock");
  });

  onRealNetwork("is a new one for each schedule, and gives way to the real one afterwards", async (net) => {
    const taken = (await net.listen()).address;
    await explore(() => listen(taken));
    expect(await listen(taken).catch((error) => error.code)).to.equal("EADDRINUSE");
  });

  it("refuses bad options, and a simulated client outside explore", async () => {
    const complaint = (network: unknown) => explore(() => {}, { network } as never).catch((error) => error.message);
    expect(await complaint({ reset: false })).to.include('there is no option "reset"');
    expect(await complaint({ bufferSize: 0 })).to.include("bufferSize must be a positive integer");
    expect(await complaint(true)).to.include("network must be an object");
    expect(() => simulateClient({ port: 1 }, "", { endings: [] })).to.throw(TypeError, "endings");
    expect(() => simulateClient({ port: 1 }, "")).to.throw("only inside a test that explore() runs");
  });
});
