// Each search aborts the one before it, so a search whose signal is not aborted is the latest.
// @relyloop
// slow
import assert from "node:assert";

export class Search {
  private controller: AbortController | undefined;
  private query = "";
  result = "";

  async search(query: string): Promise<void> {
    const previous = this.controller;
    const controller = (this.controller = new AbortController());
    this.query = query;
    previous?.abort(); // mutant never-aborts assert:
    const response = await fetch(query, { signal: controller.signal });
    const text = await response.text();
    if (controller.signal.aborted) return;
    assert(this.query === query, "a stale answer is shown");
    this.result = text;
  }
}
