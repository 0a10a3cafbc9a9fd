// Each way to go through an array, or to take a client out of it.
import { del, handler, post, pre } from "relyloop";

class Client { open = true; }
export class Server {
  private clients: Client[] = [];
  @handler accept(): void { const c = new Client(); this.clients.push(c); post(this.ping, c); }
  @handler @pre((self, c) => c.open && self.clients.includes(c)) ping(c: Client): void { post(this.ping, c); }
  first(): Client | undefined { return this.clients[0]; }
  shutdown(): void {
    for (const c of this.clients) { del(this.ping, c); c.open = false; } // mutant keep sibling: for (const c of this.clients) { c.open = false; }
    this.clients = [];
  }
  shutdown2(): void {
    for (let i = 0; i < this.clients.length; i++) del(this.ping, this.clients[i]!); // mutant skip sibling: for (let i = 1; i < this.clients.length; i++) del(this.ping, this.clients[i]!);
    this.clients.length = 0;
  }
  shutdown3(): void { while (this.clients.length > 0) { const c = this.clients.pop()!; del(this.ping, c); c.open = false; } }
  shutdown4(): void { this.clients.forEach((c) => del(this.ping, c)); this.clients = []; }
  kick(c: Client): void { del(this.ping, c); this.clients = this.clients.filter((x) => x !== c); }
  kick2(c: Client): void { const i = this.clients.indexOf(c); if (i < 0) return; del(this.ping, c); this.clients.splice(i, 1); }
}
