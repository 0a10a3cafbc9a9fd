import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { atTop, type Channel, type Problem, type Question } from "./protocol.js";

/** A rule of ESLint must be synchronous, and a check is not. So it runs in a worker, which stays warm, while this waits. */
export class BlockingChecker {
  #channel: Channel | undefined;
  /** Whether the worker owes an answer that came too late for its question. */
  #isBehind = false;

  problemsIn(question: Question, timeoutSeconds: number): readonly Problem[] {
    const { port, answered } = (this.#channel ??= this.#start());
    // A slow check goes on, since its proofs make the next one quick. Nobody waits for it twice.
    if (this.#isBehind && Atomics.load(answered, 0) === 0) return [atTop("relyloop is still checking this project.")];
    if (this.#isBehind) receiveMessageOnPort(port);
    Atomics.store(answered, 0, 0);
    port.postMessage(question);
    this.#isBehind = Atomics.wait(answered, 0, 0, timeoutSeconds * 1000) === "timed-out";
    if (!this.#isBehind) return receiveMessageOnPort(port)!.message as Problem[];
    return [atTop(`relyloop gave no answer in ${timeoutSeconds} s. Run "relyloop check", or raise timeoutSeconds.`)];
  }

  #start(): Channel {
    const { port1, port2 } = new MessageChannel();
    const answered = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const worker = new Worker(new URL("eslint-worker.js", import.meta.url), {
      workerData: { port: port2, answered } satisfies Channel,
      transferList: [port2],
      // The host's loaders and flags are not for the checker.
      execArgv: [],
    });
    // A crash shows as a missing answer, and must not take the editor's server with it.
    worker.on("error", (error) => process.emitWarning(error));
    worker.on("exit", () => {
      this.#channel = undefined;
      this.#isBehind = false;
    });
    worker.unref();
    return { port: port1, answered };
  }
}
