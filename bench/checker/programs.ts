// Programs of any size, made of devices with Race's three handlers. Each device has constants of its own, so no
// answer for one serves for another.

function device(n: number, step: number): string {
  return `
  owner${n} = 0;
  lastId${n} = ${n};

  @handler
  listen${n}(): void {
    this.lastId${n} += ${step};
    if (this.lastId${n} > ${n}) post(this.newClient${n}, this.lastId${n}, choose(7, 8));
    post(this.listen${n});
  }

  @handler
  @pre((_, id) => id > ${n})
  newClient${n}(id: number, fd: number): void {
    if (this.owner${n} > ${n}) {
      post(this.newClient${n}, id, fd);
    } else {
      this.owner${n} = id;
      post(this.write${n}, id, fd);
    }
  }

  @handler
  @pre((self, id) => id > ${n} && self.owner${n} === id)
  @pre((self, id, fd) => allPending(self.write${n}).every(([i, f]) => i === id && f === fd))
  write${n}(id: number, fd: number): void {
    if (choose(false, true)) post(this.write${n}, id, fd);
    else this.owner${n} = 0;
  }
`;
}

export type Layout = "spread over classes" | "all in one class";

/** Programs with different values of `edit` differ in the body of one handler. */
export function program(handlers: number, layout: Layout, edit = 1): string {
  const devices = Array.from({ length: handlers / 3 }, (_, n) => device(n, n === 0 ? edit : 1));
  const classes = layout === "all in one class" ? [devices.join("")] : devices;
  return `import { allPending, handler, post, pre } from "relyloop";
import { choose } from "relyloop/testing";
${classes.map((members, n) => `\nexport class Device${n} {${members}}\n`).join("")}`;
}

/** Functions and classes that no annotation has anything to do with, ten lines at a time, in files of 1,000 lines. */
export function unrelatedFiles(lines: number): Record<string, string> {
  const piece = (n: number): string => `export class Basket${n} {
  private readonly items = new Map<string, number>();
  add(name: string, count: number): void {
    this.items.set(name, (this.items.get(name) ?? ${n}) + count);
  }
}
export async function total${n}(orders: { price: number; load(): Promise<number> }[]): Promise<number> {
  const counts = await Promise.all(orders.map((order) => order.load()));
  return orders.reduce((sum, order, i) => sum + order.price * counts[i]!, ${n});
}
`;
  const file = (f: number): string => Array.from({ length: 100 }, (_, n) => piece(100 * f + n)).join("");
  return Object.fromEntries(Array.from({ length: lines / 1000 }, (_, f) => [`unrelated${f}.ts`, file(f)]));
}

/** Classes that each have a listener and a timer. */
export function listeningClasses(count: number): string {
  const session = (n: number): string => `
@invariant((self) => self.idle >= ${n})
export class Session${n} {
  private idle = ${n};
  private open = true;
  private readonly timer = setInterval(() => (this.idle += 1), 1000);
  private readonly onData = (): void => {
    assert(this.open);
    this.idle = ${n};
  };

  constructor(private readonly source: EventEmitter) {
    source.on("data", this.onData);
  }

  close(): void {
    clearInterval(this.timer);
    this.source.off("data", this.onData);
    this.open = false;
  }
}
`;
  return `import assert from "node:assert";
import type { EventEmitter } from "node:events";
import { invariant } from "relyloop";
${Array.from({ length: count }, (_, n) => session(n)).join("")}`;
}
