import type { Binding } from "./binding.js";

/** Enough to get past the runtime's own frames. */
const FRAMES = 10;
const UNKNOWN = "an unknown place";

/** Where the program called into the runtime. Taking one costs microseconds, and reading it far more. */
export class Place {
  declare private readonly stack: string | undefined;

  constructor() {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = FRAMES;
    Error.captureStackTrace(this, Place);
    Error.stackTraceLimit = limit;
  }

  /** `file:line:column`, relative to the working directory if the file is inside it. */
  toString(): string {
    const { fileURLToPath } = process.getBuiltinModule("node:url");
    const { sep } = process.getBuiltinModule("node:path");
    // A bundler that turns the runtime into CommonJS leaves it no URL.
    if (!import.meta.url) return UNKNOWN;
    const library = fileURLToPath(new URL("..", import.meta.url));
    const here = process.cwd() + sep;
    for (const frame of String(this.stack).split("\n")) {
      const location = /^\s*at (?:async )?(?:.*? \()?(.+:\d+:\d+)\)?$/.exec(frame)?.[1];
      if (location === undefined || location.startsWith("node:")) continue;
      const path = location.startsWith("file:") ? fileURLToPath(location) : location;
      if (!path.startsWith(library)) return path.startsWith(here) ? path.slice(here.length) : path;
    }
    return UNKNOWN;
  }
}

/** Where a pending task was posted, as far as a monitor noted it. */
export function postedAt({ origin }: { origin: Place | Binding | undefined }): string | undefined {
  return origin instanceof Place ? String(origin) : origin?.label;
}
