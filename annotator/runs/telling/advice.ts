// What a run shows of how to mend the code. Each kind of run has its usual remedy.
import type { Location } from "../../ir/location.js";
import type { Label } from "../../report/report.js";
import type { Script } from "../choices.js";
import { HeapObject } from "../interpreter/values.js";
import type { Activation, Breach } from "../interpreter/world.js";
import { type Answer, OutsidePromise } from "../outside/made.js";
import { oddValuesOf } from "./causes.js";
import { type Access, type Chronicle, type Episode, type Happening, isSameAccess, type Write } from "./chronicle.js";
import { localOf } from "./phrases.js";

export interface Advice {
  /** The places that lead up to the failure. */
  readonly labels: readonly Label[];
  readonly help?: string;
}

export function happeningsIn({ contents }: Episode): Happening[] {
  return contents.flatMap((each) => (each.kind === "episode" ? happeningsIn(each) : [each]));
}

/** `decisive` is what the failing clause or assertion reads. */
export function adviceFrom(script: Script, chronicle: Chronicle, decisive: readonly Access[], breach: Breach): Advice {
  const answers = chronicle.episodes.flatMap(answersIn);
  const race = raceIn(chronicle, decisive);
  const [odd] = oddValuesOf(script);
  const reentry = answers.findLast(({ answer }) => answer.moves.some(({ how }) => how !== "new"));
  const failing = answers.findLast(
    ({ answer: { outcome } }) =>
      outcome?.threw || (outcome?.value instanceof OutsidePromise && outcome.value.planned.threw),
  );
  if (odd) return { labels: race.labels, help: `reject or replace that value of ${odd.subject} where it comes in` };
  if (reentry) return afterReentry(reentry, chronicle, decisive);
  if (race.help) return race;
  if (!failing) {
    const labels = [...race.labels, ...earlierWrite(chronicle, decisive)];
    const help = breach.rule === "assert" ? afterEarlierStep(chronicle, decisive, breach) : undefined;
    return { labels, help: breach.rule === "invariant" ? withinLastStep(chronicle, decisive) : help };
  }
  const { at, outcome } = failing.answer;
  return {
    labels: [{ ...at, text: outcome!.threw ? "this throws" : "its promise is rejected" }],
    help: `put the state right when line ${at.line} fails, in a \`finally\` or a \`catch\`, or change it only after that line`,
  };
}

interface Call {
  readonly answer: Answer;
  readonly during: Episode;
  /** What its caller did after it. */
  readonly after: Episode["contents"];
}

function answersIn({ contents }: Episode): Call[] {
  return contents.flatMap((each, index) => {
    if (each.kind !== "episode") return [];
    const own =
      each.cause.kind === "answer"
        ? [{ answer: each.cause.answer, during: each, after: contents.slice(index + 1) }]
        : [];
    return [...answersIn(each), ...own];
  });
}

/** Code that calls back in sees the state half changed, and its own changes are overwritten. */
function afterReentry(
  { answer: { at }, during, after }: Call,
  { reads }: Chronicle,
  decisive: readonly Access[],
): Advice {
  const writeTo =
    (places: readonly Access[]) =>
    (each: Happening | Episode): each is Write =>
      each.kind === "write" && places.some((place) => isSameAccess(place, each));
  const [nested, late] = [happeningsIn(during).findLast(writeTo(decisive)), after.find(writeTo(reads))];
  const labels = [
    { ...at, text: "outside code calls back in here" },
    ...(nested && nested.at !== late?.at
      ? [{ ...nested.at, text: `that call changes \`${nameOf(nested)}\` here` }]
      : []),
    ...(late ? [{ ...late.at, text: "runs only afterwards" }] : []),
  ];
  const first = late ? `change \`${nameOf(late)}\`` : "finish changing the state";
  const second = nested
    ? `allow for the nested call's change to \`${nameOf(nested)}\``
    : "test again once it has returned";
  return { labels, help: `${first} before the call on line ${at.line}, or ${second}` };
}

