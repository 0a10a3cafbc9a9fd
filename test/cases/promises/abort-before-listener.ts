// A signal that was aborted before the listener was added never calls it, so test `aborted` when subscribing.
// Otherwise a request that was cancelled during its preparation still goes out.
// slow
import assert from "node:assert";
import { handler, run, sleep } from "relyloop";

class Outgoing {
  cancelled = false;
  private readonly onAbort = (): void => {
    this.cancelled = true;
  };

  constructor(private readonly signal: AbortSignal) {}

  watch(): void {
    if (this.signal.aborted) return this.onAbort(); // mutant reported any:
    this.signal.addEventListener("abort", this.onAbort);
  }

  unwatch(): void {
    this.signal.removeEventListener("abort", this.onAbort);
  }
}

export class Client {
  // Neither the controller nor its signal leaves this class, so no foreign listener can come between.
  private controller = new AbortController();
  private written = 0;

  @handler
  async send(prepare: () => Promise<void>, connected: Promise<void>): Promise<boolean> {
    const signal = this.controller.signal;
    await prepare();
    const outgoing = new Outgoing(signal);
    outgoing.watch();
    try {
      await connected;
      if (outgoing.cancelled) return false;
      assert(!signal.aborted, "a cancelled request was written");
      this.written += 1;
      return true;
    } finally {
      outgoing.unwatch();
    }
  }

  cancelAll(): void {
    const controller = this.controller;
    this.controller = new AbortController();
    controller.abort();
  }
}

export default () =>
  run(() => {
    const client = new Client();
    const connected = sleep(0);
    void client.send(() => sleep(0), connected);
    void client.send(() => sleep(0), connected);
    setTimeout(() => client.cancelAll(), 10);
  });
