// The rules for progress: `@settles`, `@eventually` and `decreases`. docs/progress.md says what each claims.
//
//   claim              the ranks must withstand               it may wait for
//   wait-free          every step                             outside code, timers and its own calls
//   lock-free          the steps that go on once calls cease  the same
//   obstruction-free   the tasks that it starts itself        the same
//   deadlock-free      the steps that go on once calls cease  whoever is bound to act before the unit falls quiet
//   starvation-free    every step                             whoever is bound to serve it in order
//
// Lock-freedom is termination with finitely many calls and no fairness (Hoffmann, Marmar and Shao, LICS 2013): while a
// bounded number of calls is in progress, endlessly many can begin only if endlessly many finish.
import type { Location } from "../../ir/location.js";
import type { Procedure } from "../../ir/program.js";
import type { Eventuality, ProgressClaims, Settles, SettlesKind } from "../../ir/progress.js";
import { allProcedures, statementsOf } from "../../ir/walk.js";
import type { Context } from "../../prover/context.js";
import { obtain, unique } from "../../support/collections.js";
import { isImplicit, type Transition } from "../../symbolic/transition.js";
import type { Advisor } from "../../prover/advisor.js";
import type { Attempts } from "./attempts.js";
import { proveEventuality } from "./eventually.js";
import { unfairness } from "./fairness.js";
import type { Obstacle } from "./obstacle.js";
import { Settlement } from "./settles.js";
import { type Ending, endingsOf } from "./steps-end.js";
import { type Edge, reachable } from "./task-graph.js";
import { endlessCycle, Termination } from "./termination.js";
import { Unit } from "./unit.js";

/** How one annotation came out. */
export interface ProgressResult {
  /** The method that has it. For `@eventually`, the class's constructor. */
  readonly procedure: Procedure;
  readonly target: string;
  readonly at: Location;
  /** The annotation as written, and what it would mean for it to be false. */
  readonly annotation: string;
  readonly failure: string;
  readonly obstacle?: Obstacle;
  /** For `explain`: the ranks, and who waits for whom. */
  readonly lines: readonly string[];
}

export async function proveProgress(
  context: Context,
  claims: ProgressClaims,
  attempts: Attempts,
  advisor: Advisor,
): Promise<ProgressResult[]> {
  const proof = new ProgressProof(new Unit(context, attempts, advisor));
  const results: ProgressResult[] = [];
  for (const claim of claims.settles) results.push(await proof.settles(claim));
  return [...results, ...(await proof.eventualities(claims.eventualities)), ...(await proof.statedRanks())];
}

const CIRCUMSTANCES: Readonly<Record<SettlesKind, string>> = {
  "deadlock-free": "",
  "starvation-free": " while other calls are made",
  "obstruction-free": ", even if it runs alone",
  "lock-free": " while no other call finishes",
  "wait-free": ", whatever other calls do or because of them",
};

class ProgressProof {
  private readonly endings = new Map<boolean, Promise<Ending[]>>();
  private readonly terminations = new Map<boolean, Promise<Termination>>();
  private readonly settlements = new Map<SettlesKind, Settlement>();

  constructor(private readonly unit: Unit) {}

  async settles({ procedure, kind, at }: Settles): Promise<ProgressResult> {
    const failure =
      kind === "deadlock-free"
        ? `a call of ${procedure.name} may never settle`
        : `${procedure.name} may not be ${kind}`;
    const result = { procedure, target: procedure.name, at, annotation: `@settles("${kind}")`, failure, lines: [] };
    const hasFewCalls = kind !== "starvation-free" && kind !== "wait-free";
    const obstacle = this.unreached(procedure) ?? (await this.groundwork(hasFewCalls));
    if (obstacle) return { ...result, obstacle };
    const settlement = await this.settlementFor(kind, procedure);
    const blocked = await settlement.obstacleTo(procedure);
    const ranks = settlement.termination.ranks.filter(({ edge }) => edge.from.procedures.has(procedure));
    const loops = (await this.endingsOf(hasFewCalls)).filter((ending) => this.isIn(procedure, ending.at));
    const lines = [
      ...loops.map((ending) => `line ${ending.at.line} ends, by the rank ${ending.rank}`),
      ...ranks.map(({ edge, text }) => `the wait on line ${edge.at.line} repeats finitely often, by the rank ${text}`),
      ...[...settlement.custodians].flatMap(([site, own]) =>
        own.map((line) => `the promise made on line ${settlement.placeOf(site).line} is ${line}`),
      ),
    ];
    return blocked ? { ...result, obstacle: blocked } : { ...result, lines: unique(lines) };
  }

  async eventualities(claims: readonly Eventuality[]): Promise<ProgressResult[]> {
    const outcomes = new Map<Eventuality, readonly string[] | Obstacle>();
    const proved: Eventuality[] = [];
    const obstacle = claims.length > 0 ? await this.groundwork(false) : undefined;
    for (let known = -1; known < proved.length && !obstacle;) {
      known = proved.length;
      for (const claim of claims.filter((each) => !proved.includes(each))) {
        const settlement = await this.settlementFor("starvation-free", claim.owner.initialiser);
        const outcome =
          this.illFormed(claim) ??
          (await proveEventuality(this.unit, claim, proved, await settlement.allWorkersOf(claim.owner)));
        outcomes.set(claim, outcome);
        if (!("reason" in outcome)) proved.push(claim);
      }
    }
    return claims.map((claim) => {
      const { owner, whenever, goal, at } = claim;
      const outcome = obstacle ?? outcomes.get(claim)!;
      return {
        procedure: owner.initialiser,
        target: owner.name,
        at,
        annotation: `@eventually(${whenever.text}, ${goal.text})`,
        failure: `in ${owner.name}, \`${goal.text}\` may never follow \`${whenever.text}\``,
        ...("reason" in outcome ? { obstacle: outcome, lines: [] } : { lines: outcome }),
      };
    });
  }