/** The last task had been waiting, and meanwhile another changed what it depends on. */
function raceIn({ episodes, origins, reads }: Chronicle, decisive: readonly Access[]): Advice {
  const { cause } = episodes.at(-1)!;
  const [activation, timer] = [
    cause.kind === "resume" ? cause.activation : undefined,
    cause.kind === "task" && cause.task.kind === "timer" ? cause.task : undefined,
  ];
  const waiting = activation ?? timer;
  if (waiting === undefined) return { labels: [] };
  const at: Location = cause.kind === "resume" ? cause.at : timer!.at;
  const labels = [{ ...at, text: timer ? "scheduled here" : "suspended here" }];
  const isOwn = (episode: Episode): boolean =>
    episode === origins.get(waiting) ||
    happeningsIn(episode).some((each) => each.kind === "wait" && each.activation === activation);
  const since = episodes.slice(episodes.slice(0, -1).findLastIndex(isOwn) + 1, -1);
  const writes = since.flatMap(happeningsIn).filter((each): each is Write => each.kind === "write" && !each.isInitial);
  const write = writes.findLast((each) => decisive.some((read) => isSameAccess(read, each)));
  if (write === undefined || !reads.some((read) => isSameAccess(read, write))) return { labels };
  const name = `\`${nameOf(write)}\``;
  const gap =
    activation && isPromiseCallback(activation, at)
      ? `before the callback of line ${at.line} runs: test it there`
      : `during the await on line ${at.line}: test it again after that`;
  return {
    labels: [...labels, { ...write.at, text: `${name} is changed here meanwhile` }],
    help: timer
      ? `clear the timer of line ${at.line} wherever ${name} changes, as on line ${write.at.line}, or test ${name} in its callback`
      : `${name} can change ${gap}, or reserve what you need before it`,
  };
}

/** The write that has made the state what it is, if that was in an earlier task or call. */
function earlierWrite({ episodes, writes }: Chronicle, decisive: readonly Access[]): Label[] {
  const write = writes.findLast((each) => decisive.some((read) => isSameAccess(read, each)));
  if (write === undefined || write.isInitial || happeningsIn(episodes.at(-1)!).includes(write)) return [];
  return [{ ...write.at, text: `an earlier step has changed \`${nameOf(write)}\` here` }];
}

/** For an assertion that an earlier step has made false. */
function afterEarlierStep(
  { episodes, writes, world }: Chronicle,
  decisive: readonly Access[],
  { at }: Breach,
): string | undefined {
  const write = writes.findLast((each) => decisive.some((read) => isSameAccess(read, each)));
  if (write === undefined || write.isInitial || happeningsIn(episodes.at(-1)!).includes(write)) return undefined;
  const [name, waitsAt] = [`\`${nameOf(write)}\``, write.by && world.inFlight.has(write.by) && write.by.waitsAt];
  if (!waitsAt)
    return `line ${write.at.line} can change ${name} first: test it before line ${at.line}, and return or throw`;
  return (
    `the call that changed ${name} on line ${write.at.line} is still waiting at line ${waitsAt.line}: ` +
    `keep its promise and await that before line ${at.line}, or refuse until it has ended`
  );
}

/** For an invariant that one step breaks by itself. */
function withinLastStep({ episodes, counts }: Chronicle, decisive: readonly Access[]): string | undefined {
  const own = happeningsIn(episodes.at(-1)!).filter((each) => each.kind === "write");
  const last = own.findLast((each) => decisive.some((read) => isSameAccess(read, each)));
  if (last === undefined) return undefined;
  const [name, line] = [`\`${nameOf(last)}\``, last.at.line];
  const count = counts.at(-1);
  const method = count?.handler.procedure.name.replace(/.*\./, "");
  if (count?.value === false) return `post(this.${method}) wherever ${name} changes like this, as on line ${line}`;
  if (count?.value === 0)
    return `line ${line} changes ${name}, but no call of ${method} is running: change it only on the paths that call ${method}`;
  if (count?.of === "inFlight")
    return `a call of ${method} is still running when line ${line} changes ${name}: wait for all of them first, as \`Promise.allSettled\` does`;
  const lost = own.findLast((each) => isSameAccess(each, last) && each.by !== last.by && each.value !== last.value);
  return (
    lost &&
    `line ${line} overwrites what line ${lost.at.line} has just put into ${name}: do it before the call that leads there`
  );
}

/** The IR has a `then`, a `catch` or a `finally` as an async function, which stands at the same place as its await. */
export function isPromiseCallback({ procedure: { at, name } }: Activation, waitsAt: Location): boolean {
  const { line, column } = at;
  return line === waitsAt.line && column === waitsAt.column && !name.startsWith("Promise.");
}

/** As the source has it. */
function nameOf({ place, key, name }: Write): string {
  const isField =
    place instanceof HeapObject && place.variable === undefined && typeof key === "string" && !key.startsWith("$");
  return localOf(key) ?? (isField ? `${name}.${key.replace(/@.*/, "")}` : name.replace(/^the locals\.#|@.*/g, ""));
}
