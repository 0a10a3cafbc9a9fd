// Every step ends. A loop or a recursion that never does holds up every task, so all the other rules rest on this one.
//
//   for a loop, and a rank ρ of the state at its head:    goes round  ⇒  0 ≤ ρ  ∧  ρ' < ρ
//   for a recursion, with ρ of the state at a call:       calls itself  ⇒  0 ≤ ρ  ∧  ρ' < ρ
//
// or else each round takes from a supply (consumption.ts). A loop over a Set or a Map ends if nothing is added to it.
// Sound because the executor runs a loop's body from every state that its head can have, and a recursive procedure from
// every state in which it can be called. A loop that it reads as a quantifier changes nothing, and so ends.
import type { Location } from "../../ir/location.js";
import type { Procedure, Statement } from "../../ir/program.js";
import { statementsOf } from "../../ir/walk.js";
import type { Goal } from "../../prover/goal.js";
import { FALSE, or, TRUE } from "../../smt/build.js";
import { functionsIn, rewriter, substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { overlaps } from "../../support/collections.js";
import { originOf, tablesIn } from "../../symbolic/heap/heap.js";
import { isGeneral, unknownsIn } from "../../symbolic/heap/symbols.js";
import type { LoopCutPoint, Transition, Write } from "../../symbolic/transition.js";
import { type Stretch, suppliesOf } from "./consumption.js";
import { label, type Obstacle } from "./obstacle.js";
import { isLower, type Rank, total } from "./ranks.js";
import { cyclesIn, type Edge, reachable } from "./task-graph.js";
import type { Unit } from "./unit.js";

export interface Ending {
  /** The loop, or the recursive procedure. */
  readonly at: Location;
  /** Why it ends, or else what is in the way. */
  readonly rank?: string;
  readonly obstacle?: Obstacle;
}

const HELP = "if something shrinks each time, say so with `decreases(() => ...)` first in the body";

/** With `isCalm`, outside code is taken to call back only finitely often. */
export async function endingsOf(unit: Unit, isCalm: boolean): Promise<Ending[]> {
  const rule = new StepsEnd(unit, isCalm);
  const endings = unexaminedLoops(unit);
  for (const transition of unit.context.transitions) {
    for (const cut of transition.cutPoints.filter(({ edges }) => edges[1]!.guard !== FALSE)) {
      const rank = await rule.ofLoop(transition, cut);
      const reason = `the loop on line ${cut.at.line} is not known to end, and nothing else runs until it does`;
      const obstacle = { reason, labels: [label(cut.at, "may go round for ever")], help: HELP };
      endings.push(rank ? { at: cut.at, rank } : { at: cut.at, obstacle });
    }
  }
  for (const cycle of cyclesIn(rule.calls)) {
    const { at, name } = cycle[0]!.to.entry;
    const rank = await rule.ofRecursion(cycle);
    const labels = cycle.map((edge) => label(edge.at, "calls it again"));
    endings.push(
      rank ? { at, rank } : { at, obstacle: { reason: `${name} may call itself for ever`, labels, help: HELP } },
    );
  }
  return endings;
}

/** A callback that only reads, such as a comparison for `sort`, is given to outside code and never executed. */
function unexaminedLoops({ context, statements }: Unit): Ending[] {
  const run = new Set(context.transitions.flatMap(({ procedures }) => [...procedures]));
  const { callees } = context.execution.flow;
  const reachedFrom = (inner: readonly Statement[]): Procedure[] =>
    inner.flatMap((each) => (each.kind === "closure" ? [each.procedure] : []));
  const isGiven = (procedure: Procedure): boolean =>
    context.transitions.some(({ progress }) =>
      progress!.outsideCalls.some(({ args }) =>
        args.some(({ valueSet }) => [...valueSet.sites].some((site) => site.procedure === procedure)),
      ),
    );
  const idle = reachedFrom(statements).filter((procedure) => !run.has(procedure) && isGiven(procedure));
  const mayNotEnd = (statement: Statement): boolean =>
    statement.kind === "loop" ||
    (statement.kind === "call" && (statement.callee.kind === "procedure" || callees.has(statement)));
  return idle
    .flatMap(({ body }) => statementsOf(body).filter(mayNotEnd))
    .map(({ at }) => {
      const reason = `the code on line ${at.line} is run by outside code, and is not known to end`;
      return { at, obstacle: { reason, labels: [label(at, "not examined")], help: "move it out of the callback" } };
    });
}

class StepsEnd {
  readonly calls: readonly Edge[];

  constructor(
    private readonly unit: Unit,
    private readonly isCalm: boolean,
  ) {
    this.calls = unit.graph.edges.filter(({ to }) => to.entry.start === "summary");
  }

  async ofLoop(transition: Transition, cut: LoopCutPoint): Promise<string | undefined> {
    const { guard, restate } = cut.edges[1]!;
    if (this.visitsEachOnce(transition, cut)) return "the elements that are left";
    const locals = [...cut.locals.values()].map(({ term }) => term);
    const isAtHead = (part: Term): boolean =>
      [...functionsIn(part)].every((fn) => (originOf(fn)?.epoch.serial ?? 0) <= cut.epoch.serial) &&
      unknownsIn(part).every((unknown) => unknown.fn!.serial < cut.serial || locals.includes(unknown));
    const ranks = this.ranksFor(transition, cut.iteration?.contains(cut.iteration.keys) ?? guard).filter((rank) =>
      rank.every(isAtHead),
    );
    for (const rank of ranks.filter((each) => each.some((part) => restate(part) !== part))) {
      if (await this.proves(transition, guard, isLower(rank.map(restate), rank))) return this.show(rank, transition);
    }
    const callees = this.calls.filter(
      (call) => call.from === transition && functionsIn(call.guard).has(cut.marker.fn!),
    );
    const round = { transition, writes: cut.writes, given: TRUE, since: cut.serial };
    const inner = [
      ...reachable(
        callees.map(({ to }) => to),
        this.calls,
      ),
    ].map(whole);
    for (const { table, isTaken } of await suppliesOf(this.unit, [round, ...inner], this.isCalm))
      if (await this.proves(transition, guard, isTaken.get(round)!)) return table.show(["the collection"]);
    return (await this.proves(transition, guard, FALSE)) ? "it never goes round" : undefined;
  }

  async ofRecursion(cycle: readonly Edge[]): Promise<string | undefined> {
    const { from: transition } = cycle[0]!;
    const { execution } = this.unit;
    if (cycle.every(({ from }) => from === transition)) {
      const calls = transition.progress!.summarisedCalls.filter(
        (call) => call.procedure === transition.entry.procedure,
      );
      const formals = transition.inputs.map(({ term }) => term);
      const isOfStart = (part: Term): boolean => isGeneral(part, formals, execution.layout.start);
      for (const rank of this.ranksFor(transition, or(...calls.map(({ guard }) => guard)))) {
        const isLowered = async ({ inputs, heap, guard }: (typeof calls)[number]): Promise<boolean> => {
          // Both at once, since the heap at the call mentions the formals too.
          const actuals = new Map(
            formals.flatMap((formal, at) => (formal.fn && inputs[at] ? [[formal, inputs[at].term] as const] : [])),
          );
          const atCall = rewriter(
            (term, keys) => actuals.get(term) ?? heap.entryFor(execution.layout.start, term, keys),
          );
          return this.proves(transition, guard, isLower(rank.map(atCall), rank));
        };
        let isRank = rank.every(isOfStart);
        for (const call of calls) isRank &&= await isLowered(call);
        if (isRank) return this.show(rank, transition);
      }
    }
    const stretches = [...reachable([transition], this.calls)].map(whole);
    for (const { table, isTaken } of await suppliesOf(this.unit, stretches, this.isCalm)) {
      const takes = ({ from, guard }: Edge): Goal => {
        const claim = isTaken.get(stretches.find((stretch) => stretch.transition === from)!)!;
        return { transition: from, guard, claim: this.onlyBefore(guard, claim) };
      };
      const unpaid: Edge[] = [];
      for (const edge of cycle) if (!(await this.unit.attempts.proves(takes(edge)))) unpaid.push(edge);
      if (cyclesIn(unpaid).length === 0) return table.show(["the collection"]);
    }
    return undefined;
  }

  /** What comes after a call that never returns does not happen. The executor sets a marker after each such call. */
  private onlyBefore(guard: Term, claim: Term): Term {
    const passed = functionsIn(guard);
    const markers = this.unit.context.transitions.flatMap(({ resumptions }) => resumptions.map(({ marker }) => marker));
    return substitute(claim, new Map(markers.filter(({ fn }) => !passed.has(fn!)).map((marker) => [marker, FALSE])));
  }

  private visitsEachOnce(transition: Transition, { iteration, writes }: LoopCutPoint): boolean {
    if (iteration === undefined || iteration.keys.some(({ sort }) => sort === "Int")) return false;
    const tables = tablesIn(iteration.contains(iteration.keys));
    const mayAdd = (write: Write): boolean =>
      write.table.sort === "Bool" &&
      write.table.role === "data" &&
      tables.has(write.table) &&
      write.entry !== FALSE &&
      !(this.isCalm && this.unit.calm.rulesOut(transition, write));
    const members = [...tables].filter(({ sort, keys }) => sort === "Bool" && keys.length > 1);
    const isFrozen = !overlaps(
      members,
      tablesIn(
        iteration.contains(iteration.keys),
        transition.cutPoints.find((cut) => cut.iteration === iteration)!.epoch,
      ),
    );
    return isFrozen || !writes.some(mayAdd);
  }

  private ranksFor(transition: Transition, guard: Term): Rank[] {
    return this.unit.advisor.localRanks(transition, guard).map((rank) => rank.map(total));
  }

  private proves(transition: Transition, guard: Term, claim: Term): Promise<boolean> {
    const restate = (term: Term): Term => (this.isCalm ? this.unit.calm.restate(transition, term) : term);
    return this.unit.attempts.proves({ transition, guard: restate(guard), claim: restate(claim) });
  }

  private show(rank: Rank, transition: Transition): string {
    return rank.map((part) => this.unit.advisor.show(part, transition)).join(", ");
  }
}

function whole(transition: Transition): Stretch {
  return { transition, writes: transition.writes, given: TRUE, since: 0 };
}
