import { expect } from "chai";
import { once } from "node:events";
import * as http from "node:http";
import * as nodeNet from "node:net";
import * as tls from "node:tls";
import { adopt, readable } from "relyloop";
import { explore } from "relyloop/testing";
import { clog, onRealNetwork, readBytes, readText, until, type Fixture } from "./support.js";

async function portOf(net: Fixture, server: nodeNet.Server) {
  net.defer(() => server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as nodeNet.AddressInfo).port;
}

/** A relyloop client, and the server's end as a plain net.Socket. */
async function plainPair(net: Fixture) {
  const server = nodeNet.createServer();
  const client = net.connect({ port: await portOf(net, server) });
  const [plain] = (await once(server, "connection")) as [nodeNet.Socket];
  net.defer(() => plain.destroy());
  return { client, plain };
}

describe("adopt", () => {
  onRealNetwork("takes over a net.Socket with its buffered input, and keeps it half-open", async (net) => {
    const { client, plain } = await plainPair(net);
    client.write("before ");
    await once(plain, "readable");
    const socket = net.own(adopt(plain));
    client.write("after");
    client.end();
    expect(await readText(socket)).to.equal("before after");
    socket.write("reply");
    socket.close();
    expect(await readText(client)).to.equal("reply");
  });

  onRealNetwork("takes over a socket that is still connecting", async (net) => {
    const port = await portOf(
      net,
      nodeNet.createServer((peer) => peer.pipe(peer)),
    );
    const socket = net.own(adopt(nodeNet.connect(port, "127.0.0.1")));
    socket.write("echo");
    socket.end();
    expect(await readText(socket)).to.equal("echo");
  });

  onRealNetwork("takes over an upgraded HTTP connection", async (net) => {
    const server = http.createServer();
    const client = net.connect({ port: await portOf(net, server) });
    client.write("GET / HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: lines\r\n\r\nfirst ");
    const [, plain, head] = await once(server, "upgrade");
    plain.unshift(head);
    const socket = net.own(adopt(plain));
    client.write("second");
    expect(await readText(socket, 12)).to.equal("first second");
  });

  onRealNetwork("carries TLS, with back-pressure, half-close and flush", async (net) => {
    // A shared key needs no certificate.
    const psk = Buffer.alloc(32, 1);
    const suite = { ciphers: "PSK", maxVersion: "TLSv1.2" } as const;
    const listener = tls.createServer({ ...suite, pskCallback: () => psk });
    const port = await portOf(net, listener);
    const credentials = { pskCallback: () => ({ psk, identity: "test" }), checkServerIdentity: () => undefined };
    const client = net.own(adopt(tls.connect({ host: "127.0.0.1", port, ...suite, ...credentials })));
    client.write("secret");
    client.end();
    const server = net.own(adopt((await once(listener, "secureConnection"))[0]));
    expect(await readText(server)).to.equal("secret");
    const sent = await clog(server);
    server.close();
    expect((await readBytes(client)).equals(sent)).to.equal(true);
    expect([client.error, server.error]).to.deep.equal([null, null]);
  });

  onRealNetwork("reports a failed TLS handshake as the socket's error", async (net) => {
    const port = await portOf(
      net,
      nodeNet.createServer((peer) =>
        peer
          .on("error", () => {})
          .resume()
          .end("not TLS at all\n"),
      ),
    );
    const client = net.own(adopt(tls.connect({ host: "127.0.0.1", port })));
    await until(readable(client));
    expect(client.error?.code).to.match(/^ERR_SSL_|^EPROTO$/);
  });

  for (const when of ["before", "after"]) {
    onRealNetwork(`gives a failed socket, not a closed one, if the original is destroyed ${when}`, async (net) => {
      const { plain } = await plainPair(net);
      if (when === "before") plain.destroy();
      const socket = adopt(plain);
      plain.destroy();
      await until(readable(socket));
      expect([socket.closed, socket.ended, socket.error?.code]).to.deep.equal([false, true, "ECONNABORTED"]);
    });
  }

  it("refuses what it can't take over", async () => {
    const taken = new nodeNet.Socket();
    adopt(taken).abort();
    expect(() => adopt(taken)).to.throw(TypeError, "already been adopted");
    expect(() => adopt({} as never)).to.throw(TypeError, "takes a net.Socket");
    expect(() => adopt(new nodeNet.Socket().setEncoding("utf8"))).to.throw(TypeError, "setEncoding");
    await explore(() => expect(() => adopt(taken)).to.throw("explore() can't replay"));
  });
});
