import { validator } from "../support/validator.js";
import { returned, type Operation } from "./operation.js";

/**
 * Calls as their clients saw them. It is JSON if the arguments and results are.
 *
 * @example
 * const history: History = { version: 1, calls: [{ method: "get", args: ["x"], start: 0, end: 4, result: 1 }] };
 */
export interface History {
  readonly version: 1;
  readonly calls: readonly RecordedCall[];
}

export interface RecordedCall {
  /** A name for reports. */
  readonly client?: string | number | undefined;
  readonly method: string;
  readonly args: readonly unknown[];
  /** Times of one clock, in any unit. A call precedes those that start strictly after its end. */
  readonly start: number;
  /** Absent if nobody knows how the call ended: it may have taken effect at any time after its start, or never. */
  readonly end?: number | undefined;
  readonly result?: unknown;
  /** What it threw in place of a result, as `Name: message`. */
  readonly error?: string | undefined;
}

const complaintAbout = validator(
  {
    type: "object",
    required: ["version", "calls"],
    properties: {
      version: { const: 1 },
      calls: {
        type: "array",
        items: {
          type: "object",
          required: ["method", "args", "start"],
          // A misspelt `end` would make the call fit anywhere.
          additionalProperties: false,
          properties: {
            client: { type: ["string", "number"] },
            method: { type: "string" },
            args: { type: "array" },
            start: { type: "number" },
            end: { type: "number" },
            result: {},
            error: { type: "string" },
          },
          dependencies: { result: ["end"], error: ["end"] },
        },
      },
    },
  },
  "history",
);

/** One operation for each call. It refuses what is not a history. */
export function operationsOf(history: History): Operation[] {
  const complaint = complaintAbout(history);
  if (complaint !== undefined) throw new TypeError(`This is not a history of version 1: ${complaint}.`);
  return history.calls.map(({ client, method, args, start, end, result, error }, index) => {
    if (end !== undefined && end < start) throw new RangeError(`history/calls/${index} ends before it starts.`);
    const lane = typeof client === "string" ? client : client === undefined ? `call ${index}` : `client ${client}`;
    const outcome = end === undefined ? undefined : error === undefined ? returned(result) : `threw ${error}`;
    return { lane, method, args, start, end: end ?? Infinity, outcome };
  });
}
