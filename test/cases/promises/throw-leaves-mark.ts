// A subscriber is marked while it runs, so that an event which it causes doesn't call it again.
// The mark is cleared in `finally`: otherwise one throw silences that subscriber for good.
// slow
import { invariant, run, sleep } from "relyloop";
import { choose } from "relyloop/testing";

class Subscriber {
  running = false;
  constructor(readonly notify: (text: string) => void) {}
}

@invariant((self) => self.depth > 0 || self.subscribers.every((subscriber) => !subscriber.running))
export class Topic {
  private readonly subscribers: Subscriber[] = [];
  private depth = 0; // how many calls of publish are on the stack: only for the invariant

  subscribe(notify: (text: string) => void): void {
    this.subscribers.push(new Subscriber(notify));
  }

  publish(text: string): void {
    this.depth += 1;
    try {
      for (const subscriber of this.subscribers.slice()) {
        if (subscriber.running) continue;
        try { // mutant reported any: {
          subscriber.running = true;
          subscriber.notify(text);
        } finally { // mutant reported any:
          subscriber.running = false;
        }
      }
    } finally {
      this.depth -= 1;
    }
  }
}

class BadKey extends Error {}

async function press(topic: Topic, key: string): Promise<void> {
  await sleep(0);
  try {
    topic.publish(key);
  } catch (error) {
    if (!(error instanceof BadKey)) throw error;
  }
}

export default () =>
  run(() => {
    const topic = new Topic();
    topic.subscribe((text) => {
      if (text === "left") topic.publish("echo");
    });
    topic.subscribe(() => {
      if (choose(false, true)) throw new BadKey();
    });
    void press(topic, "left");
    void press(topic, "right");
  });
