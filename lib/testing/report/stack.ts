import { sep } from "node:path";
import { fileURLToPath } from "node:url";

const LIBRARY = fileURLToPath(new URL("../..", import.meta.url));
/** Enough to get past the explorer's own frames. */
const DEPTH = 24;

export interface Frame {
  /** Empty for an anonymous function. */
  readonly name: string;
  /** `file:line:column`, relative to the working directory if the file is inside it. */
  readonly place: string;
  /** Whether it is the program's, and not Node's, V8's or this library's. */
  readonly own: boolean;
}

/** Something with a `stack`, which is formatted only if it is read. */
export interface Stacked {
  readonly stack?: unknown;
}

/** The stack below the call of `above`. */
export function captureStack(above: (...args: never[]) => unknown): Stacked {
  const holder = {};
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = DEPTH;
  Error.captureStackTrace(holder, above);
  Error.stackTraceLimit = limit;
  return holder;
}

/** Innermost first, without the callers that only await. The text is parsed, since source maps apply to it alone. */
export function framesOf({ stack }: Stacked): Frame[] {
  const here = process.cwd() + sep;
  return (typeof stack === "string" ? stack.split("\n") : []).flatMap((line) => {
    const [, name = "", location] = /^\s+at (?!async )(?:(.*?) \()?(.*?)\)?$/.exec(line) ?? [];
    if (location === undefined) return [];
    const path = location.startsWith("file:///") ? fileURLToPath(location) : location;
    const own = /:\d+:\d+$/.test(path) && !path.startsWith("node:") && !path.startsWith(LIBRARY);
    return [{ name: name.includes("<anonymous>") ? "" : name, place: path.replace(here, ""), own }];
  });
}

/** Where the program called into the library or into Node. */
export function placeOf(stacked: Stacked): string | undefined {
  return framesOf(stacked).find((frame) => frame.own)?.place;
}
