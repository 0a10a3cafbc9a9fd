/**
 * A failure as plain JSON, which `relyloop timeline FILE` shows as a page. All texts come from the user's program.
 *
 * @example
 * writeFileSync("failure.json", JSON.stringify(failure.timeline));
 */
export interface Timeline {
  readonly format: "relyloop-timeline";
  readonly version: 1;
  readonly rule: string;
  /** What went wrong. It may have several lines. */
  readonly summary: string;
  /** The source of the predicate that broke. */
  readonly clause?: string;
  /** How far the search went, as a sentence. */
  readonly search: string;
  /** Absent for a recorded history, which has no steps either. */
  readonly replay?: string;
  /** In the order they ran. The failure showed after the last. */
  readonly steps: readonly TimelineStep[];
  /** The calls whose results are in question. */
  readonly calls: readonly TimelineCall[];
  /** The `await`s that never resume. */
  readonly stuck: readonly StuckCall[];
}

export interface TimelineStep {
  /** With its arguments as they were when it began: `Server.read(Client#1 { open: true })`. */
  readonly task: string;
  /** Steps with the same lane are one activity, and belong in one row or column. */
  readonly lane: string;
  /** Virtual milliseconds since the test began. */
  readonly time: number;
  /** The number of the step that posted it, counting from 1. */
  readonly postedBy?: number;
  /** `file:line:column`. */
  readonly postedAt?: string;
  readonly posted: readonly string[];
  readonly deleted: readonly string[];
  /** Choices, results and other remarks: "chose true". */
  readonly notes: readonly string[];
}

/** A call as a bar. `start` and `end` are ranks in the order of all the starts and ends shown, counting from 0. */
export interface TimelineCall {
  readonly lane: string;
  readonly call: string;
  /** "returned 1" or "threw Error: empty". Absent, like `end`, if the call never returned. */
  readonly outcome?: string;
  readonly start: number;
  readonly end?: number;
}

export interface StuckCall {
  /** The async function: `Account.lock`. */
  readonly call: string;
  /** `file:line:column` of its `await`. */
  readonly at: string;
}
