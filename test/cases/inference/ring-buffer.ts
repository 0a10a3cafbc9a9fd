// Indexes modulo the capacity.
import { invariant } from "relyloop";

const N = 8;
@invariant((s) => s.buf.length === N && s.head >= 0 && s.head < N && s.count >= 0 && s.count <= N)
export class Ring {
  readonly buf: (string | undefined)[] = new Array(N).fill(undefined);
  head = 0; count = 0;
  push(x: string) { if (this.count === N) return; this.buf[(this.head + this.count) % N] = x; this.count++; } // mutant past-the-end invariant: push(x: string) { if (this.count === N) return; this.buf[this.head + this.count] = x; this.count++; }
  pop() { if (this.count === 0) return undefined; const x = this.buf[this.head]; this.head = (this.head + 1) % N; this.count--; return x; }
}
