// A run: the steps from construction to a failure. Every format shows it, and `--repro` writes it as a test.
import type { Location } from "../ir/location.js";

export interface RunStep extends Location {
  /** Outside code `call`s the program, the event loop runs a `task` of it, or the program calls `outside` code. */
  readonly kind: "call" | "task" | "outside";
  /** How many calls of outside code it is within. It is 0 unless there is a re-entry. */
  readonly depth: number;
  /** The number of the step, from 1, that began the activity which this one belongs to. */
  readonly activity: number;
  /** Such as "pool.acquire()". */
  readonly text: string;
  /** Such as "pool.size = 1" and "waits at line 21". */
  readonly effects: readonly string[];
}

/** What a diagnostic says of whether its failure is real. */
export interface RunFacts {
  readonly run?: readonly RunStep[];
  /** With no run: how far the search for one went, and whether it found runs to other failures of the same code. */
  readonly searched?: { readonly runs: number; readonly steps: number; readonly foundOthers: boolean };
  /** What the failure needs that its reader may have ruled out: `NaN`, `null`, a re-entry or an outside throw. */
  readonly cause?: string;
  /** With `--confirm`: whether the run's test failed on the real code. */
  readonly confirmed?: boolean;
  /** With `--confirm`: why it is not confirmed. */
  readonly unconfirmed?: string;
  /** With `--repro`: the test that was written. */
  readonly test?: { readonly file: string };
  /** @internal */
  readonly reproduction?: Reproduction;
}

/**
 * The run as JavaScript, but for the paths, which depend on where the test is written.
 *
 * @internal
 */
export interface Reproduction {
  readonly title: string;
  /** The imports and the members of the toolkit of `reproduce` that the lines use. */
  readonly tools: readonly string[];
  readonly beforeLoading: readonly string[];
  /** `bindings` is what stands between the braces of a destructuring. */
  readonly modules: readonly { readonly file: string; readonly bindings: readonly string[] }[];
  readonly lines: readonly string[];
  /** How many tasks the run takes. */
  readonly tasks: number;
  /** The clause or assertion that must fail, and then those that fail at the same moment. */
  readonly expected: readonly (Location & { readonly rule: string; readonly clause?: string | undefined })[];
}

/** Such as "pool.acquire(): waits at line 21". */
export function describeStep({ text, effects }: RunStep): string {
  return effects.length > 0 ? `${text}: ${effects.join(", ")}` : text;
}

/** What is known of the run, or of why there is none. */
export function standingOf({ run, searched, confirmed, unconfirmed }: RunFacts): string | undefined {
  if (confirmed) return "confirmed: this run fails on the real code";
  if (run) return unconfirmed && `not confirmed: ${unconfirmed}`;
  if (searched === undefined) return undefined;
  const tried = `${searched.runs.toLocaleString("en-US")} tries of up to ${searched.steps} steps from construction`;
  const guess = searched.foundOthers
    ? "it may follow from a failure that has one"
    : "the code may be right, and lack an invariant";
  return `none found in ${tried}: ${guess}`;
}

export function oddValueText(subject: string, value: string): string {
  if (value === "NaN") return `${subject} is NaN, which is a \`number\` too and makes every comparison false`;
  if (value === "null") return `${subject} is null, which a type parameter, \`any\` and \`unknown\` all allow`;
  return `${subject} is ${value}, which its type allows`;
}
