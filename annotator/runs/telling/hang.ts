// What has become of the resolver that a hanging call waits for: it is still kept somewhere, or nothing has it any more.
import type { Location } from "../../ir/location.js";
import type { Label } from "../../report/report.js";
import {
  ArrayObject,
  Closure,
  Collection,
  HeapObject,
  type PromiseObject,
  Resolver,
  type Value,
} from "../interpreter/values.js";
import type { Activation } from "../interpreter/world.js";
import type { Chronicle } from "./chronicle.js";
import type { Phrases } from "./phrases.js";

export interface Hang {
  /** Completes "... may never settle: ". */
  readonly reason: string;
  readonly labels: readonly Label[];
  readonly help: string;
  /** The counters, flags and sizes of the object that keeps it. */
  readonly state: readonly string[];
}

/** `stuck` is the call's own promise, and `held` is what outside code has. */
export function hangOf(
  chronicle: Chronicle,
  phrases: Phrases,
  stuck: Value,
  held: Iterable<HeapObject>,
): Hang | undefined {
  const open = chronicle.promises.filter(({ promise }) => !promise.isResolved);
  // The oldest that somebody waits for, since the later ones may only be waiting for that.
  const left = open.find(({ promise }) => promise === stuck || promise.reactions.length > 0);
  if (left === undefined) return undefined;
  const [subject, isLeft] = [`the promise made on line ${left.at.line}`, { ...left.at, text: "this promise is left" }];
  const has = (value: Value): boolean => leadsTo(value, left.promise, new Set());
  const keepers = [...new Set([...held, ...chronicle.writes.map(({ place }) => place)])].filter(isInstance);
  for (const keeper of keepers) {
    const [key] = [...keeper.fields].find(([, value]) => has(value)) ?? [];
    const name = key === undefined ? undefined : phrases.placeIn(keeper, key);
    if (name === undefined) continue;
    const last = chronicle.writes.findLast(({ place, by }) => by && isPartOf(place, keeper) && by !== left.by);
    return {
      reason: `${subject} can be left waiting: its resolver stays in \`${name}\`, and nothing is left to run`,
      labels: [isLeft, ...(last && !last.isInitial ? [{ ...last.at, text: "the last change by another call" }] : [])],
      help: `wherever a wait should end, wake all in \`${name}\` who can go on. If nobody may be left to, do not wait, or set a time limit`,
      state: [...keeper.fields.keys()].flatMap((field) => phrases.summary(keeper, field) ?? []),
    };
  }
  const hasLocal = ({ locals }: Activation): boolean => [...locals.values()].some(has);
  // One that still waits can't have dropped it. The waits then go round in a circle.
  if ([...chronicle.world.inFlight].some((call) => call.waitsAt && hasLocal(call) && !isExecutorOf(call, left.at)))
    return undefined;
  const { call: last, episodes } = chronicle.active.findLast(({ call }) => hasLocal(call)) ?? {};
  // The step that made it may have given it to a timer, a listener or outside code, which the proof knows more of.
  if (last === undefined || episodes === left.episodes) return undefined;
  const at = last.at ?? last.procedure.at;
  return {
    reason: `${subject} can be left waiting: ${last.procedure.name} is the last to have its resolver, and ends on line ${at.line} without calling it`,
    labels: [{ ...at, text: "the resolver is lost on this way out" }, isLeft],
    help: "on every way out, `catch` and `finally` included, call `resolve` or `reject`, or hand them on",
    state: [],
  };
}

/** The call that has made the promise, and waits for it. */
function isExecutorOf({ waitsAt }: Activation, made: Location): boolean {
  return waitsAt!.file === made.file && waitsAt!.line <= made.line && made.line <= waitsAt!.endLine;
}

function isInstance(place: object): place is HeapObject {
  return place instanceof HeapObject && place.definition?.checked === true;
}

function isPartOf(place: object, keeper: HeapObject): boolean {
  return place === keeper || [...keeper.fields.values()].includes(place as HeapObject);
}

/** An object of a checked class is a keeper of its own, and is not looked into. */
function leadsTo(value: Value, promise: PromiseObject, seen: Set<Value>): boolean {
  if (value instanceof Resolver) return value.promise === promise;
  if (!(value instanceof HeapObject) || isInstance(value) || seen.has(value)) return false;
  seen.add(value);
  return contentsOf(value).some((each) => leadsTo(each, promise, seen));
}

function contentsOf(object: HeapObject): readonly Value[] {
  if (object instanceof Closure) return object.captures;
  if (object instanceof ArrayObject) return object.items;
  return object instanceof Collection ? [...object.entries].flat() : [...object.fields.values()];
}
