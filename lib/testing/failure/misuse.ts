/** Says that a test can't be explored. It has a `code` and no `rule`: the program broke none. */
export class Misuse extends Error {
  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function nondeterministic(evidence: string, cause?: unknown): Misuse {
  return new Misuse(
    "ERR_RELYLOOP_NONDETERMINISTIC",
    `The test is not deterministic: ${evidence}. ` +
      "Make all state inside the test function, and use choose() in place of Math.random() and real I/O.",
    cause === undefined ? undefined : { cause },
  );
}

export function malformedReplay(text: string, reason: string): Misuse {
  const shown = JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);
  return new Misuse("ERR_RELYLOOP_REPLAY", `${shown} is not a valid replay string for this version: ${reason}.`);
}

export function misfitReplay(): Misuse {
  return new Misuse(
    "ERR_RELYLOOP_REPLAY",
    "The replay string no longer fits the program: the steps that it records do not match the ones on offer. " +
      "The code or the options have changed, or it is another test's. Run without it to search again.",
  );
}

export function uncontrolled(resource: string): Misuse {
  return new Misuse(
    "ERR_RELYLOOP_UNCONTROLLED",
    `The test waits for something that the explorer does not control: ${resource}. ` +
      "Do real I/O before exploring, or replace it with a fake that is wrapped in interleave().",
  );
}

export function fakeTimers(): Misuse {
  return new Misuse(
    "ERR_RELYLOOP_UNCONTROLLED",
    "The test waits, and has replaced setTimeout with fake timers that the explorer does not control. " +
      "Leave them out: time is virtual already, and the explorer fires each timer itself.",
  );
}

export function unfinished(evidence: string): Misuse {
  return new Misuse(
    "ERR_RELYLOOP_UNFINISHED",
    `No schedule reached the end of the test, so its last assertions never ran: ${evidence}\n` +
      "If the test is only long, raise maxSteps.",
  );
}

export function nested(caller: string): Misuse {
  return new Misuse("ERR_RELYLOOP_USAGE", `${caller}() can't be called from a test that is being explored.`);
}

export function unusable(message: string): Misuse {
  return new Misuse("ERR_RELYLOOP_USAGE", message);
}
