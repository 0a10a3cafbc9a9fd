import { expect } from "chai";
import { Failure } from "relyloop/testing";

export async function rejectionOf(promise: Promise<unknown>): Promise<Error & { code?: string }> {
  const outcome = await promise.then(
    (value) => ({ value }),
    (error) => ({ error }),
  );
  if ("value" in outcome) expect.fail(`expected a rejection, got ${JSON.stringify(outcome.value)}`);
  return outcome.error;
}

/** The failure of a check, once its replay string has been seen to run the same steps to the same end. */
export async function failureOf(check: (options: { replay?: string }) => Promise<unknown>): Promise<Failure> {
  const failure = await rejectionOf(check({}));
  if (!(failure instanceof Failure)) throw failure;
  const again = await rejectionOf(check({ replay: failure.replay }));
  if (!(again instanceof Failure)) throw again;
  expect(failure.message).to.include(failure.replay);
  expect({ ...again.timeline, search: "" }).to.deep.equal({ ...failure.timeline, search: "" });
  return failure;
}

export const tasksOf = (failure: Failure) => failure.timeline.steps.map((step) => step.task);
export const callsOf = (failure: Failure) => failure.timeline.calls.map((call) => call.call);

/** What `work` gives, with the warnings that it emits, as "CODE: message". */
export async function withWarnings<T>(work: () => Promise<T>): Promise<{ result: T; warnings: string[] }> {
  const warnings: string[] = [];
  const { emitWarning } = process;
  process.emitWarning = ((message, { code }) => void warnings.push(`${code}: ${message}`)) as typeof emitWarning;
  try {
    return { result: await work(), warnings };
  } finally {
    process.emitWarning = emitWarning;
  }
}
