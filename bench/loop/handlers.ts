// The handlers that workloads.mjs posts.
import { handler, post } from "relyloop";

export const budget = { left: 0 };

export class Chain {
  @handler
  work(): void {
    if (--budget.left > 0) post(this.work);
  }
}

export class Relay {
  @handler
  idle(_key: unknown): void {}

  @handler
  again(client: object): void {
    if (--budget.left > 0) post(this.again, client);
  }

  // These hand each object back and forth, so that no task posts itself.
  @handler
  ping(client: object): void {
    if (--budget.left > 0) post(this.pong, client);
  }

  @handler
  pong(client: object): void {
    if (--budget.left > 0) post(this.ping, client);
  }
}
