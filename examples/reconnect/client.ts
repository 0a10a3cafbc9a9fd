// A client that stays connected until it is stopped, with back-off and a heartbeat, on Node's own sockets and timers.
// What is proved, however starts, stops and closes interleave: the invariants, and that no heartbeat outlives its socket.
import assert from "node:assert";
import type { Socket } from "node:net";
import { handler, inFlight, invariant, sleep } from "relyloop";

const FIRST_RETRY_MS = 50;
const LAST_RETRY_MS = 2000;
const HEARTBEAT_MS = 10_000;

// At most one loop dials, and only while there is no socket.
@invariant((self) => inFlight(self.connect) === (self.connecting ? 1 : 0))
@invariant((self) => self.socket === null || (self.started && !self.connecting))
// A started client never gives up.
@invariant((self) => !self.started || self.socket !== null || self.connecting)
export class Client {
  private started = false;
  private connecting = false;
  private socket: Socket | null = null;
  private heartbeat: NodeJS.Timeout | undefined;

  /** `dial` resolves to a connected socket, on which the caller may listen for data. */
  constructor(private readonly dial: () => Promise<Socket>) {}

  start(): void {
    this.started = true;
    if (this.socket === null && !this.connecting) void this.connect(0);
  }

  stop(): void {
    const socket = this.socket;
    this.started = false;
    this.detach();
    socket?.destroy();
  }

  /** False if there is no connection now. */
  send(line: string): boolean {
    if (this.socket === null) return false;
    this.socket.write(`${line}\n`);
    return true;
  }

  @handler
  private async connect(delayMs: number): Promise<void> {
    this.connecting = true;
    while (this.started && this.socket === null) {
      await sleep(delayMs);
      delayMs = Math.min(2 * delayMs + FIRST_RETRY_MS, LAST_RETRY_MS);
      try {
        if (this.started) this.attach(await this.dial());
      } catch {
        // The server is down: try again later.
      }
    }
    this.connecting = false;
  }

  private attach(socket: Socket): void {
    if (!this.started) {
      socket.destroy();
      return;
    }
    socket.on("error", () => socket.destroy());
    socket.once("close", () => {
      // After a stop and a start, the close of the old socket may come late.
      if (this.socket !== socket) return;
      this.detach();
      void this.connect(FIRST_RETRY_MS);
    });
    this.socket = socket;
    this.heartbeat = setInterval(() => {
      assert(this.socket === socket, "a heartbeat has outlived its socket");
      socket.write("PING\n");
    }, HEARTBEAT_MS);
  }

  private detach(): void {
    clearInterval(this.heartbeat);
    this.socket = null;
  }
}
