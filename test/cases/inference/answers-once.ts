// A request is answered by its time-out or by its call, never both.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

class Req { answered = false; answer() { assert(!this.answered); this.answered = true; } }
export class S {
  @handler async serve(): Promise<void> {
    const req = new Req();
    const timer = setTimeout(() => req.answer(), 10); 
    await sleep(0);
    clearTimeout(timer); // mutant twice assert:
    if (!req.answered) req.answer();
  }
}