  /** A `decreases` claims that its loop or recursion ends, if finitely many calls are made. */
  async statedRanks(): Promise<ProgressResult[]> {
    const { context } = this.unit;
    const results: ProgressResult[] = [];
    for (const procedure of allProcedures(context.system.program)) {
      const statements = statementsOf(procedure.body);
      for (const stated of statements.filter((each) => each.kind === "loopInvariant").filter(({ rank }) => rank)) {
        const loop = statements.findLast(
          (each) => (each.kind === "loop" || each.kind === "each") && statementsOf(each.body).includes(stated),
        );
        const passes = ({ from }: Edge): boolean => from.progress!.ranks.some(({ statement }) => statement === stated);
        const cycle = (await this.termination(true)).cycles().find((edges) => edges.some(passes));
        const own = (await this.endingsOf(true)).filter(({ at, obstacle }) =>
          loop ? at === loop.at : at === procedure.at || obstacle?.labels.some((each) => this.isIn(procedure, each)),
        );
        results.push({
          procedure,
          target: procedure.name,
          at: stated.at,
          annotation: `decreases(${stated.text})`,
          failure: `\`${stated.text}\` may not decrease`,
          obstacle:
            this.unreached(procedure) ??
            own.find(({ obstacle }) => obstacle)?.obstacle ??
            (cycle && endlessCycle(cycle, "")),
          lines: [],
        });
      }
    }
    return results;
  }

  /** What would hold up every task. */
  private async groundwork(hasFewCalls: boolean): Promise<Obstacle | undefined> {
    const endless = (await this.endingsOf(hasFewCalls)).find(({ obstacle }) => obstacle);
    return endless?.obstacle ?? unfairness(this.unit, await this.termination(true), hasFewCalls);
  }

  private endingsOf(hasFewCalls: boolean): Promise<Ending[]> {
    return obtain(this.endings, hasFewCalls, () => endingsOf(this.unit, hasFewCalls));
  }

  private termination(hasFewCalls: boolean): Promise<Termination> {
    return obtain(this.terminations, hasFewCalls, () =>
      new Termination(this.unit, hasFewCalls ? "finitely many calls" : "all").run(),
    );
  }

  private async settlementFor(kind: SettlesKind, procedure: Procedure): Promise<Settlement> {
    const { unit } = this;
    if (kind === "obstruction-free")
      return new Settlement(
        unit,
        "alone",
        await new Termination(unit, this.startedBy(procedure)).run(),
        CIRCUMSTANCES[kind],
      );
    const termination = await this.termination(kind === "deadlock-free" || kind === "lock-free");
    return obtain(this.settlements, kind, () => {
      if (kind !== "deadlock-free")
        return new Settlement(
          unit,
          kind === "starvation-free" ? "any number of calls" : "alone",
          termination,
          CIRCUMSTANCES[kind],
        );
      // A copy, since this one goes on to use fairness.
      return new Settlement(unit, "finitely many calls", new Termination(unit, "finitely many calls", termination), "");
    });
  }

  /** The tasks that a call may start beside itself, which go on while it runs alone. */
  private startedBy(procedure: Procedure): Set<Transition> {
    const { context, graph, execution } = this.unit;
    const code = new Set<Procedure>();
    let posts = false;
    const visit = ({ body }: Procedure): void => {
      for (const statement of statementsOf(body)) {
        posts ||= statement.kind === "post";
        const next = statement.kind === "defer" ? [statement.procedure] : (execution.flow.callees.get(statement) ?? []);
        for (const each of next) if (!code.has(each) && code.add(each)) visit(each);
      }
    };
    visit(procedure);
    const isStarted = ({ entry: { task } }: Transition): boolean =>
      task !== undefined && (isImplicit(task) ? code.has(task.chain[0]?.procedure ?? task.procedure) : posts);
    return reachable(context.transitions.filter(isStarted), graph.edges);
  }

  private unreached(procedure: Procedure): Obstacle | undefined {
    if (this.unit.context.transitions.some(({ procedures }) => procedures.has(procedure))) return undefined;
    return {
      reason: "no entry point runs it, so nothing is known of it",
      labels: [],
      help: "call it, or make it public",
    };
  }

  private illFormed({ whenever, goal }: Eventuality): Obstacle | undefined {
    const { execution, system } = this.unit.context;
    for (const clause of [whenever, goal]) {
      execution.formula(clause, false);
      const [fault] = system.faultsOf(clause);
      if (fault) return { reason: fault.subject, labels: [], help: fault.help ?? "" };
    }
    return undefined;
  }

  private isIn({ body }: Procedure, { file, line, column }: Location): boolean {
    return statementsOf(body).some(({ at }) => at.file === file && at.line === line && at.column === column);
  }
}
