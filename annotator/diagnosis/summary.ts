// What was proved, by entry point and rule, and what was assumed.
import { postedBy } from "../prover/may-be-pending.js";
import type { Assumption, EntryResult, Location, RuleResult } from "../report/report.js";
import type { Obligation } from "../rules/obligation.js";
import { groupBy, unique } from "../support/collections.js";
import { isImplicit, type Transition } from "../symbolic/transition.js";
import type { ProofState } from "./proof-state.js";

export function placeOf({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}

export function inSourceOrder(first: Location, second: Location): number {
  return first.file.localeCompare(second.file, "en") || first.line - second.line || first.column - second.column;
}

/** One clause or assertion is one obligation of an entry point, however many ways out it is proved for. */
export function obligationOf({ rule, transition, clause, about, at, what }: Obligation): string {
  return [
    rule,
    placeOf(transition.entry.at),
    what,
    placeOf(about && clause ? clause.at : at),
    clause && placeOf(clause.at),
  ].join();
}

export function entryResults(
  { prover }: ProofState,
  transitions: readonly Transition[],
  obligations: readonly Obligation[],
): EntryResult[] {
  const keyOf = ({ entry }: Transition): string => `${entry.name} ${placeOf(entry.at)}`;
  const obligationsByEntry = groupBy(obligations, ({ transition }) => keyOf(transition));
  const all = unique([...transitions, ...obligations.map(({ transition }) => transition)]);
  const results = [...groupBy(all, keyOf)].map(([key, own]): EntryResult => {
    const { name, kind, at } = own[0]!.entry;
    const rules = [...groupBy(obligationsByEntry.get(key) ?? [], ({ rule }) => rule)].map(
      ([rule, ofRule]): RuleResult => {
        const failed = new Set(ofRule.filter((obligation) => prover.failures.has(obligation)).map(obligationOf)).size;
        return { rule, proved: new Set(ofRule.map(obligationOf)).size - failed, failed };
      },
    );
    const real = own.filter(({ entry }) => entry.start !== "outside post");
    const posts = real.flatMap((transition) =>
      [...postedBy(transition)].flatMap((each) => (isImplicit(each) ? [] : [each.name])),
    );
    const deletes = real.flatMap((transition) => [...transition.deletes].map((each) => each.name));
    return { name, kind, ...at, rules, posts: unique(posts), deletes: unique(deletes) };
  });
  const isWorthListing = ({ kind, rules, posts }: EntryResult): boolean =>
    kind === "handler" || rules.length + posts.length > 0;
  return results.filter(isWorthListing).sort(inSourceOrder);
}

export function assumptionsOf(transitions: readonly Transition[]): Assumption[] {
  const uses = groupBy(
    transitions.flatMap(({ assumptions }) => assumptions),
    placeOf,
  );
  return [...uses.values()]
    .map((own): Assumption => {
      const { kind, text, reason, file, line, column, endLine, endColumn } = own[0]!;
      return { kind, text, reason, file, line, column, endLine, endColumn };
    })
    .sort(inSourceOrder);
}
