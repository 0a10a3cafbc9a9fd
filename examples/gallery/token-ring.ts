// Stations pass a token round a ring, and the one that holds it may work. With no token nothing bad ever happens,
// and nothing good either: only `leadsTo` can tell.
import assert from "node:assert";
import { leadsTo, Store } from "relyloop/testing";

const STATIONS = 3;

export class TokenRing {
  private readonly mailboxes = new Store<"token">();
  private readonly states = Array<"waiting" | "working" | "done">(STATIONS).fill("waiting");

  /** Each station works once, and passes the token on. */
  async run(): Promise<void> {
    await this.insertToken();
    await Promise.all(this.states.map((_, station) => this.serve(station)));
  }

  protected insertToken(): Promise<void> {
    return this.mailboxes.set(0, "token");
  }

  private async serve(station: number): Promise<void> {
    leadsTo(
      () => this.states[station] === "waiting",
      () => this.states[station] === "working",
    );
    while (!(await this.mailboxes.delete(station)));
    assert(!this.states.includes("working"), "two stations work at once");
    this.states[station] = "working";
    await this.mailboxes.get("some work");
    this.states[station] = "done";
    await this.mailboxes.set((station + 1) % STATIONS, "token");
  }
}

export class TokenlessRing extends TokenRing {
  protected override async insertToken(): Promise<void> {}
}
