// Each record has an array of its own.
import { del, handler, post, pre } from "relyloop";

interface Conn { id: number; out: string[]; state: "open" | "closed" }
export class Hub {
  private readonly conns = new Map<number, Conn>();
  private next = 0;
  open(): number { const id = this.next++; this.conns.set(id, { id, out: [], state: "open" }); return id; }
  send(id: number, m: string) { const c = this.conns.get(id); if (c?.state !== "open") return; c.out.push(m); post(this.flush, c); }
  close(id: number) { const c = this.conns.get(id); if (!c) return; c.state = "closed"; del(this.flush, c); this.conns.delete(id); } // mutant keeps-task sibling: close(id: number) { const c = this.conns.get(id); if (!c) return; c.state = "closed"; this.conns.delete(id); }
  @handler @pre((_, c) => c.state === "open" && c.out.length > 0) private flush(c: Conn) { c.out.shift()!; if (c.out.length > 0) post(this.flush, c); }
}
