import type { Session } from "../driver/session.js";
import { nextChange } from "../project/files/changes.js";
import type { Snapshot } from "../project/files/snapshot.js";
import { InputError } from "../support/input-error.js";
import { complain } from "./terminal.js";

const CLEAR_SCREEN = "\x1b[2J\x1b[H";

/** Checks after every change to a file that the last check looked at or looked for, until the process is stopped. */
export async function watch(
  session: Session,
  checkOnce: (files: Snapshot) => Promise<unknown>,
  output: string | undefined,
): Promise<never> {
  for (let isFirst = true; ; isFirst = false) {
    const files = await session.snapshot();
    if (!isFirst && output === undefined && process.stdout.isTTY) process.stdout.write(CLEAR_SCREEN);
    try {
      await checkOnce(files);
    } catch (error) {
      // Half-written code is the normal state of a file under watch.
      if (!(error instanceof InputError)) throw error;
      complain(error);
    }
    process.stderr.write("Watching for changes.\n");
    await nextChange(files.observations());
  }
}
