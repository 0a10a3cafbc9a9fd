// A cache that speaks memcached's text protocol. The expiry timers are in store.ts.
import { acceptable, del, handler, post, postAfter, postWhen, pre, readable, writable } from "relyloop";
import type { Listener, Socket } from "relyloop";
import { isMain, listenOrExit } from "../launch.js";
import { MAX_VALUE_LENGTH, parseRequest, type Command, type Get, type Update } from "./protocol.js";
import { Store } from "./store.js";
import { effectOf } from "./updates.js";

const NO_VALUE: Buffer = Buffer.alloc(0);

class Client {
  /** What is to be done next, with the value that came after it. */
  command: Command | null = null;
  block = NO_VALUE;
  /** Whether the present command is to get no reply. */
  noreply = false;
  /** How many bytes of the command's value, with its CRLF, have yet to be read. */
  awaited = 0;
  /** How much is still to come of a value that was refused. */
  unwanted = 0;

  constructor(readonly socket: Socket) {}

  /** False if the connection is to be closed. */
  takeLine(line: Buffer): boolean {
    const { command, noreply } = parseRequest(line.toString("latin1"));
    this.command = command;
    this.noreply = noreply;
    if (command.kind === "update" && command.length > MAX_VALUE_LENGTH) this.unwanted = command.length + 2;
    else if (command.kind === "update" && command.length >= 0) this.awaited = command.length + 2;
    if (command.kind !== "fixed") return command.kind !== "quit";
    this.reply(command.reply);
    return !command.losesPlace;
  }

  takeValue(block: Buffer): boolean {
    this.block = block;
    this.awaited = 0;
    const isWhole = block.toString("latin1", block.length - 2) === "\r\n";
    if (!isWhole) this.reply("CLIENT_ERROR bad data chunk");
    return isWhole;
  }

  reply(line: string): void {
    if (!this.noreply) this.socket.write(`${line}\r\n`);
  }
}

/** Each client has one task at a time, which takes one line, value or key. So none can hold up the others. */
class CacheServer {
  private readonly store = new Store();
  private lastVersion = 0;

  @handler
  accept(listener: Listener): void {
    if (listener.closed) {
      del(this.store.clear);
      this.store.clear();
      return;
    }
    const socket = listener.accept();
    if (socket !== null) {
      socket.configure({ readHighWatermark: MAX_VALUE_LENGTH + 2 });
      postWhen(readable(socket), this.read, new Client(socket));
    }
    postWhen(acceptable(listener), this.accept, listener);
  }

  @handler
  @pre((_, c) => !c.socket.closed)
  read(c: Client): void {
    if (c.unwanted > 0) c.unwanted -= c.socket.read(c.unwanted)?.length ?? 0;
    const input = c.unwanted > 0 ? null : c.awaited > 0 ? c.socket.readExactly(c.awaited) : c.socket.readLine();
    const goesOn = input === null ? !c.socket.ended : c.awaited > 0 ? c.takeValue(input) : c.takeLine(input);
    if (!goesOn) {
      del(this.execute, c);
      c.socket.close();
    } else if (input === null || c.awaited > 0) {
      postWhen(readable(c.socket), this.read, c);
    } else {
      post(this.execute, c);
    }
  }

  @handler
  @pre((_, c) => !c.socket.closed)
  execute(c: Client): void {
    const { command, block } = c;
    c.command = null;
    c.block = NO_VALUE;
    if (command?.kind === "get") this.get(c, command);
    else if (command?.kind === "update") c.reply(this.update(command, block));
    else if (command?.kind === "flush_all") c.reply(this.flush(command.delay));
    else if (command?.kind === "stats") c.reply(`STAT curr_items ${this.store.items.size}\r\nEND`);
    // A client that doesn't read its replies gets no more of them.
    if (c.command !== null && c.socket.error === null) postWhen(writable(c.socket), this.execute, c);
    else postWhen(c.socket.outputLength > 0 ? writable(c.socket) : readable(c.socket), this.read, c);
  }

  /** Answers the first key, and leaves the others as the client's next command. */
  private get(c: Client, { keys, withVersions }: Get): void {
    const key = keys.slice(0, keys.indexOf(" "));
    const rest = keys.slice(key.length + 1);
    const item = this.store.get(key);
    let reply = rest === "" ? "END\r\n" : "";
    if (item !== undefined) {
      const version = withVersions ? ` ${item.version}` : "";
      reply = `VALUE ${key} ${item.flags} ${item.size}${version}\r\n${item.value.toString("latin1")}\r\n${reply}`;
    }
    c.socket.write(Buffer.from(reply, "latin1"));
    if (rest !== "") c.command = { kind: "get", keys: rest, withVersions };
  }

  private update(update: Update, block: Buffer): string {
    const { reply, item } = effectOf(update, block, this.store.get(update.key), ++this.lastVersion);
    return item === undefined || this.store.set(update.key, item) ? reply : "SERVER_ERROR out of memory storing object";
  }

  private flush(delay: number): string {
    if (delay > 0) postAfter(delay * 1000, this.store.clear);
    else this.store.clear();
    return "OK";
  }
}

/** Serves the listener's clients until it is closed. */
export function serve(listener: Listener): void {
  post(new CacheServer().accept, listener);
}

if (isMain(import.meta.url)) serve(await listenOrExit("The cache", 40715));
