import { expect } from "chai";
import { createHash } from "node:crypto";
import { availableParallelism } from "node:os";
import { sleep, writable } from "relyloop";
import { simulateClient } from "relyloop/testing";
import { serve } from "#examples/cluster/server";
import { onRealNetwork, readText, until } from "../lib/net/support.js";
import { ask, expectReply, exploreWithTwins, launch } from "./support.js";

const HASH = createHash("sha256").update("abc").digest("hex");

describe("the cluster example", () => {
  onRealNetwork(
    "answers from every core, and lets open connections finish, however many SIGTERMs come",
    async (net) => {
      const { child, exited, listening } = launch(net, "cluster");
      const address = await listening();
      for (let core = 1; core < availableParallelism(); core++) expect(await listening()).to.deep.equal(address);
      const workers = new Set<string>();
      while (workers.size < availableParallelism()) {
        const [worker, hash] = (await ask(net, address, "abc\n")).split(" ");
        expect(hash).to.equal(`${HASH}\n`);
        workers.add(worker!);
      }

      const open = net.connect(address);
      open.write("abc\n");
      const reply = await readText(open, 1).then((first) => first + open.read());
      child.kill("SIGTERM");
      for (let refused = false; !refused;) {
        const late = net.connect(address);
        await until(writable(late));
        refused = late.error?.code === "ECONNREFUSED";
        late.abort();
      }
      for (const worker of workers) {
        // Only the worker of the open connection is sure to be left.
        if (reply.startsWith(`${worker} `)) process.kill(Number(worker), "SIGTERM");
      }
      child.kill("SIGTERM");
      await sleep(100);
      await expectReply(open, "abc\n", reply);
      open.close();
      expect(await exited).to.deep.equal({ code: 0, stderr: "" });
    },
  );

  onRealNetwork("says so if the port is in use", async (net) => {
    const { code, stderr } = await launch(net, "cluster", (await net.listen()).address.port).exited;
    expect(code).to.equal(2);
    expect(stderr).to.include("the port is already in use");
  });

  exploreWithTwins("cluster", serve, (address) => simulateClient(address, "a\nb\n"), { strategy: "random" });
});
