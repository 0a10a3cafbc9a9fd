// Two families of SCTBench (Thomson, Donaldson and Betts, PPoPP 2014), written anew with a `pause` before each access
// to shared state. As in the originals, one activity starts the others in turn, and the one that checks comes last.
import assert from "node:assert";

/** With `atOnce`, all start in one step, which makes the bug far easier to meet. */
async function start(pause, activities, atOnce) {
  const running = [];
  for (const activity of activities) {
    const promise = activity();
    // It may fail before anyone awaits it.
    promise.catch(() => {});
    running.push(promise);
    if (!atOnce) await pause();
  }
  await Promise.all(running);
}

/** All tasks but one write `a` and then `b`. The last fails if it reads after the first write, and before any second. */
export const reorder = (tasks, atOnce) => (pause) => {
  let [a, b] = [0, 0];
  const set = async () => {
    await pause();
    a = 1;
    await pause();
    b = -1;
  };
  const check = async () => {
    await pause();
    const seen = a;
    await pause();
    assert(seen === 0 || b === -1);
  };
  return start(pause, [...Array(tasks - 1).fill(set), check], atOnce);
};

/** The same, with each value under a lock of its own. */
export const twostage = (tasks, atOnce) => (pause) => {
  let [first, second] = [0, 0];
  const mutex = () => {
    let last = Promise.resolve();
    return async (section) => {
      await pause();
      return (last = last.then(pause).then(section));
    };
  };
  const [withFirst, withSecond] = [mutex(), mutex()];
  const write = async () => {
    await withFirst(() => (first = 1));
    await withSecond(() => (second = first + 1));
  };
  const read = async () => {
    const seen = await withFirst(() => first);
    if (seen !== 0) assert.equal(await withSecond(() => second), seen + 1);
  };
  return start(pause, [...Array(tasks - 1).fill(write), read], atOnce);
};
