// Which steps of a schedule commute, and which pairs ran in an order that could have been the other way round.
import type { Access, Step } from "../simulation/step.js";

/** The program's own variables, as one resource. */
const PROGRAM = {};
const ANYTHING: readonly Access[] = [{ resource: PROGRAM, writes: true }];
const OWN_VARIABLES: Access = { resource: PROGRAM, writes: false };

/**
 * What a step uses. A store's operation runs none of the program's code, so that is known. For other requests and
 * replies it takes the promise `storeOnly`. Timers and tasks may always use anything: a time-out races a reply even in
 * code that shares no variable.
 */
export function footprintOf(step: Step, storeOnly: boolean, disturbs = step.disturbs): readonly Access[] {
  const { silent, touches } = step.action;
  if (touches === undefined) return ANYTHING;
  if (silent) return touches;
  return storeOnly && !disturbs ? [OWN_VARIABLES, ...touches, ...step.inside] : ANYTHING;
}

export function conflict(a: readonly Access[], b: readonly Access[]): boolean {
  return a.some((one) => b.some((other) => one.resource === other.resource && (one.writes || other.writes)));
}

/** Two conflicting steps with nothing between them that forces their order. */
export interface Race {
  /** The index of the step that won. */
  readonly first: number;
  /** The steps that could run in its place on the way to the other order. The one that leads there soonest is first. */
  readonly initials: readonly Step[];
}

/** The races whose loser is at index `from` or later. */
export function* racesOf(steps: readonly Step[], storeOnly: boolean, from: number): Generator<Race> {
  const uses = new Map<object, { writer: number; readers: number[] }>();
  /** For each step, a bit for each step that happens before it, and the index of the latest of those. */
  const before: bigint[] = [0n];
  const latest = [0];
  for (let index = 1; index < steps.length; index++) {
    const step = steps[index]!;
    const causes = new Set([step.parent]);
    for (const { resource, writes } of footprintOf(step, storeOnly)) {
      const use = uses.get(resource) ?? { writer: 0, readers: [] };
      causes.add(use.writer);
      if (writes) for (const reader of use.readers) causes.add(reader);
      else use.readers.push(index);
      uses.set(resource, writes ? { writer: index, readers: [] } : use);
    }
    causes.delete(index);
    const direct = [...causes].sort((a, b) => b - a);
    const indirect = direct.reduce((bits, cause) => bits | before[cause]!, 0n);
    before.push(direct.reduce((bits, cause) => bits | bit(cause), indirect));
    latest.push(direct[0]!);
    if (index < from) continue;

    for (const first of direct) {
      if (first === 0 || first === step.parent || (indirect & bit(first)) !== 0n) continue;
      const initials = first === direct[0] ? [step] : [];
      for (let between = first + 1; between < index; between++) {
        if (latest[between]! >= first) continue;
        if ((before[index]! & bit(between)) !== 0n) initials.unshift(steps[between]!);
        else initials.push(steps[between]!);
      }
      yield { first, initials };
    }
  }
}

function bit(index: number): bigint {
  return 1n << BigInt(index);
}
