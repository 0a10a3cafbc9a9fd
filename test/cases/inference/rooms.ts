// Members point back at their room.
import { invariant } from "relyloop";

class User { room: Room | null = null; }
@invariant((r) => [...r.members].every((u) => u.room === r))
export class Room {
  readonly members = new Set<User>();
  join(u: User) { if (u.room !== null) u.room.leave(u); this.members.add(u); u.room = this; } // mutant two-at-once invariant: join(u: User) { this.members.add(u); u.room = this; }
  leave(u: User) { if (this.members.delete(u)) u.room = null; }
  close() { for (const u of this.members) u.room = null; this.members.clear(); }
}
