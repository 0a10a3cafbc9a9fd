// Between two steps every microtask, `process.nextTick` callback and unhandled rejection must have been dealt with.
// Node does just that between two immediates, also within one turn of its loop. So the pump queues a batch of
// immediates at once, which is 20 times cheaper than a turn for each, and no outside code can run within a batch.
import { setImmediate } from "node:timers";

const BATCH = 128;
// Imported bindings follow the patches that make timers virtual. This copy does not.
const realSetImmediate = setImmediate;

/** Work that is done a little at a time, with the microtasks drained in between. */
export interface Pumped {
  /** From here to `leave`, all code that runs is this job's. */
  enter(): void;
  leave(): void;
  /** Does the next bit, and says whether there is more. */
  advance(): boolean;
}

const jobs: { job: Pumped; resolve: () => void; reject: (error: unknown) => void }[] = [];
let entered = false;
let batchQueued = false;

/** Advances `job` until it is done. Jobs take their turns one after the other. */
export function pump(job: Pumped): Promise<void> {
  return new Promise((resolve, reject) => {
    jobs.push({ job, resolve, reject });
    if (!batchQueued) queueBatch();
  });
}

function queueBatch(): void {
  batchQueued = true;
  for (let i = 0; i < BATCH; i++) realSetImmediate(advanceFirstJob);
  realSetImmediate(endBatch);
}

function advanceFirstJob(): void {
  const first = jobs[0];
  if (!first) return;
  try {
    if (!entered) first.job.enter();
    entered = true;
    if (first.job.advance()) return;
    first.resolve();
  } catch (error) {
    first.reject(error);
  }
  leaveFirstJob();
  jobs.shift();
}

function leaveFirstJob(): void {
  if (entered) jobs[0]?.job.leave();
  entered = false;
}

function endBatch(): void {
  leaveFirstJob();
  batchQueued = false;
  if (jobs.length > 0) queueBatch();
}
