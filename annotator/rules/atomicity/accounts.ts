// Why a call is not one step, in the user's terms: the value that went stale, the await, and the write.
import type { Location } from "../../ir/location.js";
import type { Label } from "../../report/report.js";
import { and, fresh, not } from "../../smt/build.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import { type Access, type Event, journalOf } from "../../symbolic/journal.js";
import type { Account, Probe } from "../obligation.js";
import type { Conflict } from "./conflicts.js";
import { quoted } from "./finding.js";
import { sameTerm } from "./same-data.js";
import type { SharedState } from "./shared-state.js";
import type { Position, WholeCall } from "./whole-call.js";

/** A read of shared state, as the user's own code has it: a store's or an adapter's is shown at its call. */
function shown({ segment }: Position, call: WholeCall, event: Event): { at: Location; name?: string } {
  const { resumed } = segment.lineage.find(({ transition }) => journalOf(transition).includes(event))!;
  const isAdapter = ({ procedure }: { procedure: WholeCall["method"] }): boolean =>
    procedure.owner?.linearizable?.trusted !== undefined;
  const chain = resumed?.kind.chain ?? [];
  const caller = chain[chain.findIndex(isAdapter) - 1]?.statement;
  return caller && call.method.owner
    ? { at: caller.at, name: "target" in caller ? caller.target.name : "" }
    : { at: event.at };
}

/** `now` is the heap in which the call acts on what it has read. With no `write`, it does so by returning. */
export async function staleAccount(
  shared: SharedState,
  call: WholeCall,
  position: Position,
  events: readonly Event[],
  now: Heap,
  probe: Probe,
  write?: Event,
): Promise<Account> {
  const { name: method } = call.method;
  const reads = events
    .flatMap((event) => shared.accessesIn(event).map((read) => ({ event, read })))
    .filter(({ read }) => read.kind === "read");
  const hasChanged = ({ table, keys, heap, guard }: Access): ReturnType<typeof and> => {
    const row = keys.map((key, index) => key ?? fresh("key", table.keys[index]!));
    return and(guard, not(sameTerm(heap.read(table, ...row), now.read(table, ...row))));
  };
  const stale = await probe(reads.map((each) => [hasChanged(each.read), each] as const));
  const end = write ? shown(position, call, write).at : call.method.at;
  if (stale === undefined) {
    const message = `${method} can do what it would not have done alone`;
    return { message, at: end, labels: [{ ...end, text: write ? "written here" : "" }], help: REMEDY };
  }
  const { at, name = stale.read.name } = shown(position, call, stale.event);
  const later = events.slice(events.indexOf(stale.event));
  const pause = later.find(({ kind }) => kind === "reentry" || kind === "post");
  const pausedAt = pause && shown(position, call, pause).at;
  const rival = shared.context.transitions
    .flatMap((transition) => journalOf(transition).map((event) => ({ transition, event })))
    .find(({ event }) => event.kind === "write" && !event.isBirth && event.table === stale.read.table);
  const isApart = (place: Location, other: Location): boolean => place.file !== other.file || place.line !== other.line;
  const labels: Label[] = [
    { ...at, text: `${quoted(name)} is read here` },
    ...(pausedAt ? [{ ...pausedAt, text: "other calls run from here, and can change it" }] : []),
    ...(write ? [{ ...end, text: "written here, when it may be out of date" }] : []),
    ...(rival && !write && isApart(rival.event.at, at)
      ? [{ ...rival.event.at, text: `${rival.transition.entry.name} can change it here meanwhile` }]
      : []),
  ];
  const verb = write ? "writes after" : "returns a result that mixes newer state with";
  const message = write
    ? `${method} is not atomic: it ${verb} ${quoted(name)} may have gone stale`
    : `${method} is not atomic: it ${verb} ${quoted(name)}, which may have gone stale`;
  return { message, at: write ? end : at, labels, help: REMEDY };
}

const REMEDY = "read it again after the await, write with a compare-and-set, or hold a lock from the read to the write";

export function conflictAccount(
  intruder: string,
  access: Pick<Access, "kind" | "at" | "name">,
  { kind, future }: Conflict,
  victim: string = kind.procedure.name,
): Account {
  const verb = access.kind === "read" ? "read" : "write";
  return {
    message: `${intruder} can ${verb} ${quoted(access.name || future.name, "state")} while ${victim} is half done`,
    at: access.at,
    labels: [
      { ...kind.at, text: "a call that has begun to take effect is suspended here" },
      { ...access.at, text: `${access.kind === "read" ? "read" : "written"} here meanwhile` },
      { ...future.at, text: `the suspended call ${future.kind}s it here afterwards` },
    ],
    help: "make both writes with no await between them, or hold one lock in both places",
  };
}
