// The search for a run: from construction, the calls, tasks and outside answers that break what a proof failed on. It
// interprets the IR on concrete values, so none of the user's code is run, and nothing here can change a verdict.
import type { Location } from "../ir/location.js";
import type { Foreign, Global, Module, Program } from "../ir/program.js";
import type { Reproduction, RunFacts, RunStep } from "../report/run.js";
import { ReplayedChoices } from "./choices.js";
import { type AtRest, Execution } from "./execution.js";
import { hangIn } from "./hangs.js";
import { holds } from "./interpreter/annotations.js";
import { CONTENTS } from "./interpreter/objects.js";
import { ArrayObject, Closure, Collection, FunctionObject, HeapObject, type Value } from "./interpreter/values.js";
import type { Breach, World } from "./interpreter/world.js";
import { type EntryPoints, publicEntryPoints, Surface } from "./outside/surface.js";
import { Overlaps } from "./overlaps.js";
import { brokenIn, search, type Sought } from "./search.js";
import { type Advice, adviceFrom, happeningsIn } from "./telling/advice.js";
import { causeOf, culpritIn } from "./telling/causes.js";
import { type Access, Chronicle, type Episode, isSameAccess, type Write } from "./telling/chronicle.js";
import { type Hang, hangOf } from "./telling/hang.js";
import { Names } from "./telling/names.js";
import { Phrases } from "./telling/phrases.js";
import { Steps } from "./telling/steps.js";
import { testLinesOf } from "./telling/test-lines.js";

export type { EntryPoints, Sought };

export interface Run {
  readonly steps: readonly RunStep[];
  readonly advice: Advice;
  readonly hang: Hang | undefined;
  /** Where it writes, in any step. */
  readonly writes: readonly Location[];
  /** The call of outside code that must throw, or else call back. */
  readonly outsideCall: { readonly foreign: Foreign; readonly throws: boolean } | undefined;
  readonly cause: string | undefined;
  /** What the failing clause or assertion reads, such as "pool.size = 2". */
  readonly when: string | undefined;
  /** The last write to any of that, if it is in the task or call that fails. */
  readonly writtenAt: Location | undefined;
  /** How the program's code had given up control when the failure was seen. */
  readonly ending: { readonly kind: "return" | "throw" | "await" | "reentry"; readonly at?: Location | undefined };
  readonly reproduction: Omit<Reproduction, "title">;
}

const MAX_STATE = 5;
/** A longer clause is named by its line. */
const MAX_CLAUSE = 40;

/**
 * A statement takes about a third as long as a step of the checker, and a check takes about two seconds to start. So the
 * search adds less than half to the time of the check.
 */
const LEAST_STATEMENTS = 200_000;
const MOST_STATEMENTS = 600_000;

/** `spent` is how many steps of its budget the failed proof has taken. */
export function findRuns(
  program: Program,
  entryPoints: EntryPoints,
  sought: readonly Sought[],
  spent: number,
): { runs: Map<Sought, Run>; searched?: RunFacts["searched"] } {
  if (sought.length === 0) return { runs: new Map() };
  const surface = new Surface(program, entryPoints);
  const atRest = judgeAtRest(surface, sought);
  const { scripts, executions, longest } = search(
    surface,
    sought,
    atRest,
    Math.min(LEAST_STATEMENTS + spent, MOST_STATEMENTS),
  );
  const runs = new Map<Sought, Run>();
  for (const [each, script] of scripts) {
    const chronicle = new Chronicle();
    const execution = new Execution(surface, new ReplayedChoices(script), { audience: chronicle, atRest });
    chronicle.world = execution.world;
    const breach = brokenIn(execution.run(), sought).get(each);
    const home = surface.modules.find(({ file }) => file === breach?.at.file) ?? each.entry?.module;
    if (breach && home) runs.set(each, tell(execution, chronicle, breach, home));
  }
  return { runs, searched: { runs: executions, steps: longest, foundOthers: runs.size > 0 } };
}

/** A run that breaks anything at all, through the public methods. */
export function findAnyRun(program: Program, spent: number = Infinity): Run | undefined {
  return [...findRuns(program, publicEntryPoints(program), [{ rule: "any" }], spent).runs.values()][0];
}

function judgeAtRest(surface: Surface, sought: readonly Sought[]): AtRest | undefined {
  const targetsOf = (wanted: Sought["rule"]): string[] =>
    sought.flatMap(({ rule, target }) => (rule === wanted && target ? [target] : []));
  const [mustSettle, atomic] = [targetsOf("progress"), targetsOf("atomic")];
  if (mustSettle.length + atomic.length === 0) return undefined;
  const overlaps = new Overlaps(surface, atomic);
  return (execution) => hangIn(execution, mustSettle) ?? overlaps.breachIn(execution);
}

