// Guesses from the moment at which a hidden task is posted: about its locals, and about what its poster wrote.
import { BOOLEAN, type Site } from "../analysis/shape.js";
import { overlaps } from "../collections.js";
import { and, apply, atMost, equal, int, is, not, unwrap, wrap } from "../logic/build.js";
import type { Term } from "../logic/term.js";
import { tablesIn, type Table } from "../symbolic/heap.js";
import { promiseSlot, REGISTRATION } from "../symbolic/hidden.js";
import { MADE_IN, NONE } from "../symbolic/layout.js";
import type { Model } from "../symbolic/machine.js";
import { truthy } from "../symbolic/operators.js";
import { identityOf, isMutable } from "../symbolic/regions.js";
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
  const timer = model.hidden.find(({ site, occasion }) => occasion === "timer" && read.shape.sites.has(site));
  const strand = start.heap.read(kind.strand, task);
  const latest = timer && timer !== kind && start.heap.read(model.layout.latest(timer), strand);
  if (value.newest === 0) {
    const hasNoTimer = latest ? [and(equal(latest, NONE), bears(model, vocabulary, strand))] : [];
    return [{ claim: equal(read.term, value) }, ...hasNoTimer.map((claim) => ({ claim, concerns: new Set([bearer]) }))];
  }
  const self = names.find(({ label }) => label === "this")?.read;
  const sources = vocabulary.sourcesOf(name).flatMap((source) => comparisons(read.term, source));
  const concerns = stakesOf(model, read.shape);
  const isOwn = isNew(value) && concerns.size > 0 && ![...read.shape.sites].some((site) => site.class?.checked);
  // A handle in a local is that of the last such timer that this line of work has started.
  const handle = latest && wrap("object", latest);
  return [
    ...sources.map((claim) => ({ claim, at: kind.at })),
    ...refinementsOf(read),
    ...loanGuesses(model, vocabulary, read),
    ...(read.shape.kinds === BOOLEAN ? [{ claim: truthy(read) }, { claim: not(truthy(read)) }] : []),
    ...(value.datum === "object" ? [{ claim: is("object", read.term) }] : []),
    ...(self && !overlaps(read.shape.sites, self.shape.sites) ? ownershipOf(model, read, self) : []),
    ...(isOwn
      ? belongsTo(model, vocabulary, apply(MADE_IN, identityOf(read))).map((claim) => ({ claim, concerns }))
      : []),
    ...(handle
      ? [{ claim: and(equal(read.term, handle), bears(model, vocabulary, strand)), concerns: new Set([bearer]) }]
      : []),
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
  const isFlag = changes && table.sort !== "Int" && table.keys[1] !== "Int" && vocabulary.kind.occasion !== "listener";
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

/** That the strand goes on in the task, or for a timer, that the task is the last of its kind that the strand started. */
function belongsTo(model: Model, vocabulary: Vocabulary, strand: Term): Term[] {
  const { kind, task } = vocabulary;
  const { layout, hidden } = model;
  const isHeldInLocal =
    kind.occasion === "timer" &&
    hidden.some(
      ({ occasion, slots }) =>
        occasion === "await" && [...slots.values()].some((slot) => mayHold(model, slot, kind.site)),
    );
  const isLatest = equal(layout.start.heap.read(layout.latest(kind), strand), task);
  return [
    bears(model, vocabulary, strand),
    ...(isHeldInLocal ? [isLatest] : []),
    ...startedBy(model, vocabulary, strand),
  ];
}

function mayHold({ flow: { world } }: Model, { shape }: Table, site: Site): boolean {
  return [...shape!.sites].some(
    (each) => each === site || (each.form === "cell" && world.member(each, "value").sites.has(site)),
  );
}

/** That the strand goes on in this task, and so in no other. */
function bears({ layout: { start, bearer } }: Model, { kind, task }: Vocabulary, strand: Term): Term {
  return and(equal(start.heap.read(kind.strand, task), strand), equal(start.heap.read(bearer, strand), task));
}
