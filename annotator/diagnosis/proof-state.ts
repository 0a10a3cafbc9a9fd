import { Context } from "../prover/context.js";
import { HypothesisIndex } from "../prover/hypothesis-index.js";
import { Prover } from "../prover/prover.js";

/** A unit's proof as it stands, which is all that a diagnosis looks at. */
export interface ProofState {
  readonly context: Context;
  readonly hypothesisIndex: HypothesisIndex;
  readonly prover: Prover;
}