function tell(execution: Execution, chronicle: Chronicle, breach: Breach, home: Module): Run {
  const { world, client } = execution;
  const { script } = execution.choices;
  const names = new Names(client.sources);
  const phrases = new Phrases(names, chronicle.writes);
  const lines = testLinesOf(execution, names, home, breach);
  const reads = readsOf(breach, chronicle);
  const isOld = ({ place }: Access): boolean => place instanceof HeapObject && place.isSnapshot;
  const decisive = reads.filter((read) => !isOld(read));
  const steps = new Steps(chronicle, phrases, decisive).list();
  const shown = decisive.filter((access) => isWorthShowing(valueAt(world, access), access, decisive));
  const state = shown.flatMap((access) => phrases.state(access, valueAt(world, access)) ?? []);
  // Of the copy that a predicate gets as `old`, only the fields have a name.
  for (const read of reads.filter((each) => isOld(each) && each.place === breach.args?.[1])) {
    const value = valueAt(world, read);
    if (!(value instanceof HeapObject))
      state.push(`old.${String(read.key).replace(/@.*/, "")} = ${phrases.value(value)}`);
  }
  state.push(...chronicle.counts.map((count) => phrases.count(count)));
  const hang = breach.stuck && hangOf(chronicle, phrases, breach.stuck.outcome!.value, client.sources.keys());
  state.push(...(hang?.state ?? []));
  const victim = breach.task && `${phrases.task(breach.task)} is pending`;
  const last = chronicle.episodes.at(-1)!;
  const recent = happeningsIn(last);
  const culprit = culpritIn(chronicle.episodes);
  const failure = failureOf(breach, phrases);
  return {
    steps: steps.map((step, index) =>
      index < steps.length - 1 ? step : { ...step, effects: [...step.effects, failure] },
    ),
    advice: adviceFrom(script, chronicle, decisive, breach),
    hang,
    writes: chronicle.writes.map(({ at }) => at),
    outsideCall: culprit && { foreign: culprit.foreign, throws: !!culprit.outcome?.threw },
    cause: causeOf(script, chronicle.episodes),
    when: [[...new Set(state)].slice(0, MAX_STATE).join(", "), victim].filter(Boolean).join(", and ") || undefined,
    writtenAt: recent.findLast(
      (each): each is Write => each.kind === "write" && decisive.some((read) => isSameAccess(read, each)),
    )?.at,
    ending: endingOf(last, chronicle),
    reproduction: {
      ...lines,
      tasks: chronicle.episodes.filter(({ cause }) => cause.kind === "task").length + client.moves.length,
      expected: [...new Set([breach, ...execution.breaches])].map(({ at, isSilent, rule, clause }) => ({
        ...at,
        rule: isSilent ? "nonNull" : rule,
        clause: clause?.text,
      })),
    },
  };
}

function failureOf({ clause, at, stuck, overlap }: Breach, phrases: Phrases): string {
  if (overlap)
    return `the calls have given (${overlap.given}), but one at a time they give ${overlap.allowed.map((each) => `(${each})`).join(" or ")}`;
  if (stuck) return `nothing is left to run, and ${phrases.move(stuck)} never settles`;
  if (clause === undefined) return `fails at line ${at.line}`;
  return `${clause.text.length <= MAX_CLAUSE ? `\`${clause.text}\`` : `the clause on line ${at.line}`} is false`;
}

function endingOf({ cause, contents }: Episode, chronicle: Chronicle): Run["ending"] {
  if (cause.kind === "answer" && cause.answer.findsBreach) return { kind: "reentry", at: cause.answer.at };
  const last = contents.at(-1);
  const outcome = last?.kind === "end" ? last.outcome : cause.kind === "move" ? cause.move.outcome : undefined;
  if (outcome?.threw) return { kind: "throw", at: chronicle.thrownAt };
  if (last?.kind === "episode" && !chronicle.hasSettled) return endingOf(last, chronicle);
  return last?.kind === "wait" ? { kind: "await", at: last.at } : { kind: "return" };
}

function readsOf({ clause, args = [], at, stuck, overlap }: Breach, chronicle: Chronicle): Access[] {
  chronicle.counts.length = 0;
  if (stuck || overlap) return [];
  if (clause === undefined) {
    const { reads } = chronicle;
    const isInside = (place: Location): boolean =>
      place.file === at.file && place.line >= at.line && place.line <= at.endLine;
    return reads.slice(reads.findLastIndex((read) => !isInside(read.at)) + 1);
  }
  chronicle.judged.length = 0;
  holds(chronicle.world, new Closure(clause.predicate), args);
  return [...chronicle.judged];
}

function valueAt(world: World, { place, key }: Access): Value {
  if (!(place instanceof HeapObject)) return world.globals.get(place as Global);
  if (key !== CONTENTS) return place.fields.has(key) ? place.fields.get(key) : place;
  return place instanceof ArrayObject ? place.items.length : (place as Collection).entries.size;
}

/** Not a method, and not an object that is only on the way to something else. */
function isWorthShowing(value: Value, { place }: Access, reads: readonly Access[]): boolean {
  return value !== place && !(value instanceof FunctionObject) && !reads.some((other) => other.place === value);
}
