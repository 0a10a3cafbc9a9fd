// For a failure with no run: says in words if the counterexample needs an odd value, a re-entry or an outside throw.
import { INERT_REMEDY, oddValueText } from "../report/run.js";
import type { Obligation } from "../rules/obligation.js";
import { subterms } from "../smt/rewrite.js";
import { originOf } from "../symbolic/heap/heap.js";
import type { ProofState } from "./proof-state.js";
import { placeOf } from "./summary.js";
import type { Witness } from "./witness.js";

export function causeOf(proof: ProofState, obligation: Obligation, witness: Witness | undefined): string | undefined {
  const values = (witness?.oddValues() ?? []).map(([name, value]) => oddValueText(`\`${name}\``, value));
  const outside = outsideCause(proof, obligation);
  const parts = [...values, ...(outside ? [`${outside}. ${INERT_REMEDY}`] : [])];
  return parts.length > 0 ? parts.join("; ") : undefined;
}

function outsideCause({ context }: ProofState, { transition, point, claim }: Obligation): string | undefined {
  const calls = new Map(
    [...transition.outsideCalls].map(([at, { name }]) => [placeOf(at), `\`${name}\` on line ${at.line}`]),
  );
  const callee = point?.at && calls.get(placeOf(point.at));
  if (callee && point.kind === "throw") return `an outside throw: ${callee} may throw`;
  if (callee && point.kind === "reentry")
    return `a re-entry: ${callee} is outside code, and could call back in while this is false`;
  if (!transition.reenters || transition.cutPoints.length > 0) return undefined;
  // Without a loop, what the claim reads can have been forgotten only at a call that lets other code in.
  const { start, past } = context.execution.layout;
  const epochs = [...subterms(claim)].flatMap(({ fn }) => originOf(fn)?.epoch ?? []);
  const reentries = transition.checkpoints
    .filter(({ kind }) => kind === "reentry")
    .flatMap(({ at }) => calls.get(placeOf(at)) ?? []);
  if (reentries.length === 0 || epochs.every((epoch) => epoch === start || epoch === past)) return undefined;
  return `perhaps a re-entry: ${[...new Set(reentries)].slice(0, 3).join(" or ")} could call back in and change this`;
}
