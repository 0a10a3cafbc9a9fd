// A replay string is `r1.<picks>.<checksum, decisions, overtime, subject...>`. Both parts are lists of integers, five bits a
// character, low bits first; the second half of the alphabet says that more bits follow.
import type { Plan } from "../simulation/decisions.js";
import type { Schedule } from "../simulation/schedule.js";
import { STOP, type Scheduler } from "../simulation/scheduler.js";
import type { Step } from "../simulation/step.js";
import { OldestFirst } from "../strategies/oldest-first.js";
import { validator } from "../support/validator.js";
import { malformedReplay } from "../failure/misuse.js";

const VERSION = 1;
const ALPHABET = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_";
const RADIX = 32;
const MAX_LENGTH = 1_000_000;

/** All that is needed to run one schedule again. */
export interface Replay {
  /** The decisions that had more than one alternative. */
  readonly picks: readonly number[];
  /** The mark of the last decision. */
  readonly checksum: number;
  /** How many decisions there were, with those that had one alternative. */
  readonly decisions: number;
  /** The step at which overtime began, or 0 if there was none. */
  readonly overtime: number;
  /** Which of a check's generated tests this is a schedule of. */
  readonly subject: readonly number[];
}

const INTEGER = { type: "integer", minimum: 0, maximum: 2 ** 32 - 1 };
const complaintAbout = validator(
  {
    type: "object",
    required: ["version", "picks", "checksum", "decisions", "overtime", "subject"],
    properties: {
      version: { const: VERSION },
      picks: { type: "array", items: INTEGER },
      checksum: INTEGER,
      decisions: INTEGER,
      overtime: INTEGER,
      subject: { type: "array", items: INTEGER },
    },
  },
  "replay",
);

export function replayOf(schedule: Schedule, subject: readonly number[] = []): Replay {
  const { picks, widths, marks, overtimeFrom } = schedule;
  return {
    picks: picks.filter((_, i) => widths[i]! > 1),
    checksum: marks.at(-1) ?? 0,
    decisions: marks.length,
    overtime: overtimeFrom ?? 0,
    subject,
  };
}

/** Whether `schedule` went the way that `replay` records, as far as the record goes. */
export function fits(replay: Replay, schedule: Schedule): boolean {
  const { picks } = replayOf(schedule);
  const checksum = replay.decisions === 0 ? 0 : schedule.marks[replay.decisions - 1];
  return checksum === replay.checksum && replay.picks.every((pick, i) => pick === picks[i]);
}

/** Runs the recorded decisions, and then at most `spare` steps. */
export function planOf({ picks, decisions, overtime }: Replay, spare: number, patience: number): Plan {
  return { scheduler: new Replayer(picks), limit: overtime || 1 + decisions + spare, patience };
}

export function printReplay({ picks, checksum, decisions, overtime, subject }: Replay): string {
  return `r${VERSION}.${encode(picks)}.${encode([checksum, decisions, overtime, ...subject])}`;
}

export function parseReplay(text: string): Replay {
  if (text.length > MAX_LENGTH) throw malformedReplay(text, `it is longer than ${MAX_LENGTH} characters`);
  const parts = /^r(\d+)\.([\w-]*)\.([\w-]+)$/.exec(text.trim());
  if (!parts) throw malformedReplay(text, `it should look like r${VERSION}.102.XQzYw530`);
  const [checksum, decisions, overtime, ...subject] = decode(parts[3]!);
  const replay = { version: Number(parts[1]), picks: decode(parts[2]!), checksum, decisions, overtime, subject };
  if (replay.version !== VERSION) throw malformedReplay(text, `it is of version ${parts[1]}, not ${VERSION}`);
  const complaint = complaintAbout(replay);
  if (complaint) throw malformedReplay(text, `it is damaged or cut short (${complaint})`);
  return replay as Replay;
}

/** The replay that the user asks for, by option or by environment variable. */
export function requestedReplay(option: string | undefined): Replay | undefined {
  const text = option ?? (process.env.RELYLOOP_REPLAY || undefined);
  return text === undefined ? undefined : parseReplay(text);
}

function encode(numbers: readonly number[]): string {
  let text = "";
  for (let rest of numbers) {
    for (; rest >= RADIX; rest = Math.floor(rest / RADIX)) text += ALPHABET[RADIX + (rest % RADIX)];
    text += ALPHABET[rest];
  }
  return text;
}

/** A number that is cut short comes out as NaN, which the schema refuses. */
function decode(text: string): number[] {
  const numbers: number[] = [];
  let value = 0;
  let weight = 1;
  for (const character of text) {
    const digit = ALPHABET.indexOf(character);
    value += (digit % RADIX) * weight;
    weight *= RADIX;
    if (digit >= RADIX) continue;
    numbers.push(value);
    [value, weight] = [0, 1];
  }
  return weight === 1 ? numbers : [...numbers, NaN];
}

/** Makes a replay's decisions. If the program goes on, as it does once its bug is mended, the oldest step runs. */
class Replayer implements Scheduler {
  readonly #afterwards = new OldestFirst();
  #next = 0;

  constructor(private readonly picks: readonly number[]) {}

  pickStep({ length }: readonly Step[]): number {
    const pick = length === 1 ? 0 : (this.picks[this.#next++] ?? this.#afterwards.pickStep());
    return pick < length ? pick : STOP;
  }

  pickValue(count: number): number {
    return (this.picks[this.#next++] ?? this.#afterwards.pickValue(count)) % count;
  }
}
