// Each request has a time-out of its own, so it settles whether or not a reply comes.
import { run, settles, sleep } from "relyloop";

interface Pending {
  readonly resolve: (reply: string) => void;
  readonly reject: (error: Error) => void;
  readonly timer: NodeJS.Timeout;
}

export class Client {
  private nextId = 1;
  private readonly pending = new Map<number, Pending>();

  constructor(private readonly write: (id: number, body: string) => void) {}

  @settles("wait-free")
  request(body: string): Promise<string> {
    const id = this.nextId++;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.pending.delete(id);
        reject(new Error("timed out")); // mutant only-forgets progress|deadlock:
      }, 100);
      this.pending.set(id, { resolve, reject, timer });
      this.write(id, body);
    });
  }

  onReply(id: number, reply: string): void {
    const request = this.pending.get(id);
    if (!request) return;
    this.pending.delete(id);
    clearTimeout(request.timer);
    request.resolve(reply); // mutant ignores-empty progress|deadlock: if (reply) request.resolve(reply);
  }

  close(): void {
    for (const request of this.pending.values()) {
      clearTimeout(request.timer);
      request.reject(new Error("closed")); // mutant closes-in-silence progress|deadlock:
    }
    this.pending.clear();
  }
}

export default () =>
  run(async () => {
    const client = new Client(() => {});
    const replies = [client.request("a"), client.request("b")];
    await Promise.allSettled([...replies, sleep(1).then(() => client.onReply(1, "")), sleep(1).then(() => client.close())]);
  });
