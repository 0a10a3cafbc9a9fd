// Loops and recursions end by a rank, which is stated where it is not plain.
import { decreases, run, settles, sleep } from "relyloop";

export class Retrier {
  @settles("wait-free")
  async again(attempt: () => Promise<void>): Promise<void> {
    return this.attempt(attempt, 3);
  }

  private async attempt(attempt: () => Promise<void>, left: number): Promise<void> {
    try {
      await attempt();
    } catch (error) {
      if (left <= 0) throw error;
      await new Promise((resolve) => setTimeout(resolve, 10));
      return this.attempt(attempt, left - 1); // mutant weak-never-tires progress: return this.attempt(attempt, left);
    }
  }

  @settles("wait-free")
  async pages(): Promise<void> {
    let [host, tries] = [2, 3];
    while (host > 0) {
      decreases(() => [host, tries]);
      await sleep(1);
      if (tries > 0) tries -= 1;
      else [host, tries] = [host - 1, 3]; // mutant weak-same-host progress: else tries = 3;
    }
  }
}

export default () =>
  run(async () => {
    await new Retrier().again(async () => {});
    await new Retrier().pages();
  });
