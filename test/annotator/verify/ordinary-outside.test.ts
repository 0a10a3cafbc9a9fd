// Ordinary uses of outside code, which the checker's caution about it must not make unprovable.
import { check, expectProved } from "./support.js";

const PROGRAMS = {
  "a package that has no callback is called between a test and an act": `
    declare function debug(text: string): void;
    @invariant((self) => self.running <= 1)
    export class S {
      private running = 0;
      start(): void {
        if (this.running > 0) return;
        debug("starting");
        this.running += 1;
      }
    }`,
  "plain data from outside is read on both sides of an await": `
    @invariant((self) => self.total >= 0)
    export class S {
      private total = 0;
      async add(order: { readonly cost: number; onDone?: () => void }): Promise<void> {
        if (!(order.cost > 0)) return;
        await sleep(1);
        this.total += order.cost;
      }
    }`,
  "an invariant reads options that have a flag and a callback": `
    @invariant((self) => !self.options.strict || self.errors === 0)
    export class S {
      private errors = 0;
      constructor(private readonly options: { strict: boolean; report: () => void }) {}
      fail(): void {
        if (!this.options.strict) this.errors += 1;
      }
    }`,
  "a socket with listeners is written to in the middle of an update": `
    import type { Socket as NetSocket } from "node:net";
    @invariant((self) => self.open === self.sockets.size)
    export class S {
      private readonly sockets = new Set<NetSocket>();
      private open = 0;
      add(socket: NetSocket): void {
        if (this.sockets.has(socket)) return;
        this.open += 1;
        socket.write("hello");
        socket.on("close", () => void (this.sockets.delete(socket) && (this.open -= 1)));
        console.log(new Date().toISOString(), socket.remoteAddress);
        this.sockets.add(socket);
      }
    }`,
};

describe("ordinary uses of outside code", () => {
  for (const [title, program] of Object.entries(PROGRAMS))
    it(`are proved where ${title}`, async () => expectProved(await check(program)));
});
