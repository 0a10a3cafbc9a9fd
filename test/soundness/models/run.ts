import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { Effort } from "./claims.js";

export interface Findings {
  readonly version: string;
  readonly entries: number;
  /** Where a real function does what its entry rules out. */
  readonly faults: readonly string[];
  /** The false claims that the test has failed to find. */
  readonly missed: readonly string[];
}

export async function tryModels(node: string, seed: number, { rounds, share }: Effort): Promise<Findings> {
  const main = fileURLToPath(new URL("main.ts", import.meta.url));
  const args = [
    "--no-warnings",
    "--import",
    import.meta.resolve("tsx/esm"),
    main,
    ...[seed, rounds, share].map(String),
  ];
  return JSON.parse((await promisify(execFile)(node, args, { maxBuffer: 2 ** 26 })).stdout);
}
