import type { Trial } from "./family.js";

export const FINDINGS = ["false proof", "crash", "hang"] as const;
/** Programs that get no verdict, and are not counted: they don't compile, or are over the solver's budget. */
export const DISCARDED = ["invalid", "costly"] as const;
export const OUTCOMES = ["proved", "rejected, confirmed", "rejected, unconfirmed", ...FINDINGS, ...DISCARDED] as const;
export type Outcome = (typeof OUTCOMES)[number];

export function outcomeOf({ verdict, refutation }: Trial): Outcome {
  if (verdict.kind === "proved") return refutation ? "false proof" : "proved";
  if (verdict.kind === "rejected") return refutation ? "rejected, confirmed" : "rejected, unconfirmed";
  return verdict.kind === "crashed" ? "crash" : verdict.kind;
}

export const isFinding = (outcome: Outcome) => (FINDINGS as readonly Outcome[]).includes(outcome);
export const isCounted = (outcome: Outcome) => !(DISCARDED as readonly Outcome[]).includes(outcome);

/** What went wrong, or what the checker said. */
export async function detailsOf({ verdict, refutation }: Trial): Promise<string> {
  if (verdict.kind === "proved") return (await refutation?.story()) ?? "";
  if (verdict.kind === "crashed") return verdict.error.stack ?? String(verdict.error);
  if (verdict.kind === "invalid") return verdict.message;
  return verdict.diagnostics.map(({ line, rule, message }) => `${line}: ${message} [${rule}]`).join("\n");
}
