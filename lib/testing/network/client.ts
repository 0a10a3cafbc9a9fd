import { currentNetwork } from "../../net/open.js";
import type { Address } from "../../net/transport.js";
import { checkEndpoint } from "../../net/validate.js";
import { currentSimulation } from "../simulation/simulation.js";
import { checkOptions, type Kind } from "../support/options.js";

const ENDINGS = ["half-close", "close", "reset"] as const;
type Ending = (typeof ENDINGS)[number];

const SOME_ENDINGS: Kind = {
  expected: `a non-empty array of ${ENDINGS.map((ending) => `"${ending}"`).join(", ")}`,
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.every((one) => ENDINGS.includes(one as Ending)),
};

/**
 * @example
 * await simulateClient(listener.address, "ping\n", { endings: ["half-close"] });
 */
export interface ClientOptions {
  /**
   * What the client may do once it has sent its request: half-close and read to the end, close without reading
   * on, or reset the connection. Default: all three.
   */
  readonly endings?: readonly Ending[];
}

/**
 * What a simulated client heard.
 *
 * @example
 * if (conversation.complete) assert.equal(conversation.reply.toString(), "pong\n");
 */
export interface Conversation {
  readonly reply: Buffer;
  /** True if the client read on until the server closed in order. Otherwise `reply` may be cut short. */
  readonly complete: boolean;
}

/**
 * Under `explore`: connects, sends `request`, and hangs up in a way that the explorer chooses. It takes fewer steps
 * than a client written with `connect`, so more schedules fit in a test.
 *
 * @example
 * const { reply, complete } = await simulateClient(listener.address, "Hello\n");
 */
export function simulateClient(
  address: Address,
  request: string | Uint8Array,
  options: ClientOptions = {},
): Promise<Conversation> {
  checkEndpoint(address, {});
  checkOptions("simulateClient", options, { endings: SOME_ENDINGS });
  const simulation = currentSimulation();
  if (simulation === undefined) throw new Error("simulateClient() works only inside a test that explore() runs");
  const { endings = ENDINGS } = options;
  const bytes = Buffer.from(request);
  const transport = currentNetwork().connect(address, {});

  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let sawEnd = false;
    const settle = (complete: boolean): void => resolve({ reply: Buffer.concat(chunks), complete });
    const hangUp = (): void => {
      const ending = endings[simulation.choose(endings.length, (index) => `the client ends with a ${endings[index]}`)];
      if (ending === "half-close") return transport.end();
      if (ending === "close") transport.close();
      else transport.reset();
      settle(sawEnd);
    };
    transport.attach({
      connected() {
        transport.setReading(true);
        if (bytes.length === 0 || transport.send(bytes)) hangUp();
      },
      sent: hangUp,
      received: (chunk) => void chunks.push(chunk),
      ended: () => void (sawEnd = true),
      finished: () => settle(sawEnd),
    });
  });
}
