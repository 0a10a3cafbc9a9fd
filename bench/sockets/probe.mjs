// Preloaded into a server under measurement: answers each message from the parent with what the process holds.
import { readdirSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { getHeapSpaceStatistics } from "node:v8";

const relyloop = process.env.PROBE_TASKS ? await import("relyloop") : undefined;

process.on("message", async () => {
  // Buffers are freed a turn after the collection that finds them dead.
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc();
    await setImmediate();
  }
  const { heapUsed, external, rss } = process.memoryUsage();
  process.send({
    live: heapUsed + external,
    rss,
    young: getHeapSpaceStatistics().find((space) => space.space_name === "new_space").physical_space_size,
    descriptors: readdirSync("/proc/self/fd").length,
    tasks: relyloop?.loopStats().pending,
  });
});
process.on("disconnect", () => process.exit());
