// The rules of the paper's Figure 5, and relyloop's own, each in its file.
import type { Context } from "../proof/context.js";
import type { Declarations } from "./declared.js";
import type { Duty } from "./duty.js";
import { inlineDuties } from "./inline.js";
import { invariantDuties } from "./invariant.js";
import { parentDuties } from "./parent.js";
import { genericRelyDuties, pendingRelyDuties, suspendedRelyDuties } from "./sibling.js";
import { specDuties } from "./spec.js";
import { stabilityDuty } from "./stability.js";

export function dutiesOf(context: Context, { invariants, preconditions, relies }: Declarations): Duty[] {
  return [
    ...specDuties(context),
    ...context.traces.flatMap((trace) => inlineDuties(trace, false)),
    ...preconditions.flatMap((pre) => [
      ...parentDuties(context, pre),
      ...(pre.owner.contract.rely.length > 0 ? [stabilityDuty(context, pre)] : genericRelyDuties(context, pre)),
    ]),
    ...context.handlers.flatMap((handler) => pendingRelyDuties(context, handler)),
    ...relies.flatMap((rely) => suspendedRelyDuties(context, rely)),
    ...invariants.flatMap((invariant) => invariantDuties(context, invariant)),
  ];
}
