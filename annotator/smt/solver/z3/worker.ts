// A thread that runs Z3. If Z3 crashes the thread dies, and the pool answers for it.
import { parentPort, workerData } from "node:worker_threads";
import { decide } from "./decide.js";
import { compileZ3, startEngine } from "./engine.js";
import { IDLE, type Job, type Reply, type WorkerData } from "./protocol.js";

const { nextTicket, currentTicket, z3: shared } = workerData as WorkerData;
const reply = (message: Reply): void => parentPort?.postMessage(message);

const z3 = shared ?? compileZ3();
if (shared === undefined) reply({ z3 });
const engine = await startEngine(z3);

parentPort?.on("message", (job: Job) => {
  if (Atomics.compareExchange(nextTicket, 0, job.ticket, job.ticket + 1) !== job.ticket) return;
  Atomics.store(currentTicket, 0, job.ticket);
  reply({ ticket: job.ticket, answer: decide(engine, job) });
  Atomics.store(currentTicket, 0, IDLE);
  engine.rewind();
});
