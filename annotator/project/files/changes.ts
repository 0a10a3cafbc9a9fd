import { type FSWatcher, watch } from "node:fs";
import { dirname, join } from "node:path";
import { disk, isInstalled } from "../../support/file-system.js";
import { type Observation, stillHold } from "./snapshot.js";

/** An editor's save is several events, and the file may be empty or missing between them. */
const SETTLE_MS = 15;
const LEAST_POLL_MS = 1000;
/** Polling waits this many times as long as it works. */
const POLL_REST = 50;

/**
 * Resolves when an observation no longer holds. Events only say when to look. Installed packages, and file systems
 * that send no events, are polled.
 */
export function nextChange(observations: readonly Observation[]): Promise<void> {
  const own = observations.filter(([, path]) => !isInstalled(path));
  const paths = new Set(own.map(([, path]) => path));
  const listed = new Set(own.filter(([question]) => question === "list").map(([, path]) => path));

  return new Promise((resolve) => {
    let timer: NodeJS.Timeout | undefined;
    function lookIn(delay: number): void {
      clearTimeout(timer);
      timer = setTimeout(() => {
        const start = performance.now();
        if (stillHold(own, disk) && stillHold(observations, disk)) {
          return lookIn(Math.max(LEAST_POLL_MS, POLL_REST * (performance.now() - start)));
        }
        for (const watcher of watchers) watcher.close();
        resolve();
      }, delay);
    }
    const watchers = [...new Set([...listed, ...[...paths].map(dirname)])].flatMap((folder) =>
      watchFolder(folder, (event, name) => {
        const mayAlterListing = event === "rename" && listed.has(folder);
        if (name === null || mayAlterListing || paths.has(join(folder, name))) lookIn(SETTLE_MS);
      }),
    );
    // A file may have changed while it was being checked.
    lookIn(0);
  });
}

function watchFolder(folder: string, listener: (event: string, name: string | null) => void): FSWatcher[] {
  try {
    return [watch(folder, listener).on("error", () => {})];
  } catch {
    // It does not exist, or the system has no watches left.
    return [];
  }
}
