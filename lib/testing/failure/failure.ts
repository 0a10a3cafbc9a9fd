import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { FailureRule } from "../simulation/schedule.js";
import { timelineText } from "./text.js";
import type { Timeline } from "./timeline.js";

/**
 * A schedule that was really run and went wrong, or a history that no order explains. The message tells the story.
 *
 * @example
 * const failure = await explore(test).catch((error: unknown) => error);
 * if (failure instanceof Failure) console.log(failure.rule, failure.replay);
 */
export class Failure extends Error {
  readonly rule: FailureRule;
  /** Runs the same schedule again. A recorded history has none. */
  readonly replay: string | undefined;
  // Private, so that test runners don't print the whole story a second time.
  readonly #timeline: Timeline;

  /** @internal */
  constructor(timeline: Timeline, cause?: unknown) {
    super(timelineText(timeline), cause === undefined ? undefined : { cause });
    this.rule = timeline.rule as FailureRule;
    this.replay = timeline.replay;
    this.#timeline = timeline;
  }

  override get name(): string {
    return "Failure";
  }

  /** The failure as JSON, for `relyloop timeline`. */
  get timeline(): Timeline {
    return this.#timeline;
  }
}

/** Writes the timeline to `file`, if there is one. Not being able to must not hide the failure. */
export function withTimelineSaved(failure: Failure, file: string | undefined): Failure {
  if (file === undefined) return failure;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${JSON.stringify(failure.timeline, null, 2)}\n`);
  } catch (error) {
    process.emitWarning(`The timeline could not be written to ${file}: ${(error as Error).message}`);
  }
  return failure;
}
