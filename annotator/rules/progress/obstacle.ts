import type { Location } from "../../ir/location.js";
import type { Label } from "../../report/report.js";
import { isImplicit, type TaskKind, type Transition } from "../../symbolic/transition.js";

/** Why a claim of progress is not proved. */
export interface Obstacle {
  /** Completes "... may never settle: ". */
  readonly reason: string;
  /** The main place first. */
  readonly labels: readonly Label[];
  readonly help: string;
  /** It says where the proof broke down, which may be far from the fault. */
  readonly isTentative?: boolean;
  /** A better account, which takes further queries. Most obstacles are got round, and never need one. */
  readonly examine?: () => Promise<Obstacle>;
}

/** An obstacle that is put into words only if it is reported. */
export function unexamined(examine: () => Promise<Obstacle>): Obstacle {
  return { reason: "", labels: [], help: "", examine };
}

export async function examined(obstacle: Obstacle): Promise<Obstacle> {
  return obstacle.examine ? examined(await obstacle.examine()) : obstacle;
}

export function placeOf({ file, line, column, endLine, endColumn }: Location): Location {
  return { file, line, column, endLine, endColumn };
}

export function label(at: Location, text: string): Label {
  return { ...placeOf(at), text };
}

/** Such as "Limiter.run, after the await on line 14,". */
export function stepText({ entry: { name, task } }: Transition): string {
  return task && isImplicit(task) && task.trigger === "await"
    ? `${name}, after the await on line ${task.at.line},`
    : name;
}

export function taskText(kind: TaskKind): string {
  if (!isImplicit(kind)) return `a pending ${kind.name}`;
  const what =
    kind.trigger === "timer"
      ? "the timer set"
      : kind.trigger === "await"
        ? "the call suspended"
        : "the code that waits for the call";
  return `${what} on line ${kind.at.line}`;
}
