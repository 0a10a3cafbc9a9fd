// A memcached-style cache: get, set, delete, touch, flush_all and quit. The expiry timers are in store.ts.
import { acceptable, handler, post, postWhen, pre, readable, writable, type Listener, type Socket } from "relyloop";
import { isMain, listenOrExit } from "../launch.js";
import { parseCommand, type Command, type SetCommand } from "./protocol.js";
import { Item, Store } from "./store.js";

class Client {
  /** The `set` whose value has yet to arrive. */
  upload: SetCommand | null = null;

  constructor(readonly socket: Socket) {}
}

class CacheServer {
  private readonly store = new Store();

  @handler
  accept(listener: Listener): void {
    if (listener.closed) {
      this.store.clear();
      return;
    }
    const socket = listener.accept();
    if (socket !== null) postWhen(readable(socket), this.respond, new Client(socket));
    postWhen(acceptable(listener), this.accept, listener);
  }

  /** Takes one line or one value, so that a client with much to say can't hold up the others. */
  @handler
  @pre((_, c) => !c.socket.closed)
  respond(c: Client): void {
    const goesOn = c.upload === null ? this.readCommand(c) : this.readValue(c, c.upload);
    if (!goesOn || c.socket.ended) {
      c.socket.close();
      return;
    }
    // A client that doesn't read its replies gets no more of them.
    if (c.socket.outputLength > 0) postWhen(writable(c.socket), this.respond, c);
    else postWhen(readable(c.socket), this.respond, c);
  }

  /** False if the connection is to be closed. */
  private readCommand(c: Client): boolean {
    const line = c.socket.readLine();
    if (line === null) return true;
    const command = parseCommand(line.toString("latin1"));
    if (command.kind === "set") c.upload = command;
    else c.socket.write(Buffer.from(this.execute(command), "latin1"));
    return command.kind !== "quit" && command.kind !== "bad-set";
  }

  private readValue(c: Client, command: SetCommand): boolean {
    const block = c.socket.readExactly(command.length + 2);
    if (block === null) return true;
    c.upload = null;
    if (block.toString("latin1", command.length) !== "\r\n") {
      c.socket.write("CLIENT_ERROR bad data chunk\r\n");
      return false;
    }
    // A copy: `block` is a view of the socket's input, and would keep all of that in memory.
    const value = Buffer.from(block.subarray(0, command.length));
    const stored = this.store.set(command.key, new Item(value, command.flags, command.ttl));
    c.socket.write(stored ? "STORED\r\n" : "SERVER_ERROR out of memory storing object\r\n");
    return true;
  }

  /** The reply, one character to a byte. */
  private execute(command: Command): string {
    switch (command.kind) {
      case "get": {
        let reply = "";
        for (const key of command.keys) {
          const item = this.store.get(key);
          if (item) reply += `VALUE ${key} ${item.flags} ${item.value.length}\r\n${item.value.toString("latin1")}\r\n`;
        }
        return `${reply}END\r\n`;
      }
      case "delete":
        return this.store.delete(command.key) ? "DELETED\r\n" : "NOT_FOUND\r\n";
      case "touch": {
        const item = this.store.get(command.key);
        if (item === undefined) return "NOT_FOUND\r\n";
        this.store.set(command.key, new Item(item.value, item.flags, command.ttl));
        return "TOUCHED\r\n";
      }
      case "flush_all":
        this.store.clear();
        return "OK\r\n";
      case "quit":
        return "";
      case "bad-set":
        return "CLIENT_ERROR bad command line format\r\n";
      default:
        return "ERROR\r\n";
    }
  }
}

/** Serves the listener's clients until it is closed. */
export function serve(listener: Listener): void {
  post(new CacheServer().accept, listener);
}

if (isMain(import.meta.url)) serve(await listenOrExit("The cache", 40715));
