import type { Term } from "../logic/term.js";
import type { Subject } from "../proof/fact.js";
import type { Location } from "../report/report.js";
import type { Table } from "../symbolic/heap.js";

/** What may be true of some subject. The other members are those of a fact. */
export interface Hunch {
  readonly claim: Term;
  readonly at?: Location;
  readonly concerns?: ReadonlySet<Table>;
}

export interface Guess extends Hunch {
  readonly subject: Subject;
}
