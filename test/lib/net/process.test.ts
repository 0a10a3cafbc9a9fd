// What only a process of its own can show: when it exits, and what it does without descriptors.
import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { readable, sleep } from "relyloop";
import { accepted, eventually, onRealNetwork, pattern, readBytes, readText, until, type Fixture } from "./support.js";

function startScript(net: Fixture, script: string, descriptors = 256) {
  const command = `ulimit -n ${descriptors} && exec "$0" --input-type=module -e "$1"`;
  const source = `import { connect, listen } from "relyloop"; ${script}`;
  const child = spawn("sh", ["-c", command, process.execPath, source], { stdio: ["ignore", "pipe", "inherit"] });
  net.defer(() => child.kill());
  return { child, exited: once(child, "exit").then(([code]) => code) };
}

describe("a process with sockets", () => {
  onRealNetwork("exits when no task waits on them, whatever their limits", async (net) => {
    const listener = await net.listen();
    const { exited } = startScript(
      net,
      `await listen({ port: 0 });
      connect({ port: ${listener.address.port} }, { readTimeout: 1e6, rateLimit: { read: { bytesPerSecond: 1 } } });
      setTimeout(() => {}, 100);`,
    );
    net.own(await accepted(listener)).write(pattern(1000));
    expect(await exited).to.equal(0);
  });

  onRealNetwork("exits just the same if the first address of a name has failed", async (net) => {
    const listener = await net.listen();
    const { exited } = startScript(
      net,
      `const addresses = [{ address: "::1", family: 6 }, { address: "127.0.0.1", family: 4 }];
      process.getBuiltinModule("node:dns").lookup = (_, __, done) => process.nextTick(done, null, addresses);
      process.noDeprecation = true;
      process.binding("tcp_wrap").TCP.prototype.connect6 = () => -111;
      connect({ host: "two.invalid", port: ${listener.address.port} });`,
    );
    net.own(await accepted(listener));
    expect(await exited).to.equal(0);
  });

  onRealNetwork("stays until a closed socket has flushed", async (net) => {
    const listener = await net.listen();
    const { exited } = startScript(
      net,
      `const socket = connect({ port: ${listener.address.port} });
      socket.write(Buffer.alloc(20e6));
      socket.close();`,
    );
    const server = net.own(await accepted(listener));
    await until(readable(server));
    await sleep(100);
    expect(await readBytes(server)).to.have.length(20e6);
    expect(await exited).to.equal(0);
  });

  onRealNetwork("goes on listening after it has run out of descriptors", async (net) => {
    const script = `const { serve } = await import("#examples/rot13/server");
      const listener = await listen({ port: 0 });
      serve(listener);
      console.log(listener.address.port);`;
    const { child } = startScript(net, script, 128);
    const address = { port: Number((await once(createInterface(child.stdout), "line"))[0]) };
    const ask = async () => {
      const client = net.connect(address);
      client.write("abc\n");
      return { client, reply: await readText(client, 4) };
    };
    const crowd = await Promise.all(Array.from({ length: 160 }, ask));
    expect([...new Set(crowd.map(({ reply }) => reply))]).to.have.members(["nop\n", ""]);
    for (const { client } of crowd) client.end();
    await eventually(() => crowd.every(({ client }) => client.ended));
    expect((await ask()).reply).to.equal("nop\n");
  });
});
