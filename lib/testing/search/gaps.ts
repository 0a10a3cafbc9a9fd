// A search that finds nothing may have looked at nothing. These say so.
import { unfinished, type Misuse } from "../failure/misuse.js";
import { placeOf, type Stacked } from "../report/stack.js";
import { Waits } from "../report/waits.js";
import { OldestFirst } from "../strategies/oldest-first.js";
import { counted } from "../support/show.js";
import type { Search } from "./search.js";

const WAITS_SHOWN = 10;
/** A helper that many tests call would repeat itself. */
const warned = new Set<string>();

export const USE_INTERLEAVE = "If its mocks answer at once, wrap them in interleave() from relyloop/testing.";

/** The error for a search all of whose schedules were cut off. It names the calls that wait in one of them. */
export async function neverFinished({ subject, unfinished: cuts }: Search, limit: number): Promise<Misuse> {
  const { waits } = await Waits.during(subject, { scheduler: new OldestFirst(), limit, patience: 0 });
  waits.refuseRealWork();
  const lines = [...new Set(waits.stuckCalls().map(({ call, at }) => `\n  ${call} waits at ${at}`))];
  return unfinished(`the step limit cut off ${counted(cuts, "schedule")}.${lines.slice(0, WAITS_SHOWN).join("")}`);
}

export function warnOfGaps({ hadChoice, escape, unfinished: cuts, schedules }: Search, caller: Stacked = {}): void {
  if (escape !== undefined) {
    const advice = "Replace it with a fake that is wrapped in interleave().";
    warn("RELYLOOP_REAL_WORK", caller, `does not explore what follows ${escape}, and is not exhaustive. ${advice}`);
  } else if (!hadChoice) {
    warn("RELYLOOP_NO_CHOICE", caller, `had no choice to make: the test has only one schedule. ${USE_INTERLEAVE}`);
  }
  if (cuts > 0) {
    const which = `${cuts} of ${counted(schedules, "schedule")}`;
    warn("RELYLOOP_UNFINISHED", caller, `cut off ${which} before the end of the test. They may be hangs.`);
  }
}

export function warn(code: string, caller: Stacked, text: string): void {
  const place = placeOf(caller);
  const message = `The search${place === undefined ? "" : ` at ${place}`} ${text}`;
  if (!warned.has(message)) process.emitWarning(message, { code });
  warned.add(message);
}
