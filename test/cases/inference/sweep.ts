// Deletes from a Map while going through it.
import { del, handler, invariant, pending, postAfter, pre } from "relyloop";

class Session { expired = false; }
@invariant((s) => [...s.sessions.keys()].every((k) => pending(s.expire, k)))
export class S {
  readonly sessions = new Map<string, Session>();
  open(k: string) { this.sessions.set(k, new Session()); postAfter(5, this.expire, k); }
  sweep() { for (const [k, v] of this.sessions) { if (!v.expired) continue; del(this.expire, k); this.sessions.delete(k); } } // mutant keeps-timer any: sweep() { for (const [k, v] of this.sessions) { if (!v.expired) continue; this.sessions.delete(k); } }
  mark(k: string) { const v = this.sessions.get(k); if (v) v.expired = true; }
  @handler @pre((s, k) => s.sessions.has(k)) expire(k: string) { this.sessions.delete(k); }
}
