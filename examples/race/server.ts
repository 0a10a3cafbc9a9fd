// The Race program of the paper's Figure 7. Clients upload to one device, a chunk at a time; when a client half-closes,
// the device's contents are read back to it. What is proved: at most one writer is pending, and it owns the device.
import { acceptable, allPending, handler, invariant, post, postAfter, postWhen, pre, readable } from "relyloop";
import type { Listener, Socket } from "relyloop";
import { isMain, listenOrExit } from "../launch.js";

/** The device keeps the last so many bytes of an upload. */
const CAPACITY = 64 * 1024;
const RETRY_MS = 5;
/** An owner that sends nothing for this long loses the device. */
const IDLE_MS = 30_000;

@invariant((self) => self.lastId >= 0)
class Device {
  /** The id of the client that is writing, or 0. */
  owner = 0;
  lastId = 0;
  contents: Buffer = Buffer.alloc(0);

  @handler
  listen(listener: Listener): void {
    if (listener.closed) return;
    const socket = listener.accept();
    if (socket !== null) {
      this.lastId += 1;
      post(this.newClient, this.lastId, socket);
    }
    postWhen(acceptable(listener), this.listen, listener);
  }

  @handler
  @pre((_, id) => id > 0)
  newClient(id: number, socket: Socket): void {
    if (this.owner > 0) {
      postAfter(RETRY_MS, this.newClient, id, socket);
    } else {
      this.owner = id;
      this.contents = Buffer.alloc(0);
      if (!socket.closed) socket.configure({ readTimeout: IDLE_MS });
      post(this.write, id, socket);
    }
  }

  @handler
  @pre((self, id) => id > 0 && self.owner === id)
  @pre((self, id, socket) => allPending(self.write).every(([i, s]) => i === id && s === socket))
  write(id: number, socket: Socket): void {
    if (this.transfer(socket)) postWhen(readable(socket), this.write, id, socket);
    else this.owner = 0;
  }

  /** Moves one chunk to the device. False when the upload is over. */
  private transfer(socket: Socket): boolean {
    if (socket.closed) return false;
    const chunk = socket.read();
    if (chunk !== null) this.contents = Buffer.concat([this.contents, chunk]).subarray(-CAPACITY);
    if (!socket.ended) return true;
    socket.write(this.contents);
    socket.close();
    return false;
  }
}

/** Serves the listener's clients until it is closed. */
export function serve(listener: Listener): void {
  post(new Device().listen, listener);
}

if (isMain(import.meta.url)) serve(await listenOrExit("Race", 40714));
