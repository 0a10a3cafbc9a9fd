// Guesses from the moment at which a hidden task is posted: about its locals, and about what its poster wrote.
import { BOOLEAN, type Shape, type Site } from "../analysis/shape.js";
import { overlaps } from "../collections.js";
import { allEqual, and, apply, atMost, equal, int, is, not, unwrap, wrap } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import { tablesIn } from "../symbolic/heap.js";
import { promiseSlot, REGISTRATION } from "../symbolic/hidden.js";
import { MADE_IN, NONE } from "../symbolic/layout.js";
import type { Model } from "../symbolic/machine.js";
import { truthy } from "../symbolic/operators.js";
import { identityOf, isMutable } from "../symbolic/regions.js";
import type { HiddenKind, Post } from "../symbolic/trace.js";
import type { Value } from "../symbolic/value.js";
import { startedBy } from "./calls.js";
import type { Hunch } from "./guess.js";
import { loanGuesses } from "./loans.js";
import { ownershipOf } from "./ownership.js";
import { stakesOf } from "./stakes.js";
import { comparisons } from "./terms.js";
import { refinementsOf } from "./types.js";
import { isNew, type Entry, type Name, type Vocabulary } from "./vocabulary.js";

/** `aliases` has each of the task's names that is the same value as an earlier one, with that one. */
export function guessesAtPost(model: Model, vocabulary: Vocabulary): { hunches: Hunch[]; aliases: Map<Term, Term> } {
  const { names, entries, kind, task } = vocabulary;
  const { start, listeners } = model.layout;
  const aliases = new Map<Term, Term>();
  for (const name of names) {
    const first = names.find(({ value }) => value === name.value)!;
    if (first !== name && name.value.newest > 0) aliases.set(name.read.term, first.read.term);
  }
  const registration =
    kind.occasion === "listener" && REGISTRATION.map((slot) => start.heap.read(kind.slots.get(slot)!, task));
  const hunches = [
    ...names.filter(({ read }) => !aliases.has(read.term)).flatMap((name) => ofLocal(model, vocabulary, name)),
    ...[...aliases].map(([alias, first]) => ({ claim: equal(alias, first) })),
    ...entries.flatMap((entry) => ofEntry(model, vocabulary, entry)),
    ...(registration ? [{ claim: atMost(start.heap.read(listeners, ...registration), int(1)) }] : []),
  ];
  return { hunches, aliases };
}

function ofLocal(model: Model, vocabulary: Vocabulary, name: Name): Hunch[] {
  const { read, value } = name;
  const { kind, names, task } = vocabulary;
  const { start, bearer } = model.layout;
  const strand = start.heap.read(kind.strand, task);
  const latest = latestTimer(model, kind, read, strand);
  if (value.newest === 0) {
    const hasNoTimer = latest ? [and(equal(latest.identity, NONE), bears(model, vocabulary, strand))] : [];
    return [{ claim: equal(read.term, value) }, ...hasNoTimer.map((claim) => ({ claim, concerns: new Set([bearer]) }))];
  }
  const self = names.find(({ label }) => label === "this")?.read;
  const sources = vocabulary.sourcesOf(name).flatMap((source) => comparisons(read.term, source));
  const concerns = stakesOf(model, read.shape);
  const isShared = registrationsBeside(vocabulary).length > 0;
  const isOwn =
    isNew(value) && (concerns.size > 0 || isShared) && ![...read.shape.sites].some((site) => site.class?.checked);
  return [
    ...sources.map((claim) => ({ claim, at: kind.at })),
    ...refinementsOf(read),
    ...loanGuesses(model, vocabulary, read),
    ...(read.shape.kinds === BOOLEAN ? [{ claim: truthy(read) }, { claim: not(truthy(read)) }] : []),
    ...(value.datum === "object" ? [{ claim: is("object", read.term) }] : []),
    ...(self && !overlaps(read.shape.sites, self.shape.sites) ? ownershipOf(model, read, self) : []),
    ...(isOwn
      ? belongsTo(model, vocabulary, apply(MADE_IN, identityOf(read))).map((claim) => ({
          claim,
          concerns: isShared ? undefined : concerns,
        }))
      : []),
    ...(latest ? [{ claim: and(latest.isHeld, bears(model, vocabulary, strand)), concerns: new Set([bearer]) }] : []),
  ];
}

