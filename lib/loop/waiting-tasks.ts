import { Heap } from "./heap.js";
import { TaskList } from "./task-list.js";
import type { Task } from "./task.js";

const BUCKET_MS = 64;

/**
 * The tasks that wait for a trigger, a deadline or both. Most time-outs are deleted or put off long before they are due,
 * so they lie unsorted in buckets, where both take constant time. A bucket is sorted when its time comes.
 */
export class WaitingTasks {
  size = 0;
  /** How many of them have a deadline. */
  timed = 0;
  /** Those in no bucket: with no deadline, or in `near`. */
  private readonly loose = new TaskList();
  private readonly near = new Heap<Task>();
  /** No deadline in a bucket is before its `opensAt`. */
  private readonly far = new Heap<TaskList>();
  private buckets: Map<number, TaskList> | undefined = undefined;
  /** The bucket that was last added to. It stays when it is empty, since the next time-out is likely to need it. */
  private recent: TaskList | undefined = undefined;
  private openedUntil = -Infinity;

  /** When `firstDue` may next have something to do. */
  get wakeAt(): number {
    return this.timed === 0 ? Infinity : Math.min(this.near.leastKey, this.far.leastKey);
  }

  add(task: Task): void {
    this.size += 1;
    if (task.deadline === undefined) return this.loose.push(task);
    this.timed += 1;
    const opensAt = Math.floor(task.deadline / BUCKET_MS) * BUCKET_MS;
    if (opensAt > this.openedUntil) return this.bucketAt(opensAt).push(task);
    this.loose.push(task);
    this.near.add(task, task.deadline);
  }

  remove(task: Task): void {
    const list = task.list!;
    list.remove(task);
    this.size -= 1;
    if (task.deadline === undefined) return;
    this.timed -= 1;
    if (list === this.loose) this.near.remove(task);
    else if (list.size === 0 && list !== this.recent) this.drop(list);
  }

  setDeadline(task: Task, deadline: number): void {
    const staysInBucket = task.list !== this.loose && deadline >= task.list!.opensAt;
    if (!staysInBucket) this.remove(task);
    task.deadline = deadline;
    if (!staysInBucket) this.add(task);
  }

  /** The task with the earliest deadline, if that is not after `now`. */
  firstDue(now: number): Task | undefined {
    this.openedUntil = Math.max(this.openedUntil, now);
    while (this.far.leastKey <= now) this.open(this.far.first);
    return this.near.leastKey <= now ? this.near.first : undefined;
  }

  appendTo(tasks: Task[]): void {
    this.loose.appendTo(tasks);
    for (const bucket of this.buckets?.values() ?? []) bucket.appendTo(tasks);
  }

  private bucketAt(opensAt: number): TaskList {
    const { recent } = this;
    if (recent?.opensAt === opensAt) return recent;
    if (recent?.size === 0) this.drop(recent);
    let bucket = this.buckets?.get(opensAt);
    if (bucket === undefined) {
      (this.buckets ??= new Map()).set(opensAt, (bucket = new TaskList(opensAt)));
      this.far.add(bucket, opensAt);
    }
    return (this.recent = bucket);
  }

  private open(bucket: TaskList): void {
    this.drop(bucket);
    this.size -= bucket.size;
    this.timed -= bucket.size;
    for (let task = bucket.first; task !== undefined; task = bucket.first) {
      bucket.shift(task);
      this.add(task);
    }
  }

  private drop(bucket: TaskList): void {
    if (bucket === this.recent) this.recent = undefined;
    this.buckets!.delete(bucket.opensAt);
    this.far.remove(bucket);
  }
}
