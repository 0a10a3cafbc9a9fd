import { monotonicNow } from "../loop/host.js";
import { Failure, withTimelineSaved } from "./failure/failure.js";
import { mismatchFault } from "./history/explain.js";
import { operationsOf, type History, type RecordedCall } from "./history/history.js";
import { MAX_MEMORY, type Mismatch } from "./history/linearize.js";
import { Model, type Attempt } from "./history/model.js";
import type { Operation } from "./history/operation.js";
import type { Maker } from "./support/maker.js";
import { checkOptions, COUNT, FUNCTION, required, TEXT } from "./support/options.js";
import { counted, shorten } from "./support/show.js";
import { literal } from "./values/literal.js";

/**
 * @example
 * checkHistory(history, { model: PlainCache, keyOf: (call) => call.args[0] });
 */
export interface HistoryOptions {
  /** A class, or a function that makes an object, with the same methods, synchronous, and the history's first state. */
  readonly model: Maker<object>;
  /**
   * The part of the model that a call touches, if calls with different keys can't affect each other. Each key is then
   * checked alone, which is far faster. If any call's key is `undefined`, the history is checked whole.
   */
  readonly keyOf?: ((call: RecordedCall) => unknown) | undefined;
  /** After how many milliseconds the verdict is "undecided". Default: 10,000. */
  readonly timeout?: number | undefined;
  /** A file to which a failure is written as JSON, for `relyloop timeline`. */
  readonly timeline?: string | undefined;
}

/**
 * @example
 * assert.equal(result.verdict, "linearizable", result.message);
 */
export interface HistoryVerdict {
  readonly verdict: "linearizable" | "not linearizable" | "undecided";
  /** The verdict with its reason. */
  readonly message: string;
  /** Present if the history is not linearizable. */
  readonly failure?: Failure;
}

/** An easy history takes little more than one step of the search for each call. */
const FIRST_STEPS_PER_CALL = 3;
const GROWTH = 1.5;

/** The calls with one key. */
interface Part extends Attempt {
  readonly key: string | undefined;
  readonly operations: Operation[];
}

/**
 * Decides whether the calls of a recorded history can be put in one order that agrees with their times and in which
 * the model gives their results.
 *
 * @throws TypeError if `history` is malformed.
 * @example
 * const { verdict, message } = checkHistory(recorder.history, { model: PlainCounter });
 */
export function checkHistory(history: History, options: HistoryOptions): HistoryVerdict {
  checkOptions("checkHistory", options, { model: required(FUNCTION), keyOf: FUNCTION, timeout: COUNT, timeline: TEXT });
  const { timeout = 10_000 } = options;
  const deadline = monotonicNow() + timeout;
  const operations = operationsOf(history);
  const model = new Model(options.model, new Set(operations.map(({ method }) => method)));
  const size = counted(operations.length, "call");
  let parts = split(operations, history.calls, options.keyOf);
  let undecided: { part: Part; lacks: string } | undefined;

  // In rounds of growing effort, so that a hard part can neither hide a violation in another nor hold it up.
  for (let effort = FIRST_STEPS_PER_CALL; parts.length > 0; effort *= GROWTH) {
    const hard: Part[] = [];
    let memory = 0;
    for (const [index, part] of parts.entries()) {
      const isOnlyOneLeft = hard.length === 0 && index === parts.length - 1;
      const result = model.advance(part, deadline, isOnlyOneLeft ? Infinity : effort * part.operations.length);
      if (result.verdict === "no") return refuted(part, result, size, options.timeline);
      const goesOn = result.verdict === "undecided" && result.lacks === "steps";
      if (goesOn) hard.push(part);
      else if (result.verdict === "undecided") undecided ??= { part, lacks: result.lacks };
      // A search that there is no room to keep starts afresh in the next round.
      if (!goesOn || (memory += part.copied?.memory ?? 0) > MAX_MEMORY / 2) part.copied = undefined;
    }
    parts = hard;
  }
  if (undecided === undefined) return { verdict: "linearizable", message: `The history of ${size} is linearizable.` };
  const limit = undecided.lacks === "time" ? `its ${counted(timeout, "millisecond")}` : "memory";
  return {
    verdict: "undecided",
    message: `The search of ${size} ran out of ${limit}. ${advice(undecided.part, model)}`,
  };
}

function split(operations: Operation[], calls: readonly RecordedCall[], keyOf: HistoryOptions["keyOf"]): Part[] {
  const parts = new Map<string, Part>();
  for (const [index, call] of calls.entries()) {
    const value = keyOf?.(call);
    if (value === undefined) return [{ key: undefined, operations }];
    const key = literal(value);
    const part = parts.get(key);
    if (part) part.operations.push(operations[index]!);
    else parts.set(key, { key, operations: [operations[index]!] });
  }
  return [...parts.values()];
}

function refuted(
  { key, operations }: Part,
  mismatch: Mismatch,
  size: string,
  file: string | undefined,
): HistoryVerdict {
  const { rule, summary, calls = [] } = mismatchFault(operations, mismatch, "the model");
  const search = `In a recorded history of ${size}${key === undefined ? "" : `, at the key ${shorten(key)}`}.`;
  const failure = new Failure({
    format: "relyloop-timeline",
    version: 1,
    rule,
    summary,
    search,
    steps: [],
    calls,
    stuck: [],
  });
  return { verdict: "not linearizable", message: failure.message, failure: withTimelineSaved(failure, file) };
}

function advice({ key }: Part, { hiddenState }: Model): string {
  if (hiddenState !== undefined) return `The model has ${hiddenState}: keep its state in ordinary fields.`;
  if (key === undefined) return "Give keyOf if the model allows it, or let fewer calls overlap.";
  return `Let fewer calls overlap, or go unanswered, at the key ${shorten(key)}.`;
}
