// Each link of the chain waits only for older ones.
import { run, settles, sleep } from "relyloop";

export class Sequencer {
  private last: Promise<unknown> = Promise.resolve();

  @settles()
  enqueue<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(() => task()); // mutant waits-for-itself progress|deadlock: const result = this.last.then(async () => { await this.last; return task(); });
    this.last = result.catch(() => undefined);
    return result;
  }
}

export default () =>
  run(async () => {
    const sequencer = new Sequencer();
    await Promise.all([sequencer.enqueue(() => sleep(1)), sequencer.enqueue(() => sleep(1))]);
  });
