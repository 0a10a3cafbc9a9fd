// The timer finds its request by the id, so no id may be used twice.
import { run, settles } from "relyloop";

export class Rpc {
  private lastId = 0;
  private readonly calls = new Map<number, { resolve: () => void; reject: (error: Error) => void }>();

  @settles()
  call(): Promise<void> {
    const id = ++this.lastId; // mutant reuses-id progress|deadlock: const id = this.lastId;
    return new Promise((resolve, reject) => {
      this.calls.set(id, { resolve, reject });
      setTimeout(() => this.expire(id), 50);
    });
  }

  answer(id: number): void {
    this.calls.get(id)?.resolve();
    this.calls.delete(id);
  }

  private expire(id: number): void {
    const call = this.calls.get(id);
    if (call === undefined) return;
    this.calls.delete(id);
    call.reject(new Error("timed out"));
  }
}

export default () =>
  run(async () => {
    const rpc = new Rpc();
    await Promise.allSettled([rpc.call(), rpc.call()]);
  });
