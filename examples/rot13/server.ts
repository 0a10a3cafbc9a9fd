// The ROT13 server of the paper's Figure 1. A reader and a writer share each client, and either may be the one to
// close it. What is proved: the other never runs on the closed socket.
import { acceptable, del, handler, postWhen, pre, readable, writable, type Listener, type Socket } from "relyloop";
import { isMain, listenOrExit } from "../launch.js";
import { append, NOTHING, rot13, sendableLength, splitAt } from "./text.js";

/** Reading stops while this many bytes wait for a client that doesn't read. */
const MAX_UNSENT = 64 * 1024;

class Client {
  unsent: Buffer = NOTHING;

  constructor(readonly socket: Socket) {}
}

class Rot13Server {
  @handler
  accept(listener: Listener): void {
    if (listener.closed) return;
    const socket = listener.accept();
    if (socket !== null) postWhen(readable(socket), this.read, new Client(socket));
    postWhen(acceptable(listener), this.accept, listener);
  }

  @handler
  @pre((_, c) => !c.socket.closed)
  read(c: Client): void {
    if (c.socket.error !== null) {
      del(this.write, c);
      c.socket.close();
      return;
    }
    const chunk = c.socket.read();
    if (chunk !== null) c.unsent = append(c.unsent, rot13(chunk));
    postWhen(writable(c.socket), this.write, c);
    if (!c.socket.ended && c.unsent.length < MAX_UNSENT) postWhen(readable(c.socket), this.read, c);
  }

  @handler
  @pre((_, c) => !c.socket.closed)
  write(c: Client): void {
    const last = c.socket.ended;
    const { head, rest } = splitAt(c.unsent, last ? c.unsent.length : sendableLength(c.unsent));
    c.unsent = rest;
    c.socket.write(head);
    if (last || c.socket.error !== null) {
      del(this.read, c);
      c.socket.close();
      return;
    }
    // The reader has stopped if the buffer was full. If it hasn't, this adds nothing.
    postWhen(readable(c.socket), this.read, c);
  }
}

/** Serves the listener's clients until it is closed. */
export function serve(listener: Listener): void {
  if (!listener.closed) postWhen(acceptable(listener), new Rot13Server().accept, listener);
}

if (isMain(import.meta.url)) serve(await listenOrExit("ROT13", 40713));
