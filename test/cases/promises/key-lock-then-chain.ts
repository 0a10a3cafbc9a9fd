// A per-key queue made of `then` alone: each job hangs on the key's last promise and takes its place at once.
// Waiting for the last promise and only then replacing it lets every waiter of one job start together.
// slow
import assert from "node:assert";
import { handler, run, sleep } from "relyloop";
import { choose } from "relyloop/testing";

export class RoomQueue {
  private readonly tails = new Map<string, Promise<void>>();
  private readonly working = new Set<string>();

  @handler
  async enqueue(room: string, job: () => Promise<void>): Promise<void> {
    const before = this.tails.get(room) ?? Promise.resolve(); // mutant reported any: const before = this.tails.get(room); if (before) await before.catch(() => {});
    const turn = before.catch(() => {}).then(() => this.perform(room, job)); // mutant reported any: const turn = this.perform(room, job);
    this.tails.set(room, turn);
    turn
      .finally(() => {
        if (this.tails.get(room) === turn) this.tails.delete(room);
      })
      .catch(() => {});
    return turn;
  }

  private async perform(room: string, job: () => Promise<void>): Promise<void> {
    assert(!this.working.has(room), "two jobs of one room overlap");
    this.working.add(room);
    try {
      await job();
    } finally {
      this.working.delete(room);
    }
  }
}

class Refused extends Error {}

async function edit(queue: RoomQueue, room: string): Promise<void> {
  try {
    await queue.enqueue(room, async () => {
      await sleep(0);
      if (choose(false, true)) throw new Refused();
    });
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
  }
}

export default () =>
  run(() => {
    const queue = new RoomQueue();
    void edit(queue, "hall");
    void edit(queue, "hall");
    void edit(queue, "attic");
    setTimeout(() => void edit(queue, "hall"), 10);
  });
