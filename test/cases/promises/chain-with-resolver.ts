// Each caller waits for the promise of the one before, and resolves its own when it is done.
// @relyloop
import assert from "node:assert";

export function serialise(work: () => Promise<void>): () => Promise<void> {
  let tail: Promise<void> = Promise.resolve();
  let busy = false;
  return async () => {
    const before = tail;
    let release!: () => void;
    tail = new Promise((resolve) => (release = resolve));
    await before; // mutant releases-first assert: await before; release();
    assert(!busy);
    busy = true;
    try {
      await work();
    } finally {
      busy = false;
      release();
    }
  };
}
