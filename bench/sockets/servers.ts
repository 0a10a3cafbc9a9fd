// Starts the servers that the socket benchmarks compare, each in a process of its own, on a free loopback port.
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { fileURLToPath } from "node:url";

export const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

export const EXAMPLE = pathOf("../../dist/examples/rot13/server.js");
export const BARE = pathOf("peers/rot13-net.mjs");

/** What a Node server holds after a full collection. `live` is its heap and its buffers, in bytes. */
export interface Holdings {
  readonly live: number;
  readonly rss: number;
  /** The part of `rss` that is V8's young generation, which a full collection leaves empty. */
  readonly young: number;
  readonly descriptors: number;
  /** How many tasks are pending, if it was started with PROBE_TASKS=1. */
  readonly tasks?: number;
}

const children = new Set<ChildProcess>();
process.on("exit", () => children.forEach((child) => child.kill()));

export class Server {
  private constructor(
    private readonly child: ChildProcess,
    readonly port: number,
  ) {}

  static async start(command: string, args: string[] = [], env: NodeJS.ProcessEnv = {}): Promise<Server> {
    const child = spawn(command, args, {
      env: { ...process.env, RELYLOOP_MONITOR: undefined, PORT: "0", ...env },
      stdio: ["ignore", "pipe", "inherit", "ipc"],
    });
    children.add(child);
    child.on("exit", (code, signal) => {
      if (children.has(child)) throw new Error(`${command} ${args.join(" ")} ended with ${code ?? signal}`);
    });
    const [greeting] = await once(child.stdout!, "data");
    return new Server(child, Number(/:(\d+)/.exec(String(greeting))![1]));
  }

  static node(script: string, env: NodeJS.ProcessEnv = {}): Promise<Server> {
    return Server.start(process.execPath, ["--expose-gc", "--import", pathOf("probe.mjs"), script], env);
  }

  /** Processor time so far, user and system, of all its threads. Linux counts it in hundredths of a second. */
  get cpuSeconds(): number {
    const fields = readFileSync(`/proc/${this.child.pid}/stat`, "utf8").split(") ")[1]!.split(" ");
    return (Number(fields[11]) + Number(fields[12])) / 100;
  }

  async holdings(): Promise<Holdings> {
    this.child.send("measure");
    const [holdings] = await once(this.child, "message");
    return holdings;
  }

  async connect(): Promise<Socket> {
    const socket = connect({ host: "127.0.0.1", port: this.port, allowHalfOpen: true, noDelay: true });
    await once(socket, "connect");
    return socket;
  }

  /** Opens `count` connections, each of which has had one line answered. */
  async connectMany(count: number): Promise<Socket[]> {
    const greet = async (): Promise<Socket> => {
      const socket = await this.connect();
      socket.write("hello\n");
      await once(socket, "data");
      return socket;
    };
    const sockets: Socket[] = [];
    while (sockets.length < count) {
      sockets.push(...(await Promise.all(Array.from({ length: Math.min(200, count - sockets.length) }, greet))));
    }
    return sockets;
  }

  stop(): void {
    children.delete(this.child);
    this.child.kill();
  }
}
