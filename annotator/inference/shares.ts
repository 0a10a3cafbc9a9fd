// Guesses about the ledgers of counters: each task's share is still there, and the counter covers all the shares.
import { groupBy } from "../collections.js";
import { VALUE } from "../ir/program.js";
import { and, apply, atMost, equal, FALSE, forall, fresh, implies, int, integerOf } from "../logic/build.js";
import { ite, not, plus, unwrap, wrap } from "../logic/build.js";
import { substitute } from "../logic/rewrite.js";
import type { Term } from "../logic/term.js";
import type { Site } from "../analysis/shape.js";
import type { Context } from "../proof/context.js";
import { type Fact, objectsOf, WHOLE_PROGRAM } from "../proof/fact.js";
import { tablesIn, type Table } from "../symbolic/heap.js";
import { MADE_IN } from "../symbolic/layout.js";
import { isLatch, ledgerOf } from "../symbolic/ledgers.js";
import type { Model } from "../symbolic/machine.js";
import { identityOf } from "../symbolic/regions.js";
import type { Trace } from "../symbolic/trace.js";
import type { Guess, Hunch } from "./guess.js";
import type { Vocabulary } from "./vocabulary.js";

/** `declared` are the facts that the annotations state. */
export function ledgerGuesses({ model, traces }: Context, declared: readonly Fact[]): Guess[] {
  const byCounter = groupBy(
    traces.flatMap(({ steps }) => steps),
    ({ counter }) => counter,
  );
  return [...byCounter].flatMap(([counter, steps]) => [
    ...(steps.some(({ direction }) => direction === "raised") ? [coversShares(model, counter)] : []),
    ...(steps.some(({ direction }) => direction === "lowered") ? survivesRepayment(model, counter, declared) : []),
  ]);
}

function coversShares(model: Model, counter: Table): Guess {
  const { layout } = model;
  const { heap } = layout.start;
  const { owed } = ledgerOf(layout, counter, "raised");
  const covers = (keys: readonly Term[], isThere?: Term): Term => {
    const count = unwrap("integer", heap.read(counter, ...keys));
    return atMost(heap.read(owed, ...keys), isThere ? ite(isThere, count, int(0)) : count);
  };
  const home = layout.homes.get(counter);
  if (home === undefined) return { subject: WHOLE_PROGRAM, claim: covers([]) };
  if (home.member !== VALUE) {
    const subject = objectsOf(model, home.region);
    return { subject, claim: covers(subject.variables) };
  }
  const keys = [fresh("map", "Int"), fresh("key", "Value")];
  const isThere = heap.read(layout.keys(home.region as Site).has, ...keys);
  return { subject: WHOLE_PROGRAM, claim: forall(keys, covers(keys, isThere)) };
}

/** That an invariant would still hold if every task gave back what it has taken. */
function survivesRepayment({ layout }: Model, counter: Table, declared: readonly Fact[]): Guess[] {
  const { heap } = layout.start;
  const { owed } = ledgerOf(layout, counter, "lowered");
  const repaid = heap.with(counter, (keys) =>
    wrap("integer", plus(unwrap("integer", heap.read(counter, ...keys)), heap.read(owed, ...keys))),
  );
  return declared
    .filter(({ subject, reads }) => subject.kind === undefined && reads.has(counter))
    .map((fact) => ({ subject: fact.subject, claim: fact.claimIn(repaid) }));
}

/** That what the poster has put into a counter is the share of the strand that goes on in the task. */
export function sharesAtPost({ layout }: Model, vocabulary: Vocabulary, { steps }: Trace, guard: Term): Hunch[] {
  const { heap } = layout.start;
  const { kind, task } = vocabulary;
  const strand = heap.read(kind.strand, task);
  const shares = steps.flatMap(({ counter, direction, keys, amount, guard: where }) => {
    const row = vocabulary.rowOf(keys);
    if (!row || (integerOf(amount) ?? 1n) <= 0 || and(guard, where) === FALSE) return [];
    const share = heap.read(ledgerOf(layout, counter, direction).share, ...row, strand);
    const amounts = vocabulary.restate(amount).filter((each) => !tablesIn(each).has(counter));
    return [int(1), ...amounts].map((least) => ({ claim: atMost(least, share) }));
  });
  const bears = { claim: equal(heap.read(layout.bearer, strand), task) };
  return shares.length > 0 ? [...shares, bears] : [];
}

/** For each of the claims that is about a share: that it is the share of a latch's strand, until the latch is turned. */
export function sharesUnderLatches(model: Model, vocabulary: Vocabulary, claims: readonly Term[]): Term[] {
  const { layout } = model;
  const { heap } = layout.start;
  const shares = claims.filter((claim) => [...tablesIn(claim)].some(({ name }) => name === "share"));
  const own = heap.read(vocabulary.kind.strand, vocabulary.task);
  return vocabulary.names.flatMap(({ read }) => {
    const [site, ...others] = read.shape.sites;
    if (shares.length === 0 || !site || others.length > 0 || !isLatch(model, site)) return [];
    const cell = identityOf(read);
    const [maker, isSet] = [apply(MADE_IN, cell), unwrap("boolean", heap.read(layout.field(site, "value"), cell))];
    const isOnlyLatch = equal(heap.read(layout.latest(site), maker), cell);
    return shares.flatMap((claim) => {
      const charged = and(substitute(claim, new Map([[own, maker]])), isOnlyLatch);
      return [implies(isSet, charged), implies(not(isSet), charged)];
    });
  });
}
