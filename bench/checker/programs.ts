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
