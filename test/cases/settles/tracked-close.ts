// close() waits for the promises of the uploads that are under way.
import { run, settles, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class Uploads {
  private readonly inFlight = new Set<Promise<void>>();
  private closed = false;

  @settles()
  async upload(send: () => Promise<void>): Promise<void> {
    if (this.closed) throw new Error("closed");
    let done!: () => void;
    const finished = new Promise<void>((resolve) => (done = resolve));
    this.inFlight.add(finished);
    try {
      await send();
      done();
    } finally {
      this.inFlight.delete(finished);
      done(); // mutant only-on-success progress|deadlock:
    }
  }

  @settles()
  async close(): Promise<void> {
    this.closed = true;
    await Promise.allSettled([...this.inFlight]);
  }
}

export default () =>
  run(async () => {
    const uploads = new Uploads();
    const send = async (): Promise<void> => {
      await sleep(1);
      if (choose(false, true)) throw new Error("failed");
    };
    await Promise.allSettled([uploads.upload(send), uploads.close()]);
  });
