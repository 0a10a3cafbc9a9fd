// Publish and subscribe, a line at a time: `SUB topic`, `UNSUB topic` and `PUB topic text`, which reaches subscribers as
// `MSG topic text`. A subscriber that falls behind is dropped, so it costs the others neither time nor memory.
// What is proved: every client on the list is open and is being read, and no task outlives its client.
import { acceptable, del, handler, invariant, pending, post, postAfter, postWhen, pre } from "relyloop";
import { readable, writable, type Listener, type Socket } from "relyloop";
import { isMain, listenOrExit } from "../launch.js";

/** How long a subscriber whose output has reached the write watermark gets to take all of it. */
const GRACE_MS = 1000;
/** A subscriber this far behind is not given that long. */
const MAX_BACKLOG = 4 * 1024 * 1024;
const MAX_LINE = 16 * 1024;
const MAX_TOPICS = 64;

class Client {
  readonly topics = new Set<string>();

  constructor(readonly socket: Socket) {}
}

@invariant((self) => [...self.clients].every((c) => !c.socket.closed))
@invariant((self) => [...self.clients].every((c) => pending(self.read, c)))
class Broker {
  readonly clients = new Set<Client>();

  @handler
  accept(listener: Listener): void {
    if (listener.closed) return;
    const socket = listener.accept();
    if (socket !== null) {
      socket.configure({ readHighWatermark: MAX_LINE, maxOutput: MAX_BACKLOG });
      const c = new Client(socket);
      this.clients.add(c);
      postWhen(readable(socket), this.read, c);
    }
    postWhen(acceptable(listener), this.accept, listener);
  }

  @handler
  @pre((self, c) => self.clients.has(c))
  read(c: Client): void {
    const line = c.socket.readLine();
    if (line !== null) this.execute(c, line.toString());
    if (c.socket.ended) {
      this.forget(c);
      c.socket.configure({ writeTimeout: GRACE_MS });
      c.socket.close();
    } else {
      postWhen(readable(c.socket), this.read, c);
    }
  }

  @handler
  @pre((self, c) => self.clients.has(c))
  drop(c: Client): void {
    this.forget(c);
    c.socket.abort();
  }

  @handler
  @pre((self, c) => self.clients.has(c))
  caughtUp(c: Client): void {
    del(this.drop, c);
  }

  private execute(c: Client, line: string): void {
    const words = line.split(" ", 2);
    const verb = words[0];
    const topic = words[1] ?? "";
    if (topic !== "" && verb === "PUB") {
      const message = `MSG${line.slice("PUB".length)}\n`;
      for (const subscriber of this.clients) {
        if (subscriber.topics.has(topic)) this.send(subscriber, message);
      }
    } else if (topic !== "" && verb === "SUB") {
      if (c.topics.size < MAX_TOPICS) c.topics.add(topic);
      this.send(c, c.topics.has(topic) ? "OK\n" : "ERR too many topics\n");
    } else if (topic !== "" && verb === "UNSUB") {
      c.topics.delete(topic);
      this.send(c, "OK\n");
    } else {
      this.send(c, "ERR expected SUB topic, UNSUB topic or PUB topic text\n");
    }
  }

  private send(c: Client, text: string): void {
    const keepsUp = c.socket.write(text);
    // Posting `drop` again would move its deadline.
    if (keepsUp || pending(this.drop, c)) return;
    postAfter(GRACE_MS, this.drop, c);
    postWhen(writable(c.socket), this.caughtUp, c);
  }

  private forget(c: Client): void {
    del(this.read, c);
    del(this.drop, c);
    del(this.caughtUp, c);
    this.clients.delete(c);
  }
}

/** Serves the listener's clients until it is closed. */
export function serve(listener: Listener): void {
  post(new Broker().accept, listener);
}

if (isMain(import.meta.url)) serve(await listenOrExit("The broker", 40716));
