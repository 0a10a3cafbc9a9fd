import { ByteQueue } from "../../net/byte-queue.js";
import { describeAddress, socketError } from "../../net/transport.js";
import type { Address, SocketError, Transport, TransportEvents } from "../../net/transport.js";
import type { Step } from "../simulation/step.js";
import type { NetworkOptions } from "./options.js";
import type { World } from "./world.js";

/**
 * One end of an in-memory connection. Whatever a real network does in its own time is a step of the simulation,
 * and whatever it decides is a choice, with the plain outcome as alternative 0.
 */
export class Endpoint implements Transport {
  localAddress: Address | null = null;
  remoteAddress: Address | null = null;
  #peer: Endpoint | undefined;
  #events: TransportEvents | undefined;
  /** Undefined while the connection lives. */
  #outcome: SocketError | null | undefined;
  #reading = false;
  /** Bytes on their way to this end. */
  readonly #incoming = new ByteQueue();
  #peerEnd: "open" | "coming" | "delivered" = "open";
  /** The part of a send that the system has not taken yet. */
  readonly #unsent = new ByteQueue();
  #ended = false;
  #connectStep: Step | undefined;
  #deliverStep: Step | undefined;
  #drainStep: Step | undefined;
  #resetStep: Step | undefined;

  constructor(
    private readonly world: World,
    private readonly options: Required<NetworkOptions>,
    /** "client 1", or "the server's socket for client 1". */
    private readonly label: string,
  ) {}

  get connecting(): boolean {
    return this.#connectStep !== undefined;
  }

  /** Schedules the moment at which `find` looks for the other end. */
  dial(address: Address, find: () => Endpoint | undefined): void {
    const target = describeAddress(address);
    const refusal = address.path === undefined ? "ECONNREFUSED" : "ENOENT";
    this.#connectStep = this.#schedule("connect", `connects to ${target}`, () => {
      this.#connectStep = undefined;
      if (find() === undefined) this.#finish(socketError(refusal, `connect ${refusal} ${target}`));
      else this.#events?.connected();
      this.#update();
    });
  }

  join(peer: Endpoint): void {
    this.#peer = peer;
    peer.#peer = this;
    // Deciding once, and leaving the moment to the schedule, covers every moment with no duplicates.
    if (this.options.resets && this.#chance("the connection holds", "the connection will be reset")) {
      this.#doom();
      peer.#doom();
    }
  }

  attach(events: TransportEvents): void {
    if (this.#peerEnd === "delivered") events.ended();
    if (this.#outcome === undefined) this.#events = events;
    else events.finished(this.#outcome);
  }

  setReading(reading: boolean): void {
    this.#reading = reading;
    this.#update();
  }

  send(bytes: Buffer): boolean {
    if (this.#resetStep !== undefined && this.#chance("the write is taken", "the write finds the connection reset")) {
      this.#finish(socketError("EPIPE", "write EPIPE"));
      return false;
    }
    // A copy, since the receiver may change what it reads.
    this.#unsent.push(Buffer.from(bytes));
    const partial = this.options.partialWrites && this.#chance("the write is whole", "the write is partial");
    return this.#transmit(partial ? bytes.length >> 1 : bytes.length);
  }

  end(): void {
    const peer = this.#peer;
    if (this.#ended || peer === undefined) return;
    this.#ended = true;
    peer.#peerEnd = "coming";
    peer.#update();
    if (this.#peerEnd === "delivered") this.#finish(null);
  }

  close(): void {
    this.end();
    this.#finish(null);
  }

  reset(): void {
    if (this.#outcome !== undefined) return;
    this.#events = undefined;
    this.#finish(null);
    if (this.#peer !== undefined) this.#peer.#doom();
  }

  /** A reset is on its way. What was sent before it may still arrive first. */
  #doom(): void {
    if (this.#outcome !== undefined) return;
    this.#resetStep ??= this.#schedule("reset", "is reset", () => {
      this.#resetStep = undefined;
      this.#finish(socketError("ECONNRESET", "read ECONNRESET"));
    });
  }

  /** Puts up to `count` unsent bytes on the wire. True if none are left. */
  #transmit(count: number): boolean {
    const bytes = this.#unsent.take(Math.min(count, this.#room));
    const peer = this.#peer;
    if (peer !== undefined && peer.#outcome === undefined && bytes.length > 0) {
      peer.#incoming.push(bytes);
      peer.#update();
    } else if (bytes.length > 0 && this.#peerEnd === "delivered") {
      // A closed socket discards input until the end of its output has had time to arrive, and then answers with a reset.
      this.#doom();
    }
    this.#update();
    return this.#unsent.length === 0;
  }

  get #room(): number {
    return this.#peer === undefined ? 0 : this.options.bufferSize - this.#peer.#incoming.length;
  }

  /** Keeps a step scheduled for each thing that can happen next, and for nothing else. */
  #update(): void {
    const live = this.#outcome === undefined;
    if (live && this.#reading && (this.#incoming.length > 0 || this.#peerEnd === "coming")) {
      this.#deliverStep ??= this.#schedule("deliver", "receives", () => this.#deliver());
    } else {
      this.#deliverStep = this.#cancel(this.#deliverStep);
    }
    if (live && this.#unsent.length > 0 && this.#room > 0) {
      this.#drainStep ??= this.#schedule("drain", "sends more of its write", () => this.#drain());
    } else {
      this.#drainStep = this.#cancel(this.#drainStep);
    }
  }

  #drain(): void {
    this.#drainStep = undefined;
    if (this.#transmit(this.#unsent.length)) this.#events?.sent();
  }

  #deliver(): void {
    this.#deliverStep = undefined;
    if (this.#incoming.length === 0) {
      this.world.note(() => "the peer's half-close");
      this.#peerEnd = "delivered";
      this.#events?.ended();
      if (this.#ended) this.#finish(null);
      return;
    }
    const bytes = Buffer.from(this.#incoming.take(this.#chunkLength()));
    this.world.note(() => quote(bytes));
    this.#events?.received(bytes);
    this.#update();
    if (this.#peer !== undefined) this.#peer.#update();
  }

  #chunkLength(): number {
    const { length } = this.#incoming;
    // Two choices, so that a random strategy delivers a long message whole as often as a short one.
    if (!this.options.chunking || length === 1 || !this.#chance("all that was sent", "a part of what was sent"))
      return length;
    return 1 + this.world.choose(length - 1, (index) => `${index + 1} of ${length} bytes`);
  }

  #finish(outcome: SocketError | null): void {
    if (this.#outcome !== undefined) return;
    this.#outcome = outcome;
    this.#incoming.clear();
    this.#connectStep = this.#cancel(this.#connectStep);
    this.#resetStep = this.#cancel(this.#resetStep);
    this.#update();
    if (this.#peer !== undefined) this.#peer.#update();
    this.#events?.finished(outcome);
    this.#events = undefined;
  }

  #chance(plain: string, unusual: string): boolean {
    return this.world.choose(2, (index) => (index === 0 ? plain : unusual)) === 1;
  }

  #schedule(kind: string, what: string, run: () => void): Step {
    return this.world.schedule({ name: `network.${kind}`, describe: () => `network: ${this.label} ${what}`, run });
  }

  #cancel(step: Step | undefined): undefined {
    if (step !== undefined) this.world.cancel(step);
  }
}

function quote(bytes: Buffer): string {
  const shown = JSON.stringify(bytes.toString("latin1", 0, 40));
  return bytes.length > 40 ? `${shown}... (${bytes.length} bytes)` : shown;
}
