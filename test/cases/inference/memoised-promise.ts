// A field that holds the promise tells which call is in progress.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

class Conn { open = true; }
export class Lazy {
  private conn: Conn | null = null;
  private connecting: Promise<void> | null = null;
  @handler async ensure(): Promise<void> {
    if (this.conn !== null) return;
    this.connecting ??= this.connect(); // mutant twice assert: this.connecting = this.connect();
    await this.connecting;
  }
  private async connect(): Promise<void> {
    try {
      await sleep(0);
      assert(this.conn === null, "leaks a connection");
      this.conn = new Conn();
    } finally { this.connecting = null; }
  }
  drop(): void { this.conn = null; }
}
