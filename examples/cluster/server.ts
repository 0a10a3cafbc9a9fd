// Uses every core: node:cluster runs one loop per worker process, and all of them listen on the same port. Each line
// is answered with the worker's process id and the line's SHA-256. SIGTERM lets open connections finish first.
// Workers share no memory, so a proof about one loop holds for each of them.
import cluster from "node:cluster";
import { createHash } from "node:crypto";
import { availableParallelism } from "node:os";
import { acceptable, handler, post, postWhen, postWith, pre, readable, signal, writable } from "relyloop";
import type { Listener, Socket } from "relyloop";
import { isMain, listenOrExit } from "../launch.js";

const GRACE_MS = 5000;
/** systemd signals every process, and the primary passes its own on. Only a waiting task keeps the second from killing. */
const EVERY_SIGTERM = { when: signal("SIGTERM"), persistent: true, keepAlive: false };

class HashServer {
  private stopping = false;

  @handler
  accept(listener: Listener): void {
    if (listener.closed) return;
    const socket = listener.accept();
    if (socket !== null) postWhen(readable(socket), this.respond, socket);
    postWhen(acceptable(listener), this.accept, listener);
  }

  @handler
  @pre((_, socket) => !socket.closed)
  respond(socket: Socket): void {
    const line = socket.readLine();
    if (line !== null) socket.write(`${process.pid} ${createHash("sha256").update(line).digest("hex")}\n`);
    if (socket.ended) socket.close();
    else if (socket.outputLength > 0) postWhen(writable(socket), this.respond, socket);
    else postWhen(readable(socket), this.respond, socket);
  }

  @handler
  async shutDown(listener: Listener): Promise<void> {
    if (this.stopping) return;
    this.stopping = true;
    await listener.shutdown(GRACE_MS);
    // The channel to the primary is all that still keeps this process alive.
    cluster.worker?.disconnect();
  }
}

class Supervisor {
  @handler
  start(): void {
    for (let core = 0; core < availableParallelism(); core++) cluster.fork();
    cluster.on("exit", (_worker, code, killedBy) => {
      // SIGTERM kills only a worker that has not begun to serve, or has finished.
      if (code !== 0 && killedBy !== "SIGTERM") process.exitCode = code ?? 1;
    });
    postWith(EVERY_SIGTERM, this.shutDown);
  }

  @handler
  shutDown(): void {
    for (const worker of Object.values(cluster.workers ?? {})) worker?.process.kill("SIGTERM");
  }
}

/** Serves the listener's clients in this process, until SIGTERM or until the listener is closed. */
export function serve(listener: Listener): void {
  const server = new HashServer();
  post(server.accept, listener);
  if (cluster.isWorker) postWith(EVERY_SIGTERM, server.shutDown, listener);
}

if (isMain(import.meta.url)) {
  if (cluster.isPrimary) post(new Supervisor().start);
  else serve(await listenOrExit(`Worker ${process.pid}`, 40717));
}
