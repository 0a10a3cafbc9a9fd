// A handle in a record in a Map, under an id that is never used again.
import assert from "node:assert";
import { invariant } from "relyloop";

interface Call { resolve: (v: string) => void; reject: (e: Error) => void; timer: NodeJS.Timeout }
@invariant(() => true)
export class Rpc {
  private next = 0;
  private readonly calls = new Map<number, Call>();
  call(): Promise<string> {
    const id = this.next++;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const call = this.calls.get(id)!;
        this.calls.delete(id);
        call.reject(new Error("timeout"));
      }, 100);
      this.calls.set(id, { resolve, reject, timer });
    });
  }
  onReply(id: number, v: string): void {
    const call = this.calls.get(id);
    if (!call) return;
    clearTimeout(call.timer); // mutant stale assert:
    this.calls.delete(id);
    call.resolve(v);
  }
}
