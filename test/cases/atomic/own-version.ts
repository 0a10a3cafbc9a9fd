// An optimistic update in memory: the result of the slow work is kept only if nobody has written meanwhile.
import { atomic, sleep } from "relyloop";

export class Document {
  private length = 0;
  private revision = 0;

  @atomic
  async append(): Promise<number> {
    for (;;) {
      const { length, revision } = this;
      await sleep(1);
      if (this.revision !== revision) continue;
      this.length = length + 1;
      this.revision += 1; // mutant forgets-revision atomic:
      return this.length;
    }
  }

  clear(): void {
    this.length = 0;
    this.revision += 1; // mutant clears-unseen atomic:
  }
}
// trial: { create: Document, calls: [["append"], ["clear"]] }
