// `relyloop explain`, over the units that have the name in them.
import { explanationsOf } from "../diagnosis/explain.js";
import { placeOf } from "../diagnosis/summary.js";
import { textOf } from "../frontend/syntax/nodes.js";
import { translate } from "../frontend/translate.js";
import { ts } from "../project/compiler.js";
import type { Sources } from "../project/sources.js";
import type { Explanation } from "../report/report.js";
import type { Solver } from "../smt/solver/solver.js";
import { withTerms } from "../smt/term.js";
import { Budget, OverBudget } from "../support/budget.js";
import { groupBy, unique } from "../support/collections.js";
import { InputError } from "../support/input-error.js";
import { type Seed, statementPart } from "../units/obligations.js";
import { ProjectGraph } from "../units/project-graph.js";
import { nameOf, type Part } from "../units/project-index.js";
import type { Unit } from "../units/unit.js";
import { fullBudget, largestUnit } from "./attempts.js";
import { seedsOf } from "./seeds.js";
import { Verification } from "./verify-unit.js";
import { withProgress } from "./progress.js";

export async function explain(sources: Sources, solver: Solver, name: string): Promise<readonly Explanation[]> {
  const project = new ProjectGraph(sources);
  const member = name.split(".").at(-1)!;
  const mentionsIt = ({ node }: Part): boolean => node.getText().includes(member);
  const seeds = seedsOf(project);
  let unknown: unknown;
  const found: Explanation[] = [];
  const covered = new Set<Seed>();
  // A seed that has the name itself comes first, and the first one to know nothing of it suggests another.
  for (const seed of seeds.toSorted((a, b) => Number(mentionsIt(b.part)) - Number(mentionsIt(a.part)))) {
    if (covered.has(seed) || (found.length > 0 && !mentionsIt(seed.part))) continue;
    const unit = largestUnit(project, seed);
    unit.seeds.forEach((each) => covered.add(each));
    try {
      const own = await withTerms(async () => {
        const verification = new Verification(translate(sources, unit.selection), solver, new Budget(fullBudget(unit)));
        return withProgress(verification, await explanationsOf(verification, name));
      });
      found.push(...own.map((each) => ({ ...each, sections: [...each.sections, ...whyJoined(unit)] })));
    } catch (error) {
      if (!(error instanceof InputError || error instanceof OverBudget)) throw error;
      unknown ??= error instanceof OverBudget ? new InputError(`${nameOf(seed.part)} is too large to explain.`) : error;
    }
  }
  if (found.length === 0) throw unknown;
  return [...groupBy(found, placeOf).values()].map(([first]) => first!);
}

/** The code from elsewhere that is a part of the unit because it can change what the unit reads. */
function whyJoined({ writers, seeds: [seed] }: Unit): Explanation["sections"] {
  const lines = [...writers.values()]
    .filter(({ part }) => statementPart(part) !== seed!.part)
    .map(
      ({ part, read }) =>
        `${nameOf(part)}, which can change \`${textOf(ts.getNameOfDeclaration(read as ts.Declaration) ?? read, 40)}\``,
    );
  return lines.length > 0 ? [{ title: "checked together with", lines: unique(lines) }] : [];
}
