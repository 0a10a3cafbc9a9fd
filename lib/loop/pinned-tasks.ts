import type { Task } from "./task.js";

/** So that an object which is the argument of many handlers doesn't make a long search. */
const MAX_PER_OBJECT = 4;

/** Its constructor returns the given object, so a subclass's private field lands on that. */
class Existing {
  constructor(object: object) {
    return object;
  }
}

/** A private field on a user's object: a `WeakMap` with the speed of a property, and as invisible. */
class Pin extends Existing {
  #first: Task | undefined;

  static find(object: object): Task | undefined {
    return #first in object ? object.#first : undefined;
  }

  static on(object: object): Pin | undefined {
    try {
      return #first in object ? object : new Pin(object);
    } catch {
      // Some of the host's objects take no private field.
      return undefined;
    }
  }

  static get(pin: Pin): Task | undefined {
    return pin.#first;
  }

  static set(pin: Pin, task: Task | undefined): void {
    pin.#first = task;
  }
}

/**
 * The tasks of one table whose only argument is an object. They hang on that object, because an insertion into a `Map`
 * and a deletion cost more than all the rest of a post and a dispatch.
 */
export class PinnedTasks {
  protected newestPinned: Task | undefined = undefined;

  protected findPinned(argument: object): Task | undefined {
    let task = Pin.find(argument);
    while (task !== undefined && (task.table as PinnedTasks) !== this) task = task.nextOnArgument;
    return task;
  }

  /** Returns false if the object has no room. */
  protected pin(task: Task, argument: object): boolean {
    const pin = Pin.on(argument);
    if (pin === undefined) return false;
    const first = Pin.get(pin);
    let count = 0;
    for (let other = first; other !== undefined; other = other.nextOnArgument) count += 1;
    if (count === MAX_PER_OBJECT) return false;
    Pin.set(pin, task);
    task.nextOnArgument = first;
    task.olderPinned = this.newestPinned;
    if (this.newestPinned !== undefined) this.newestPinned.newerPinned = task;
    this.newestPinned = task;
    return true;
  }

  /** Returns false if the task was not pinned. */
  protected unpin(task: Task): boolean {
    const { olderPinned: older, newerPinned: newer, nextOnArgument } = task;
    if (newer !== undefined) newer.olderPinned = older;
    else if (task === this.newestPinned) this.newestPinned = older;
    else return false;
    if (older !== undefined) older.newerPinned = newer;

    const pin = task.sole as Pin;
    let other = Pin.get(pin)!;
    if (other === task) {
      Pin.set(pin, nextOnArgument);
    } else {
      while (other.nextOnArgument !== task) other = other.nextOnArgument!;
      other.nextOnArgument = nextOnArgument;
    }
    task.nextOnArgument = task.olderPinned = task.newerPinned = undefined;
    return true;
  }

  /** Oldest first. */
  protected allPinned(): Task[] {
    const tasks: Task[] = [];
    for (let task = this.newestPinned; task !== undefined; task = task.olderPinned) tasks.push(task);
    return tasks.reverse();
  }
}
