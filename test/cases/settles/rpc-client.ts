// Each request has an id and a time-out. A reply, the time-out or close() answers it.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

interface Pending {
  resolve: (reply: string) => void;
  reject: (error: Error) => void;
  timer: NodeJS.Timeout;
}

export class RpcClient {
  private nextId = 1;
  private closed = false;
  private readonly pending = new Map<number, Pending>();

  constructor(private readonly write: (id: number, method: string) => void) {}

  @settles()
  async call(method: string, timeoutMs = 5): Promise<string> {
    if (this.closed) throw new Error("closed");
    const id = this.nextId++;
    return new Promise<string>((resolve, reject) => {
      const timer = setTimeout(() => {
        this.pending.delete(id);
        reject(new Error(`${method} timed out`));
      }, timeoutMs);
      this.pending.set(id, { resolve, reject, timer });
      this.write(id, method);
    });
  }

  onMessage(id: number, error: string | undefined, reply: string): void {
    const request = this.pending.get(id);
    if (!request) return;
    this.pending.delete(id);
    clearTimeout(request.timer);
    if (error) request.reject(new Error(error)); // mutant drops-errors progress|deadlock: if (error) return;
    else request.resolve(reply);
  }

  close(): void {
    this.closed = true;
    for (const { reject, timer } of this.pending.values()) {
      clearTimeout(timer);
      reject(new Error("closed")); // mutant close-only-clears progress|deadlock:
    }
    this.pending.clear();
  }
}

export default () =>
  run(async () => {
    const client = new RpcClient(() => {});
    const calls = Promise.allSettled([client.call("a"), client.call("b")]);
    await sleep(1);
    client.onMessage(1, choose(undefined, "no"), "yes");
    if (choose(false, true)) client.close();
    await calls;
  });
