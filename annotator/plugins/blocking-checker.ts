import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { atTop, type Channel, type Problem, type Question } from "./protocol.js";

/** A rule of ESLint must be synchronous, and a check is not. So it runs in a worker, which stays warm, while this waits. */
export class BlockingChecker {
  #running: (Channel & { readonly worker: Worker }) | undefined;

  problemsIn(question: Question, timeoutSeconds: number): readonly Problem[] {
    const { worker, port, answered } = (this.#running ??= start());
    Atomics.store(answered, 0, 0);
    port.postMessage(question);
    if (Atomics.wait(answered, 0, 0, timeoutSeconds * 1000) !== "timed-out") {
      return receiveMessageOnPort(port)!.message as Problem[];
    }
    // Its answer would be taken for that of the next question.
    void worker.terminate();
    this.#running = undefined;
    return [atTop(`relyloop gave no answer in ${timeoutSeconds} s. Run "relyloop check", or raise timeoutSeconds.`)];
  }
}

function start(): Channel & { worker: Worker } {
  const { port1, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const worker = new Worker(new URL("eslint-worker.js", import.meta.url), {
    workerData: { port: port2, answered } satisfies Channel,
    transferList: [port2],
    // The host's loaders and flags are not for the checker.
    execArgv: [],
  });
  // A crash shows as a missing answer, and must not take the editor's server with it.
  worker.on("error", (error) => process.emitWarning(error)).unref();
  return { worker, port: port1, answered };
}