/** That the entry is still what the poster wrote, and that nobody else has written it since. */
function ofEntry(model: Model, vocabulary: Vocabulary, { table, keys, entry, at }: Entry): Hunch[] {
  const { start, bearer } = model.layout;
  const row = vocabulary.rowOf(keys);
  if (row === undefined) return [];
  const stored = start.heap.read(table, ...row);
  const changes = isMutable(model, table);
  // What a field that never changes was given matters only if that is one of the task's own names.
  const values = vocabulary.restate(entry).filter((term) => !tablesIn(term).has(table) && (term.newest > 0 || changes));
  const facts = values.flatMap((term) => (term.newest === 0 ? [equal(stored, term)] : comparisons(stored, term)));
  const isSingledOut = vocabulary.kind.occasion !== "listener" || registrationsBeside(vocabulary).length > 0;
  const isFlag = changes && table.sort !== "Int" && table.keys[1] !== "Int" && isSingledOut;
  const promise = promiseSlot(model, vocabulary.kind);
  const isUnnamed = values.every((term) => promise && tablesIn(term).has(promise));
  const holdsNew = isFlag && entry.sort === "Value" && isNew(entry) && isUnnamed;
  const strands = [
    ...(isFlag ? [start.heap.read(model.layout.writer(table), ...row)] : []),
    ...(holdsNew ? [apply(MADE_IN, unwrap("object", stored))] : []),
  ];
  const owned = strands.flatMap((strand) => belongsTo(model, vocabulary, strand));
  return [
    ...[...facts, ...(holdsNew ? [is("object", stored)] : [])].map((claim) => ({ claim, at })),
    ...owned.map((claim) => ({ claim, at, concerns: new Set([bearer]) })),
  ];
}

/**
 * That the strand goes on in the task, or that the task is the last timer or listener of its kind that the strand
 * started. A task that can remove such a listener also knows what that is registered for.
 */
function belongsTo(model: Model, vocabulary: Vocabulary, strand: Term): Term[] {
  const { kind, task } = vocabulary;
  const { layout, hidden } = model;
  const { heap } = layout.start;
  const isHeldInLocal =
    kind.occasion === "timer" &&
    hidden.some(({ slots }) => [...slots.values()].some((slot) => mayHold(model, slot.shape!, kind.site)));
  const isLatest = equal(heap.read(layout.latest(kind), strand), task);
  const registered = registrationsBeside(vocabulary).flatMap(({ kind: listener, slots }) => {
    const values = vocabulary.rowOf(REGISTRATION.map((slot) => slots.get(slot)!.term));
    const latest = heap.read(layout.latest(listener), strand);
    const actual = REGISTRATION.map((slot) => heap.read(listener.slots.get(slot)!, latest));
    return values && listener !== kind ? [allEqual(actual, values)] : [];
  });
  if (kind.occasion === "listener") {
    const handles = vocabulary.names.flatMap(({ read }) => latestTimer(model, kind, read, strand)?.isHeld ?? []);
    return [isLatest, ...handles, ...registered];
  }
  return [
    bears(model, vocabulary, strand),
    ...(isHeldInLocal ? [isLatest] : []),
    ...registered,
    ...startedBy(model, vocabulary, strand),
  ];
}

/** For a local that can hold a timer: the last such timer that the strand has started, and whether it holds that one. */
function latestTimer(
  { layout, hidden }: Model,
  holder: HiddenKind,
  local: Value,
  strand: Term,
): { identity: Term; isHeld: Term } | undefined {
  const timer = hidden.find(({ site, occasion }) => occasion === "timer" && local.shape.sites.has(site));
  if (timer === undefined || timer === holder) return undefined;
  const identity = layout.start.heap.read(layout.latest(timer), strand);
  return { identity, isHeld: equal(local.term, wrap("object", identity)) };
}

/** The poster's registrations of listeners that it has made on the spot, and so can only remove through a local. */
function registrationsBeside({ posting }: Vocabulary): (Post & { readonly kind: HiddenKind })[] {
  return posting.trace.posts.filter((post): post is Post & { kind: HiddenKind } => {
    const listener = post.slots.get(REGISTRATION[2]!);
    return !!listener && isNew(listener.term) && [...listener.shape.sites].some(({ form }) => form === "closure");
  });
}

/** Whether the value can be of the site, or a cell or a closure that holds one. */
function mayHold({ flow: { world } }: Model, shape: Shape, site: Site): boolean {
  const reached = new Set(shape.sites);
  for (const each of reached) {
    const captures = each.form === "closure" ? each.procedure!.captures.map((_, index) => `$${index}`) : [];
    for (const name of each.form === "cell" ? ["value"] : captures)
      world.member(each, name).sites.forEach((inner) => reached.add(inner));
  }
  return reached.has(site);
}

/** That the strand goes on in this task, and so in no other. */
function bears({ layout: { start, bearer } }: Model, { kind, task }: Vocabulary, strand: Term): Term {
  return and(equal(start.heap.read(kind.strand, task), strand), equal(start.heap.read(bearer, strand), task));
}
