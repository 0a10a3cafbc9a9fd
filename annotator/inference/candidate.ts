import type { Term } from "../smt/term.js";
import type { Subject } from "../prover/fact.js";
import type { Location } from "../ir/location.js";
import type { Table } from "../symbolic/heap/heap.js";

/** What may be true of some subject. The other members are those of a fact. */
export interface CandidateClaim {
  readonly claim: Term;
  readonly at?: Location;
  readonly concerns?: ReadonlySet<Table>;
}

export interface Candidate extends CandidateClaim {
  readonly subject: Subject;
}
