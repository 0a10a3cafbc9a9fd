// Guesses from the moment at which an implicit task is posted: about its locals, and about what its poster wrote.
import { BOOLEAN, type Site, type ValueSet } from "../flow/value-set.js";
import { allEqual, and, apply, atMost, equal, int, is, not, unwrap, wrap } from "../smt/build.js";
import type { Term } from "../smt/term.js";
import { overlaps, unique } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { tablesIn } from "../symbolic/heap/heap.js";
import { MADE_IN, NONE } from "../symbolic/heap/layout.js";
import { identityOf, isMutable } from "../symbolic/heap/regions.js";
import { promiseSlot, REGISTRATION } from "../symbolic/tasks/implicit.js";
import type { ImplicitTask, Post } from "../symbolic/transition.js";
import { truthy } from "../symbolic/values/operators.js";
import type { Value } from "../symbolic/values/value.js";
import { loanGuesses } from "./borrowed.js";
import { startedBy } from "./calls.js";
import type { CandidateClaim } from "./candidate.js";
import { mutableFootprintOf } from "./mutable-footprint.js";
import { ownershipOf } from "./ownership.js";
import { abortListeners } from "./signals.js";
import { comparisons } from "./terms.js";
import { refinementsOf } from "./types.js";
import { type Entry, isNew, type Name, type Vocabulary } from "./vocabulary.js";

/** `aliases` has each of the task's names that is the same value as an earlier one, with that one. */
export function guessesAtPost(
  execution: ExecutionContext,
  vocabulary: Vocabulary,
): { candidates: CandidateClaim[]; aliases: Map<Term, Term> } {
  const { names, entries, kind, task } = vocabulary;
  const { start, listeners } = execution.layout;
  const aliases = new Map<Term, Term>();
  for (const name of names) {
    const first = names.find(({ value }) => value === name.value)!;
    if (first !== name && name.value.newest > 0) aliases.set(name.read.term, first.read.term);
  }
  const registration =
    kind.trigger === "listener" && REGISTRATION.map((slot) => start.heap.read(kind.slots.get(slot)!, task));
  const candidates = [
    ...names.filter(({ read }) => !aliases.has(read.term)).flatMap((name) => ofLocal(execution, vocabulary, name)),
    ...[...aliases].map(([alias, first]) => ({ claim: equal(alias, first) })),
    ...entries.flatMap((entry) => ofEntry(execution, vocabulary, entry)),
    ...ofOneCall(execution, vocabulary),
    ...abortListeners(execution, vocabulary).map((claim) => ({ claim })),
    ...(registration ? [{ claim: atMost(start.heap.read(listeners, ...registration), int(1)) }] : []),
  ];
  return { candidates, aliases };
}

/**
 * That the captured variables are those of one call. Then a task that shares one of them with another shares them all:
 *
 *   const stop = () => { stopped = true; clearTimeout(timer); };
 */
function ofOneCall({ layout, flow, implicit }: ExecutionContext, { names }: Vocabulary): CandidateClaim[] {
  if (!implicit.some(({ trigger }) => trigger === "timer" || trigger === "listener")) return [];
  const cells = names.flatMap(({ read, value }) => {
    const [site, ...others] = read.valueSet.sites;
    const isVariable = site?.form === "cell" && others.length === 0 && flow.abstractHeap.isMutable(site, "value");
    return isVariable && isNew(value) ? [{ site, cell: identityOf(read) }] : [];
  });
  if (unique(cells.map(({ site }) => site)).length < 2) return [];
  const call = apply(MADE_IN, cells[0]!.cell);
  const isOfCall = cells.map(({ site, cell }) =>
    and(equal(apply(MADE_IN, cell), call), equal(layout.start.heap.read(layout.latest(site), call), cell)),
  );
  return [{ claim: and(...isOfCall) }];
}

function ofLocal(execution: ExecutionContext, vocabulary: Vocabulary, name: Name): CandidateClaim[] {
  const { read, value } = name;
  const { kind, names, task } = vocabulary;
  const { start, tokenHolder } = execution.layout;
  const token = start.heap.read(kind.token, task);
  const latest = latestTimer(execution, kind, read, token);
  if (value.newest === 0) {
    const hasNoTimer = latest ? [and(equal(latest.identity, NONE), holdsToken(execution, vocabulary, token))] : [];
    return [
      { claim: equal(read.term, value) },
      ...hasNoTimer.map((claim) => ({ claim, concerns: new Set([tokenHolder]) })),
    ];
  }
  const self = names.find(({ label }) => label === "this")?.read;
  const sources = vocabulary.sourcesOf(name).flatMap((source) => comparisons(read.term, source));
  const concerns = mutableFootprintOf(execution, read.valueSet);
  const isShared = registrationsBeside(vocabulary).length > 0;
  const isOwn =
    isNew(value) && (concerns.size > 0 || isShared) && ![...read.valueSet.sites].some((site) => site.class?.checked);
  return [
    ...sources.map((claim) => ({ claim, at: kind.at })),
    ...refinementsOf(read),
    ...loanGuesses(execution, vocabulary, read),
    ...(read.valueSet.kinds === BOOLEAN ? [{ claim: truthy(read) }, { claim: not(truthy(read)) }] : []),
    ...(value.datum === "object" ? [{ claim: is("object", read.term) }] : []),
    ...(self && !overlaps(read.valueSet.sites, self.valueSet.sites) ? ownershipOf(execution, read, self) : []),
    ...(isOwn
      ? belongsTo(execution, vocabulary, apply(MADE_IN, identityOf(read))).map((claim) => ({
          claim,
          concerns: isShared ? undefined : concerns,
        }))
      : []),
    ...(latest
      ? [{ claim: and(latest.isHeld, holdsToken(execution, vocabulary, token)), concerns: new Set([tokenHolder]) }]
      : []),
  ];
}

