import { expect } from "chai";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { sleep } from "relyloop";
import { choose, explore } from "relyloop/testing";
import { Pool } from "#examples/pool/pool";
import { serve } from "#examples/rot13/server";
import { onRealNetwork } from "../lib/net/support.js";
import { rejectionOf } from "../lib/testing/support.js";
import { findsTwins, start } from "./support.js";

/** Two callers share one connection, which may fail to open or break. */
const callers = (module: { Pool: typeof Pool }) => async () => {
  const pool = new module.Pool(async () => {
    await sleep(1);
    if (choose(false, true)) throw new Error("refused");
    return { busy: false };
  }, 1);
  const use = async () => {
    const connection = await pool.acquire(100).catch(() => undefined);
    if (connection === undefined) return;
    expect(connection.busy).to.equal(false);
    connection.busy = true;
    await sleep(1);
    connection.busy = false;
    if (choose(false, true)) pool.discard(connection);
    else pool.release(connection);
  };
  await Promise.all([use(), use()]);
};

describe("the connection pool example", () => {
  onRealNetwork("serves 30 callers over 3 connections, in order of arrival", async (net) => {
    const listener = await start(net, serve);
    const pool = new Pool<Socket>(async () => {
      const socket = connect(listener.address.port!, "127.0.0.1");
      net.defer(() => socket.destroy());
      await once(socket, "connect");
      return socket;
    }, 3);
    const ids = Array.from({ length: 30 }, (_, id) => id);
    const served = [];
    const ask = async (id: number) => {
      const socket = await pool.acquire(20_000);
      served.push(id);
      socket.write(`abc ${id}\n`);
      expect(String(await once(socket, "data"))).to.equal(`nop ${id}\n`);
      pool.release(socket);
    };
    await Promise.all(ids.map(ask));
    expect([served, pool.size]).to.deep.equal([ids, 3]);
  });

  it("times a caller out, and keeps the connection for the next", async () => {
    const pool = new Pool(async () => ({}), 1);
    const connection = await pool.acquire(20_000);
    expect((await rejectionOf(pool.acquire(5))).message).to.equal("no connection within 5 ms");
    pool.release(connection);
    pool.release(connection);
    expect([(await pool.acquire(20_000)) === connection, pool.size]).to.deep.equal([true, 1]);
  });

  it("gives a failure to open to one caller, and tries again for the next", async () => {
    let attempts = 0;
    const pool = new Pool(() => (++attempts === 1 ? Promise.reject(new Error("refused")) : Promise.resolve({})), 1);
    const outcomes = await Promise.allSettled([pool.acquire(20_000), pool.acquire(20_000)]);
    expect(outcomes.map(({ status }) => status)).to.deep.equal(["rejected", "fulfilled"]);
  });

  it("refuses a bad maximum", () => expect(() => new Pool(async () => ({}), 0)).to.throw(RangeError, "not 0"));

  it("passes every schedule of two callers", async () =>
    expect((await explore(callers({ Pool }))).exhaustive).to.equal(true));

  findsTwins("pool", "pool.ts", callers, {});
});
