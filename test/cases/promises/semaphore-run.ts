// `run` lets in as many calls as there are permits.
import { invariant, Semaphore, sleep } from "relyloop";

@invariant((self) => self.active <= 2)
export class Downloads {
  private readonly slots = new Semaphore(2); // mutant three invariant: private readonly slots = new Semaphore(3);
  private active = 0;

  get(): Promise<void> {
    return this.slots.run(async () => {
      this.active += 1;
      await sleep(1);
      this.active -= 1;
    });
  }
}
