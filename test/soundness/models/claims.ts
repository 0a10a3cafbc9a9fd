// Calls one real function in many ways, and says where it does what its entry on the list rules out.
import { EventEmitter } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { inspect } from "node:util";
import { primitivesOf } from "#annotator/flow/declared";
import { isHook, isReadDeeply } from "#annotator/flow/hooks";
import { refinedResult } from "#annotator/frontend/models/facts";
import { isHarmless } from "#annotator/frontend/semantics/effects";
import type { Behaviour } from "#annotator/frontend/semantics/known/behaviour";
import type { Random } from "../generator/random.js";
import { accepts, callback, type Event, type Probe, PROBES, probesFor } from "./probes.js";
import { CALLBACK, type Subject, subjectOf } from "./subjects.js";

/** What to pass at each position. A hole stands for the sample's own argument, and a `splice` moves the rest along. */
interface Plan {
  readonly probes: readonly ([name: string, probe: Probe] | undefined)[];
  readonly splices?: boolean;
}

export interface Effort {
  /** How many random lists of arguments each function gets, besides each edge value at each position. */
  readonly rounds: number;
  /** How many of all these are tried, as a fraction. */
  readonly share: number;
}

const ignore = () => {};
const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;
const isData = (value: unknown) =>
  Array.isArray(value) ||
  value instanceof Map ||
  (isObject(value) && Object.getPrototypeOf(value) === Object.prototype);
const pictureOf = (args: unknown[]) =>
  inspect(args.filter(isData), { depth: 3, customInspect: false }).replace(/<Buffer[^>]*>|Uint8Array[^\]]*\]/g, "");

function* plansFor({ domain }: Behaviour, subject: Subject, random: Random, rounds: number): Generator<Plan> {
  const [{ fixed = 0 }, given] = [subject, subject.args().length];
  const acceptedAt = (position: number) => domain?.args[position] ?? domain?.rest ?? "anything";
  const choices = (position: number) => Object.entries({ ...PROBES, ...probesFor(acceptedAt(position)) });
  const fitting = (position: number) =>
    choices(position).filter(([, probe]) => accepts(acceptedAt(position), probe(ignore)));
  const width = Math.max(given + 1, domain?.args.length ?? 0, 2);
  const needed = given > 0 ? 0 : (domain?.args.length ?? 0);
  const base = Array.from({ length: needed }, (_, position) =>
    fitting(position).findLast(([name]) => !/hooks|callback/.test(name)),
  );
  yield { probes: base };
  for (let position = fixed; position < width; position++) {
    for (const choice of choices(position)) {
      const probes = Object.assign([...base], { [position]: choice });
      yield { probes };
      if (position === given - 1) yield { probes, splices: true };
    }
  }
  for (let round = 0; round < rounds && fixed < width; round++) {
    const from = round % 2 === 0 ? fitting : choices;
    const length = 1 + random.below(width + 1);
    yield {
      probes: Array.from({ length }, (_, position) => (position < fixed ? undefined : random.oneOf(from(position)))),
    };
  }
}

class Trial {
  readonly events: Event[] = [];
  readonly emitted: unknown[] = [];
  readonly args: unknown[];
  readonly shown: string;
  /** How many of the events came before the call returned. */
  atOnce = 0;
  outcome: { result: unknown } | { error: unknown } = { error: undefined };
  changes = false;

  constructor(subject: Subject, { probes, splices }: Plan) {
    const given = subject
      .args()
      .map((value): [string, Probe] => (value === CALLBACK ? ["a callback", callback] : ["…", () => value]));
    const chosen = Array.from(
      { length: Math.max(given.length, probes.length) },
      (_, position) => probes[position] ?? given[position],
    );
    if (splices) chosen.push(given.at(-1)!);
    chosen.splice(subject.most ?? Infinity);
    this.args = chosen.map((each, position) => each?.[1]((event) => this.events.push({ ...event, position })));
    this.shown = chosen.map((each) => each?.[0] ?? "undefined").join(", ");
  }

  run(subject: Subject, receiver: unknown): this {
    const before = pictureOf(this.args);
    const emitter =
      receiver instanceof EventEmitter && receiver !== process && receiver !== process.stderr ? receiver : undefined;
    const emit = emitter?.emit;
    if (emitter) emitter.emit = (...given) => (this.emitted.push(given[0]), emit!.apply(emitter, given));
    this.events.length = 0;
    try {
      this.outcome = { result: subject.call(receiver, this.args) };
    } catch (error) {
      this.outcome = { error };
    }
    const seen = [...this.events];
    if (emitter) emitter.emit = emit!;
    this.changes = pictureOf(this.args) !== before;
    this.atOnce = this.events.splice(0, Infinity, ...seen) && seen.length;
    return this;
  }
}

const nameOf = (key: string | symbol) => (typeof key === "string" ? key : `@@${key.description}`);