/** That the entry is still what the poster wrote, and that nobody else has written it since. */
function ofEntry(
  execution: ExecutionContext,
  vocabulary: Vocabulary,
  { table, keys, entry, at }: Entry,
): CandidateClaim[] {
  const { start, tokenHolder } = execution.layout;
  const row = vocabulary.rowOf(keys);
  if (row === undefined) return [];
  const stored = start.heap.read(table, ...row);
  const changes = isMutable(execution, table);
  // What a field that never changes was given matters only if that is one of the task's own names.
  const values = vocabulary.restate(entry).filter((term) => !tablesIn(term).has(table) && (term.newest > 0 || changes));
  const facts = values.flatMap((term) => (term.newest === 0 ? [equal(stored, term)] : comparisons(stored, term)));
  const isSingledOut = vocabulary.kind.trigger !== "listener" || registrationsBeside(vocabulary).length > 0;
  const isFlag = changes && table.sort !== "Int" && table.keys[1] !== "Int" && isSingledOut;
  const promise = promiseSlot(execution, vocabulary.kind);
  const isUnnamed = values.every((term) => promise && tablesIn(term).has(promise));
  const holdsNew = isFlag && entry.sort === "Value" && isNew(entry) && isUnnamed;
  const strands = [
    ...(isFlag ? [start.heap.read(execution.layout.writer(table), ...row)] : []),
    ...(holdsNew ? [apply(MADE_IN, unwrap("object", stored))] : []),
  ];
  const owned = strands.flatMap((token) => belongsTo(execution, vocabulary, token));
  return [
    ...[...facts, ...(holdsNew ? [is("object", stored)] : [])].map((claim) => ({ claim, at })),
    ...owned.map((claim) => ({ claim, at, concerns: new Set([tokenHolder]) })),
  ];
}

/**
 * That the token goes on in the task, or that the task is the last timer or listener of its kind that the token
 * started. A task that can remove such a listener also knows what that is registered for.
 */
function belongsTo(execution: ExecutionContext, vocabulary: Vocabulary, token: Term): Term[] {
  const { kind, task } = vocabulary;
  const { layout, implicit } = execution;
  const { heap } = layout.start;
  const isHeldInLocal =
    kind.trigger === "timer" &&
    implicit.some(({ slots }) => [...slots.values()].some((slot) => mayHold(execution, slot.valueSet!, kind.site)));
  const isLatest = equal(heap.read(layout.latest(kind), token), task);
  const registered = registrationsBeside(vocabulary).flatMap(({ kind: listener, slots }) => {
    const values = vocabulary.rowOf(REGISTRATION.map((slot) => slots.get(slot)!.term));
    const latest = heap.read(layout.latest(listener), token);
    const actual = REGISTRATION.map((slot) => heap.read(listener.slots.get(slot)!, latest));
    return values && listener !== kind ? [allEqual(actual, values)] : [];
  });
  if (kind.trigger === "listener") {
    const handles = vocabulary.names.flatMap(({ read }) => latestTimer(execution, kind, read, token)?.isHeld ?? []);
    return [isLatest, ...handles, ...registered];
  }
  return [
    holdsToken(execution, vocabulary, token),
    ...(isHeldInLocal ? [isLatest] : []),
    ...registered,
    ...startedBy(execution, vocabulary, token),
  ];
}

/** For a local that can hold a timer: the last such timer that the token has started, and whether it holds that one. */
function latestTimer(
  { layout, implicit }: ExecutionContext,
  holder: ImplicitTask,
  local: Value,
  token: Term,
): { identity: Term; isHeld: Term } | undefined {
  const timer = implicit.find(({ site, trigger }) => trigger === "timer" && local.valueSet.sites.has(site));
  if (timer === undefined || timer === holder) return undefined;
  const identity = layout.start.heap.read(layout.latest(timer), token);
  return { identity, isHeld: equal(local.term, wrap("object", identity)) };
}

/** The poster's registrations of listeners that it has made on the spot, and so can only remove through a local. */
function registrationsBeside({ posting }: Vocabulary): (Post & { readonly kind: ImplicitTask })[] {
  return posting.transition.posts.filter((post): post is Post & { kind: ImplicitTask } => {
    const listener = post.slots.get(REGISTRATION[2]!);
    return !!listener && isNew(listener.term) && [...listener.valueSet.sites].some(({ form }) => form === "closure");
  });
}

/** Whether the value can be of the site, or a cell or a closure that holds one. */
function mayHold({ flow: { abstractHeap } }: ExecutionContext, valueSet: ValueSet, site: Site): boolean {
  const reached = new Set(valueSet.sites);
  for (const each of reached) {
    const captures = each.form === "closure" ? each.procedure!.captures.map((_, index) => `$${index}`) : [];
    for (const name of each.form === "cell" ? ["value"] : captures)
      abstractHeap.member(each, name).sites.forEach((inner) => reached.add(inner));
  }
  return reached.has(site);
}

/** That the token goes on in this task, and so in no other. */
function holdsToken(
  { layout: { start, tokenHolder } }: ExecutionContext,
  { kind, task }: Vocabulary,
  token: Term,
): Term {
  return and(equal(start.heap.read(kind.token, task), token), equal(start.heap.read(tokenHolder, token), task));
}
