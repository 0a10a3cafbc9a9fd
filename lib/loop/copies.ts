// Two copies of the runtime in one thread share no state, so one's monitor or explorer would pass code that the other
// runs. That happens with two installed versions, or with a loader that serves `require` and `import` apart.
const COPIES = Symbol.for("relyloop.copies");

/** Every version of relyloop must keep this key, and count under it. */
const shared = globalThis as { [COPIES]?: number };

export const SECOND_COPY =
  "relyloop is loaded more than once, and one copy can't monitor or explore the code that uses another. " +
  "Look for two versions with `npm ls relyloop`. With mocha, load TypeScript with tsx/esm in place of tsx.";

export function registerCopy(): void {
  shared[COPIES] = (shared[COPIES] ?? 0) + 1;
  if (shared[COPIES] === 2) process.emitWarning(SECOND_COPY, { code: "RELYLOOP_SECOND_COPY" });
}

export function isOnlyCopy(): boolean {
  return (shared[COPIES] ?? 0) <= 1;
}
