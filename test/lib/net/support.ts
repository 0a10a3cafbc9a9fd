// Lets a socket test read from top to bottom, and run on the real network and on the in-memory one alike.
import { acceptable, connect, firedBy, handler, listen, postWith, readable, run, sleep, writable } from "relyloop";
import type { Address, Listener, ListenOptions, Socket, SocketOptions, Trigger } from "relyloop";
import { explore } from "relyloop/testing";

/** How long a test waits for something that must happen. */
const PATIENCE_MS = 20_000;

class Waker {
  @handler
  wake(resolve: (fired: boolean) => void) {
    resolve(firedBy() === "trigger");
  }
}

/** Whether `trigger` fires within `ms`. */
export function fires(trigger: Trigger, ms = 20): Promise<boolean> {
  return new Promise((resolve) => postWith({ when: trigger, after: ms }, new Waker().wake, resolve));
}

export async function until(trigger: Trigger) {
  if (!(await fires(trigger, PATIENCE_MS))) throw new Error("The trigger did not fire");
}

export async function eventually(holds: () => boolean) {
  const deadline = performance.now() + PATIENCE_MS;
  for (let ms = 1; !holds(); ms = Math.min(2 * ms, 50)) {
    if (performance.now() > deadline) throw new Error(`Never true: ${holds}`);
    await sleep(ms);
  }
}

export async function accepted(listener: Listener): Promise<Socket> {
  await until(acceptable(listener));
  return listener.accept()!;
}

export async function readBytes(socket: Socket, count = Infinity): Promise<Buffer> {
  const chunks = [];
  for (let left = count; left > 0 && !socket.ended;) {
    await until(readable(socket));
    const chunk = socket.read(left);
    if (chunk !== null) chunks.push(chunk);
    left -= chunk?.length ?? 0;
  }
  return Buffer.concat(chunks);
}

/** Reads `count` bytes, or to the end. */
export const readText = async (socket: Socket, count?: number) => String(await readBytes(socket, count));

/** Writes `text`, and waits until all of it is in the input of `to`. */
export async function deliver(from: Socket, to: Socket, text: string) {
  const total = to.bytesReceived + text.length;
  from.write(text);
  await eventually(() => to.bytesReceived === total);
}

/** Bytes that show a loss, a repeat or a swap. */
export function pattern(length: number): Buffer {
  return Buffer.alloc(length, Buffer.from(Array.from({ length: 251 }, (_, i) => i)));
}

/** Writes until the system takes no more, and returns what it wrote. The peer must not be reading. */
export async function clog(socket: Socket): Promise<Buffer> {
  const blocks = [];
  // Several short waits, since a busy machine can spend all of one without running this process.
  for (let stuck = 0; stuck < 3; stuck = (await fires(writable(socket))) ? 0 : stuck + 1) {
    if (stuck > 0) continue;
    blocks.push(pattern(256 * 1024));
    socket.write(blocks.at(-1)!);
  }
  return Buffer.concat(blocks);
}

/** Opens listeners and sockets, and closes them when its test is over. */
export class Fixture {
  readonly #closers: (() => void)[] = [];

  async listen(options: ListenOptions = {}, address: Address = { port: 0 }) {
    const listener = await listen(address, options);
    this.defer(() => listener.close());
    return listener;
  }

  connect(address: Address, options?: SocketOptions) {
    return this.own(connect(address, options));
  }

  own(socket: Socket) {
    this.defer(() => socket.abort());
    return socket;
  }

  defer(close: () => void) {
    this.#closers.push(close);
  }

  /** A connection. `options` are those of the server's end. */
  async pair(options?: ListenOptions, address?: Address) {
    const listener = await this.listen(options, address);
    return { listener, ...(await this.join(listener)) };
  }

  async join(listener: Listener) {
    const client = this.connect(listener.address);
    const server = this.own(await accepted(listener));
    await until(writable(client));
    return { client, server };
  }

  static async use(scenario: Scenario) {
    const fixture = new Fixture();
    try {
      await scenario(fixture);
    } finally {
      for (const close of fixture.#closers) close();
    }
  }
}

type Scenario = (net: Fixture) => Promise<unknown>;

export function onRealNetwork(title: string, scenario: Scenario) {
  it(title, () => run(() => Fixture.use(scenario), { monitor: true }));
}

export function onBothNetworks(title: string, scenario: Scenario) {
  onRealNetwork(`${title} (real)`, scenario);
  it(`${title} (in memory)`, () =>
    explore(() => Fixture.use(scenario), {
      strategy: "random",
      maxSchedules: 12,
      maxSteps: Infinity,
      timers: "idle",
      network: { resets: false },
    }));
}
