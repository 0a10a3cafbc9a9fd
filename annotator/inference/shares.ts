// Guesses about the tables of shares of counters: each task's share is still there, and the counter covers all the shares.
import type { Site } from "../flow/value-set.js";
import { VALUE } from "../ir/program.js";
import type { Context } from "../prover/context.js";
import { type Fact, holdersOf, WHOLE_PROGRAM } from "../prover/fact.js";
import {
  and,
  apply,
  atMost,
  equal,
  FALSE,
  forall,
  fresh,
  implies,
  int,
  integerOf,
  ite,
  not,
  plus,
  unwrap,
  wrap,
} from "../smt/build.js";
import { substitute } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import { groupBy } from "../support/collections.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { isOnceFlag, sharesOfCounter } from "../symbolic/ghost/counter-shares.js";
import { type Table, tablesIn } from "../symbolic/heap/heap.js";
import { MADE_IN } from "../symbolic/heap/layout.js";
import { identityOf } from "../symbolic/heap/regions.js";
import type { Transition } from "../symbolic/transition.js";
import type { Candidate, CandidateClaim } from "./candidate.js";
import type { Vocabulary } from "./vocabulary.js";

/** `declared` are the facts that the annotations state. */
export function counterSharesGuesses({ execution, transitions }: Context, declared: readonly Fact[]): Candidate[] {
  const byCounter = groupBy(
    transitions.flatMap(({ steps }) => steps),
    ({ counter }) => counter,
  );
  return [...byCounter].flatMap(([counter, steps]) => [
    ...(steps.some(({ direction }) => direction === "raised") ? [coversShares(execution, counter)] : []),
    ...(steps.some(({ direction }) => direction === "lowered") ? survivesRepayment(execution, counter, declared) : []),
  ]);
}

function coversShares(execution: ExecutionContext, counter: Table): Candidate {
  const { layout } = execution;
  const { heap } = layout.start;
  const { owed } = sharesOfCounter(layout, counter, "raised");
  const covers = (keys: readonly Term[], isThere?: Term): Term => {
    const count = unwrap("integer", heap.read(counter, ...keys));
    return atMost(heap.read(owed, ...keys), isThere ? ite(isThere, count, int(0)) : count);
  };
  const home = layout.homes.get(counter);
  if (home === undefined) return { subject: WHOLE_PROGRAM, claim: covers([]) };
  if (home.member !== VALUE) {
    const subject = holdersOf(execution, counter);
    return { subject, claim: covers(subject.variables) };
  }
  const keys = [fresh("map", "Int"), fresh("key", "Value")];
  const isThere = heap.read(layout.keys(home.region as Site).has, ...keys);
  return { subject: WHOLE_PROGRAM, claim: forall(keys, covers(keys, isThere)) };
}

/** That an invariant would still hold if every task gave back what it has taken. */
function survivesRepayment({ layout }: ExecutionContext, counter: Table, declared: readonly Fact[]): Candidate[] {
  const { heap } = layout.start;
  const { owed } = sharesOfCounter(layout, counter, "lowered");
  const repaid = heap.with(counter, (keys) =>
    wrap("integer", plus(unwrap("integer", heap.read(counter, ...keys)), heap.read(owed, ...keys))),
  );
  return declared
    .filter(({ subject, reads }) => subject.kind === undefined && reads.has(counter))
    .map((fact) => ({ subject: fact.subject, claim: fact.claimIn(repaid) }));
}

/** That what the poster has put into a counter is the share of the token that goes on in the task. */
export function sharesAtPost(
  { layout }: ExecutionContext,
  vocabulary: Vocabulary,
  { steps }: Transition,
  guard: Term,
): CandidateClaim[] {
  const { heap } = layout.start;
  const { kind, task } = vocabulary;
  const token = heap.read(kind.token, task);
  const shares = steps.flatMap(({ counter, direction, keys, amount, guard: where }) => {
    const row = vocabulary.rowOf(keys);
    if (!row || (integerOf(amount) ?? 1n) <= 0 || and(guard, where) === FALSE) return [];
    const share = heap.read(sharesOfCounter(layout, counter, direction).share, ...row, token);
    const amounts = vocabulary.restate(amount).filter((each) => !tablesIn(each).has(counter));
    return [int(1), ...amounts].map((least) => ({ claim: atMost(least, share) }));
  });
  const holdsToken = { claim: equal(heap.read(layout.tokenHolder, token), task) };
  return shares.length > 0 ? [...shares, holdsToken] : [];
}

/** For each of the claims that is about a share: that it is the share of a once flag's token, until the once flag is turned. */
export function sharesUnderLatches(
  execution: ExecutionContext,
  vocabulary: Vocabulary,
  claims: readonly Term[],
): Term[] {
  const { layout } = execution;
  const { heap } = layout.start;
  const shares = claims.filter((claim) => [...tablesIn(claim)].some(({ kind }) => kind === "share"));
  const own = heap.read(vocabulary.kind.token, vocabulary.task);
  return vocabulary.names.flatMap(({ read }) => {
    const [site, ...others] = read.valueSet.sites;
    if (shares.length === 0 || !site || others.length > 0 || !isOnceFlag(execution, site)) return [];
    const cell = identityOf(read);
    const [maker, isSet] = [apply(MADE_IN, cell), unwrap("boolean", heap.read(layout.field(site, "value"), cell))];
    const isOnlyOnceFlag = equal(heap.read(layout.latest(site), maker), cell);
    return shares.flatMap((claim) => {
      const charged = and(substitute(claim, new Map([[own, maker]])), isOnlyOnceFlag);
      return [implies(isSet, charged), implies(not(isSet), charged)];
    });
  });
}
