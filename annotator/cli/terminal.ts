// All that the commands print goes through here.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError, writing } from "../support/input-error.js";
import { printable } from "../report/printable.js";

export const EXIT = { proved: 0, notProved: 1, badInput: 2 } as const;

const REDRAW_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

/** Whether a report that goes to `output`, or else to standard output, gets colour. */
export function usesColor(output: string | undefined): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (output !== undefined || NO_COLOR) return false;
  if (FORCE_COLOR !== undefined) return FORCE_COLOR !== "0" && FORCE_COLOR !== "false";
  return process.stdout.isTTY && TERM !== "dumb";
}

export function emit(text: string, output?: string): void {
  if (output === undefined) return void process.stdout.write(text);
  writing(output, () => {
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(output, text);
  });
}

export function complain(error: unknown): void {
  const detail = error instanceof Error ? error.stack : String(error);
  const text =
    error instanceof InputError ? error.message : `Internal error, so nothing is proved. This is a bug.\n${detail}`;
  process.stderr.write(`relyloop: ${text.split(/\r?\n/).map(printable).join("\n")}\n`);
}

/** Runs `work`, with a line of progress on a terminal. */
export async function withProgress<T>(
  work: (onProgress: (done: number, total: number) => void) => Promise<T>,
): Promise<T> {
  const isTerminal = process.stderr.isTTY && process.env.TERM !== "dumb";
  let due = 0;
  let isShown = false;
  try {
    return await work((done, total) => {
      if (!isTerminal || performance.now() < due) return;
      process.stderr.write(`${CLEAR_LINE}${total === 0 ? "Reading the code" : `Proving: ${done} of ${total}`}`);
      due = performance.now() + REDRAW_MS;
      isShown = true;
    });
  } finally {
    if (isShown) process.stderr.write(CLEAR_LINE);
  }
}
