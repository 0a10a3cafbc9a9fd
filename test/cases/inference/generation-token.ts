// Only the latest call gets past the token test.
import assert from "node:assert";
import { handler, sleep } from "relyloop";

export class Search {
  private generation = 0;
  private query = "";
  private shown = "";
  @handler async search(query: string): Promise<void> {
    const id = ++this.generation;
    this.query = query;
    await sleep(0);
    if (id !== this.generation) return; // mutant stale assert:
    assert(this.query === query);
    this.shown = query;
  }
}
