// The checker believes the tags in the declarations, so each is held against what the member does.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { Socket as NodeSocket } from "node:net";
import * as relyloop from "relyloop";
import { until, onRealNetwork, type Fixture } from "./support.js";

/** The tags of each documented method and function of a declaration file. */
function tagsIn(file: string): Map<string, string[]> {
  const text = readFileSync(new URL(`../../../dist/lib/net/${file}.d.ts`, import.meta.url), "utf8");
  const members = text.matchAll(/\/\*\*((?:(?!\*\/)[^])*)\*\/\s*(?:export declare function |get )?(\w+)\(/g);
  return new Map(
    [...members].map(([, doc, name]) => [name!, doc!.match(/@(requiresOpen|closes|returnsFresh)/g) ?? []]),
  );
}

const ARGUMENTS: Record<string, unknown> = { readExactly: 1, write: "x", configure: {}, shutdown: 0 };

/** Uses a method, a getter, or a function of the package that takes the object. */
function use(object: object, name: string): unknown {
  if (!(name in object)) return Reflect.get(relyloop, name)(object);
  const member = Reflect.get(object, name);
  return typeof member === "function" ? member.call(object, ARGUMENTS[name]) : member;
}

const MAKERS = {
  socket: async (net: Fixture) => (await net.pair()).server,
  listener: (net: Fixture) => net.listen(),
};

describe("the contract tags", () => {
  for (const [file, make] of Object.entries(MAKERS)) {
    onRealNetwork(`say which members close a ${file}, and which need it open`, async (net) => {
      const members = tagsIn(file);
      const declared = Object.getOwnPropertyNames(Object.getPrototypeOf(await make(net)));
      const internal = ["constructor", "open", "checkFits"];
      expect([...members.keys(), ...internal]).to.include.members(declared);
      for (const [name, tags] of members) {
        const object = await make(net);
        use(object, name);
        expect(object.closed, name).to.equal(tags.includes("@closes"));
        object.close();
        if (tags.includes("@requiresOpen")) expect(() => use(object, name), name).to.throw(`a closed ${file}`);
        else use(object, name);
        expect(object.closed, name).to.equal(true);
      }
    });
  }

  onRealNetwork("say which calls return a new, open socket, even of a dead connection", async (net) => {
    const fresh = ["socket", "listener", "open"].flatMap((file) => [...tagsIn(file)]);
    const names = fresh.filter(([, tags]) => tags.includes("@returnsFresh")).map(([name]) => name);
    expect(names).to.have.members(["accept", "connect", "adopt"]);
    const listener = await net.listen();
    const client = net.connect(listener.address);
    await until(relyloop.acceptable(listener));
    const sockets = [client, net.own(listener.accept()!), relyloop.adopt(new NodeSocket().destroy())];
    expect(sockets.map((socket) => socket.closed)).to.deep.equal([false, false, false]);
    expect(listener.accept()).to.equal(null);
  });
});
