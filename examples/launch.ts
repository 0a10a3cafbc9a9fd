// How the example servers start from the command line.
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { listen, type Listener } from "relyloop";

/** True if Node was started on this module, and false if a test has imported it. */
export function isMain(moduleUrl: string): boolean {
  try {
    return createRequire(moduleUrl).resolve(process.argv[1] ?? "") === fileURLToPath(moduleUrl);
  } catch {
    return false;
  }
}

/** Listens on 127.0.0.1, port `PORT` or the default, and says so. If it can't, it says why and exits. */
export async function listenOrExit(name: string, defaultPort: number): Promise<Listener> {
  const port = process.env.PORT || String(defaultPort);
  try {
    if (!/^\d+$/.test(port) || Number(port) > 65535) throw new Error(`PORT must be from 0 to 65535, not "${port}"`);
    const listener = await listen({ host: "127.0.0.1", port: Number(port) });
    console.log(`${name} is listening on 127.0.0.1:${listener.address.port}`);
    return listener;
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    process.exit(2);
  }
}
