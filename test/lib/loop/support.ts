import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { transformSync } from "esbuild";
import { handler } from "relyloop";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** An object whose one handler calls `body`. */
export class Job {
  constructor(private readonly body: (...args) => unknown = () => {}) {}

  @handler
  work(...args) {
    return this.body(...args);
  }
}

export const handlerOf = (body?: (...args) => unknown) => new Job(body).work;

export async function rejectionOf(promise: Promise<unknown>) {
  const fulfilled = Symbol();
  const outcome = await promise.then(
    () => fulfilled,
    (error) => error,
  );
  if (outcome === fulfilled) throw new Error("The promise was fulfilled.");
  return outcome;
}

/** Runs a JavaScript module in a process of its own. */
export function runJavaScript(input: string, env = {}, flags: string[] = []) {
  const options = { input, cwd: ROOT, timeout: 30_000, env: { ...process.env, RELYLOOP_MONITOR: "", ...env } };
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, [...flags, "--input-type=module"], options);
  return { status, signal, stdout: String(stdout).trim(), stderr: String(stderr) };
}

/** As `runJavaScript`, for TypeScript. */
export function runProgram(source: string, env = {}, flags: string[] = []) {
  return runJavaScript(transformSync(source, { loader: "ts", target: "es2022" }).code, env, flags);
}

export function spin(ms: number) {
  for (const end = performance.now() + ms; performance.now() < end;);
}
