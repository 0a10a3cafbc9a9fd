// A connection is idle or leased, never both, and the idle list has no duplicates, even if a caller releases twice.
// slow
import assert from "node:assert";
import { invariant } from "relyloop";

export class Connection {
  broken = false;
}

@invariant((self) => self.idle.every((connection) => !self.leased.has(connection)))
export class Pool {
  private idle: Connection[] = [];
  private readonly leased = new Set<Connection>();

  constructor(private readonly handshake: () => Promise<void>) {}

  async acquire(): Promise<Connection> {
    let connection = this.idle.pop();
    if (!connection) {
      await this.handshake();
      connection = new Connection();
    }
    assert(!this.leased.has(connection), "leased twice");
    this.leased.add(connection);
    return connection;
  }

  release(connection: Connection): void {
    if (!this.leased.delete(connection)) return; // mutant double-release any: this.leased.delete(connection);
    this.idle.push(connection);
  }

  sweep(): void {
    this.idle = this.idle.filter((connection) => !connection.broken);
  }
}
