// The rules of the paper's Figure 5, and relyloop's own, each in its file.
import type { Context } from "../prover/context.js";
import type { Obligation } from "./obligation.js";
import { assertionObligations } from "./safety/assertions.js";
import type { Declarations } from "./safety/declared.js";
import { guaranteeObligations } from "./safety/guarantee.js";
import { invariantObligations } from "./safety/invariant.js";
import { parentObligations } from "./safety/parent.js";
import { genericRelyObligations, pendingRelyObligations, suspendedRelyObligations } from "./safety/sibling.js";
import { specObligations } from "./safety/spec.js";
import { stabilityObligation } from "./safety/stability.js";

export function obligationsOf(context: Context, { invariants, preconditions, relies }: Declarations): Obligation[] {
  return [
    ...specObligations(context),
    ...context.transitions.flatMap((transition) => [
      ...guaranteeObligations(transition),
      ...assertionObligations(transition),
    ]),
    ...preconditions.flatMap((pre) => [
      ...parentObligations(context, pre),
      ...(pre.owner.contract.rely.length > 0
        ? [stabilityObligation(context, pre)]
        : genericRelyObligations(context, pre)),
    ]),
    ...context.handlers.flatMap((handler) => pendingRelyObligations(context, handler)),
    ...relies.flatMap((rely) => suspendedRelyObligations(context, rely)),
    ...invariants.flatMap((invariant) => invariantObligations(context, invariant)),
  ];
}