/** Whether the checker runs such a hook, or getter, of such an argument. */
function isAllowedFor({ looks }: Behaviour, { act, name, inside }: Event): boolean {
  if (!looks || (inside === "a record" && looks !== "deep")) return false;
  return isHook(nameOf(name), looks) || (act === "reads" && (looks === "shallow" || isReadDeeply(nameOf(name))));
}

function* faultsIn(name: string, behaviour: Behaviour, trial: Trial, again: () => Promise<Trial>) {
  const { args, outcome, events } = trial;
  const { effect, domain, callsFrom = Infinity, keepsFrom = Infinity, unless = [], announces = [] } = behaviour;
  const hasOption = unless.some((option) =>
    args.some((each) => isObject(each) && each[option] && Object.hasOwn(each, option)),
  );
  if (effect === "reentrant" || hasOption || args.slice(callsFrom).some((each) => typeof each === "function")) return;
  const padded = Array.from(
    { length: Math.max(args.length, domain?.args.length ?? 0) },
    (_, position) => args[position],
  );
  const isInDomain = domain && padded.every((value, position) => accepts(domain.args[position] ?? domain.rest, value));
  if (isInDomain && "error" in outcome) yield `throws ${(outcome.error as Error)?.message}`;
  const now = events.slice(0, trial.atOnce);
  const isKeeping = !isHarmless(behaviour) || args.length > keepsFrom;
  // What has hooks counts as checked code, which a function that keeps its arguments may run.
  for (const event of now)
    if (event.act === "calls" || !(isKeeping || isAllowedFor(behaviour, event)))
      yield `${event.act} ${nameOf(event.name)}`;
  for (const event of trial.emitted) if (!announces.includes(event as string)) yield `emits ${String(event)}`;
  if (isKeeping) return;
  if (trial.changes) yield "changes its arguments";
  if (!("result" in outcome)) return;
  const { result } = outcome;
  const held = isObject(result) && !ArrayBuffer.isView(result) ? [result, ...Object.values(result)] : [];
  if (held.some((each) => isData(each) && args.includes(each))) yield "gives back its argument";
  const refined = refinedResult({ kind: "node", key: name, module: "", owner: "", member: "" });
  const isHooked = now.length > 0;
  if (refined && !isHooked && !primitivesOf(refined).admits(result as number)) yield `gives ${String(result)}`;
  if (isHooked || (effect !== "pure" && !behaviour.fresh)) return;
  yield again().then(({ outcome: second }) => {
    const isSame = "result" in second && Object.is(second.result, result);
    if (behaviour.fresh) return isSame && isObject(result) ? "gives the same object twice" : undefined;
    return isSame || args.some((each) => typeof each === "function") ? undefined : "gives two answers";
  });
}

/** Frees what a call has made or used. */
function dispose(value: unknown): void {
  if (value instanceof Promise) return void value.then(dispose, ignore);
  if (!(value instanceof EventEmitter) || value === process || value === process.stderr) return;
  const handle = value.on("error", ignore) as { destroy?(): void; close?(): unknown };
  if (handle.destroy) handle.destroy();
  else void Promise.resolve(handle.close?.()).catch(ignore);
}

export async function faultsOf(
  name: string,
  behaviour: Behaviour,
  random: Random,
  { rounds, share }: Effort,
): Promise<string[]> {
  const subject = subjectOf(name);
  const faults = new Map<string, string>();
  const trials: Trial[] = [];
  for (const [index, plan] of [...plansFor(behaviour, subject, random, rounds)].entries()) {
    if (trials.some(({ outcome }) => "result" in outcome) && !random.chance(share)) continue;
    for (const makeReceiver of index === 0 ? subject.receivers : subject.receivers.slice(0, 1)) {
      const attempt = async () => {
        const receiver = await makeReceiver();
        const trial = new Trial(subject, plan).run(subject, receiver);
        for (const made of ["result" in trial.outcome && trial.outcome.result, receiver]) dispose(made);
        return trial;
      };
      const trial = await attempt();
      trials.push(trial);
      for (const found of faultsIn(name, behaviour, trial, attempt)) {
        const fault = await found;
        if (fault && !faults.has(fault)) faults.set(fault, `${name}(${trial.shown}) ${fault}`);
      }
    }
  }
  if (!trials.some(({ outcome }) => "result" in outcome))
    faults.set("", `${name} never returned, so nothing was tested`);
  const callsOf = ({ events, args }: Trial) =>
    events.filter(({ act, position }) => act === "calls" && position === args.length - 1).length;
  if (behaviour.completes) {
    for (let waited = 0; callsOf(trials[0]) === 0 && waited < 5000; waited += 5) await delay(5);
    await delay(5);
    if (callsOf(trials[0]) === 0) faults.set("never", `${name} never called back`);
    const twice = trials.find((trial) => callsOf(trial) > 1);
    if (twice) faults.set("twice", `${name}(${twice.shown}) calls back twice`);
  }
  return [...faults.values()];
}
