// When two results count as the same: as `checkLinearizable` compares them, but with 0 and -0 as one.
import type { Site } from "../../flow/value-set.js";
import { OTHER } from "../../ir/program.js";
import { and, atMost, equal, FALSE, fresh, implies, int, is, ite, less, or, TRUE, unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import { newObjectsIn } from "../../symbolic/heap/symbols.js";
import type { Event } from "../../symbolic/journal.js";
import { constantTerm } from "../../symbolic/values/value.js";

const MAX_DEPTH = 3;

/** A value, with the means to look inside it. `view` says each of its terms as they are in the run that gives it. */
export interface Result {
  readonly term: Term;
  readonly heap: Heap;
  readonly events: readonly Event[];
  readonly view?: (term: Term) => Term;
}

export function sameTerm(first: Term, second: Term): Term {
  if (first.sort !== "Value" || first === second) return equal(first, second);
  const unsigned = (term: Term): Term => ite(is("minusZero", term), constantTerm(0), term);
  return equal(unsigned(first), unsigned(second));
}

/** It may be false of equal data, but is never true of different data. It is a claim, not to be assumed. */
export function sameData(execution: ExecutionContext, first: Result, second: Result, depth: number = MAX_DEPTH): Term {
  const seen = ({ term, view }: Result): Term => view?.(term) ?? term;
  const isSame = sameTerm(seen(first), seen(second));
  if (depth === 0 || isSame === TRUE) return isSame;
  const [mine, theirs] = [first, second].map(({ term, events }) =>
    events.find((event) => event.kind === "made" && event.value.term === term),
  );
  if (mine?.kind === "made" && theirs?.kind === "made") {
    const isUnchanged = [mine, theirs].every(({ value }) =>
      [...value.valueSet.sites].every((site) => execution.flow.abstractHeap.writtenIn(site).size === 0),
    );
    if (isUnchanged && mine.maker === theirs.maker && mine.args.length === theirs.args.length) {
      const args = mine.args.map(({ term }, index) =>
        sameData(execution, { ...first, term }, { ...second, term: theirs.args[index]!.term }, depth - 1),
      );
      return or(isSame, and(...args));
    }
  }
  const objects = (result: Result): Term[] =>
    is("object", result.term) === FALSE ? [] : newObjectsIn(unwrap("object", result.term));
  const holds = (result: Result, identity: Term): Term =>
    and(is("object", seen(result)), equal(unwrap("object", seen(result)), identity));
  const alike = objects(first).flatMap((mine) =>
    objects(second).map((theirs) =>
      and(
        holds(first, mine),
        holds(second, theirs),
        sameContents(execution, [first, mine], [second, theirs], depth - 1),
      ),
    ),
  );
  return or(isSame, ...alike);
}

type Made = readonly [Result, identity: Term];

function sameContents(execution: ExecutionContext, first: Made, second: Made, depth: number): Term {
  const { layout, flow, births } = execution;
  const both = <T>(of: (result: Result, identity: Term, site: Site) => T): [T, T] =>
    [first, second].map(([result, identity]) => of(result, identity, births.get(identity.fn!)!)) as [T, T];
  const same = (of: (result: Result, identity: Term, site: Site) => Term): Term =>
    sameData(execution, ...both((result, identity, site) => ({ ...result, term: of(result, identity, site) })), depth);
  const sites = both((_, __, site) => site);
  const isUnchanged = (site: Site): boolean => flow.abstractHeap.writtenIn(site).size === 0;
  if (sites.some(({ outside }) => outside) || sites[0].form !== sites[1].form) return FALSE;
  if (sites[0].form === "array") {
    const [length, other] = both(({ heap, view }, array, site) =>
      (view ?? ((term) => term))(heap.read(layout.length(site), array)),
    );
    const known = sites[0].length !== undefined && isUnchanged(sites[0]);
    const indices = known
      ? Array.from({ length: sites[0].length! }, (_, index) => int(index))
      : [fresh("index", "Int")];
    const items = indices.map((index) =>
      implies(
        and(atMost(int(0), index), less(index, length)),
        same(({ heap }, array, site) => heap.read(layout.item(site), array, index)),
      ),
    );
    return and(equal(length, other), ...items);
  }
  if (sites[0].form !== "record" || sites.some((site) => flow.abstractHeap.isStored(site, OTHER))) return FALSE;
  const [names, others] = both((_, __, site) =>
    [...flow.abstractHeap.namesOf(site)].filter((name) => flow.abstractHeap.isStored(site, name)),
  );
  if (names.length !== others.length || !names.every((name) => others.includes(name))) return FALSE;
  return and(...names.map((name) => same(({ heap }, record, site) => heap.read(layout.field(site, name), record))));
}
