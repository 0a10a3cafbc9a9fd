import { expect } from "chai";
import { acceptable, connect, listen, RateLimitGroup, readable, writable } from "relyloop";
import { onRealNetwork } from "./support.js";

const BAD_OPTIONS: [options: unknown, type: ErrorConstructor, message: string][] = [
  [{ readLowWatermark: -1 }, RangeError, "readLowWatermark must be an integer of at least 0, not -1"],
  [{ readLowWatermark: 10, readHighWatermark: 5 }, RangeError, "at most readHighWatermark (5), not 10"],
  [{ readHighWatermark: 0 }, RangeError, "readHighWatermark"],
  [{ writeHighWatermark: 1.5 }, RangeError, "writeHighWatermark"],
  [{ writeLowWatermark: 5, writeHighWatermark: 5 }, RangeError, "below writeHighWatermark (5)"],
  [{ maxOutput: NaN }, RangeError, "maxOutput"],
  [{ readTimeout: 0 }, RangeError, "readTimeout"],
  [{ readTimeout: "5" }, RangeError, 'not "5"'],
  [{ writeTimeout: 2 ** 31 }, RangeError, "writeTimeout"],
  [{ rateLimit: { read: { bytesPerSecond: 0 } } }, RangeError, "read.bytesPerSecond"],
  [{ rateLimit: { write: { bytesPerSecond: 1, burst: -1 } } }, RangeError, "write.burst"],
  [{ rateLimit: { bytesPerSecond: 1 } }, TypeError, "A rate limit is"],
  [{ rateLimit: { read: 1000 } }, TypeError, "the read rate must be an object"],
  [{ rateLimit: 0 }, TypeError, "A rate limit is"],
  [{ rateLimitGroup: {} }, TypeError, "new RateLimitGroup"],
  [{ readTimout: 5 }, TypeError, '"readTimout" is no option'],
  [null, TypeError, "must be an object"],
];

describe("bad arguments to sockets", () => {
  onRealNetwork("options are refused at the call, wherever they are given", async (net) => {
    const { listener, server } = await net.pair();
    for (const [options, type, message] of BAD_OPTIONS) {
      expect(() => listen({ port: 0 }, options as never)).to.throw(type, message);
      expect(() => connect(listener.address, options as never)).to.throw(type, message);
      expect(() => server.configure(options as never)).to.throw(type, message);
    }
    expect(() => listen({ port: 0 }, { backlog: 0 })).to.throw(RangeError, "backlog");
    expect(() => listen({ port: 0 }, { maxConnections: 0 })).to.throw(RangeError, "maxConnections");
    expect(() => listen({ port: 0 }, { keepAliveDelay: 10 })).to.throw(RangeError, "keepAliveDelay");
    expect(() => listen({ port: 0 }, { noDelay: 1 as never })).to.throw(TypeError, "noDelay");
    expect(() => new RateLimitGroup(undefined as never)).to.throw(TypeError, "A rate limit is");
  });

  it("an address is refused at the call", () => {
    for (const address of [undefined, 8000, {}, { host: "", port: 0 }, { path: "" }, { path: "a", port: 0 }]) {
      expect(() => listen(address as never)).to.throw(TypeError, "An address is");
    }
    for (const port of [-1, 65536, 1.5, "80"]) expect(() => listen({ port } as never)).to.throw(RangeError, "port");
  });

  onRealNetwork("a refused call changes nothing", async (net) => {
    const { listener, server } = await net.pair({ readHighWatermark: 100 });
    expect(() => server.read(0)).to.throw(RangeError, "maxBytes");
    expect(() => server.readExactly(101)).to.throw(RangeError, "at most readHighWatermark (100)");
    expect(() => server.peek(-1)).to.throw(RangeError, "count");
    expect(() => server.readLine("\n" as never)).to.throw(RangeError, "ending");
    expect(() => server.write(7 as never)).to.throw(TypeError, "write() takes");
    expect(() => listener.shutdown(-1)).to.throw(RangeError, "graceMs");
    expect(() => readable(listener as never)).to.throw(TypeError, "adopt()");
    expect(() => writable(null as never)).to.throw(TypeError, "writable() takes");
    expect(() => acceptable(server as never)).to.throw(TypeError, "takes a Listener");
    expect([server.error, server.closed, listener.closed]).to.deep.equal([null, false, false]);
  });
});
