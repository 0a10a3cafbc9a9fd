// What was proved, by entry point and rule, and what was assumed.
import { groupBy, unique } from "../collections.js";
import { postedBy } from "../proof/siblings.js";
import type { Assumption, EntryResult, Location, RuleResult } from "../report/report.js";
import type { Duty } from "../rules/duty.js";
import { isHidden, type Trace } from "../symbolic/trace.js";
import type { Verification } from "../verification.js";

export function placeOf({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}

export function inSourceOrder(first: Location, second: Location): number {
  return first.file.localeCompare(second.file, "en") || first.line - second.line || first.column - second.column;
}

/** One clause or assertion is one obligation of an entry point, however many ways out it is proved for. */
export function obligationOf({ rule, trace, clause, about, at, what }: Duty): string {
  return [
    rule,
    placeOf(trace.entry.at),
    what,
    placeOf(about && clause ? clause.at : at),
    clause && placeOf(clause.at),
  ].join();
}

export function entryResults(
  { prover }: Verification,
  traces: readonly Trace[],
  duties: readonly Duty[],
): EntryResult[] {
  const keyOf = ({ entry }: Trace): string => `${entry.name} ${placeOf(entry.at)}`;
  const dutiesByEntry = groupBy(duties, ({ trace }) => keyOf(trace));
  const all = unique([...traces, ...duties.map(({ trace }) => trace)]);
  const results = [...groupBy(all, keyOf)].map(([key, own]): EntryResult => {
    const { name, kind, at } = own[0]!.entry;
    const rules = [...groupBy(dutiesByEntry.get(key) ?? [], ({ rule }) => rule)].map(([rule, ofRule]): RuleResult => {
      const failed = new Set(ofRule.filter((duty) => prover.failures.has(duty)).map(obligationOf)).size;
      return { rule, proved: new Set(ofRule.map(obligationOf)).size - failed, failed };
    });
    const real = own.filter(({ entry }) => entry.start !== "outside post");
    const posts = real.flatMap((trace) => [...postedBy(trace)].flatMap((each) => (isHidden(each) ? [] : [each.name])));
    const deletes = real.flatMap((trace) => [...trace.deletes].map((each) => each.name));
    return { name, kind, ...at, rules, posts: unique(posts), deletes: unique(deletes) };
  });
  const isWorthListing = ({ kind, rules, posts }: EntryResult): boolean =>
    kind === "handler" || rules.length + posts.length > 0;
  return results.filter(isWorthListing).sort(inSourceOrder);
}

export function assumptionsOf(traces: readonly Trace[]): Assumption[] {
  const uses = groupBy(
    traces.flatMap(({ assumptions }) => assumptions),
    placeOf,
  );
  return [...uses.values()]
    .map((own): Assumption => {
      const { kind, text, reason, file, line, column, endLine, endColumn } = own[0]!;
      return { kind, text, reason, file, line, column, endLine, endColumn };
    })
    .sort(inSourceOrder);
}
