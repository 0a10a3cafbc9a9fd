// Which tasks can't go on for ever. In an endless run the steps form a tree, each a child of the step that posted it. If
// some kind of task runs for ever, that tree has an endless branch (König), which goes round a cycle of the task graph.
//
// A rank ρ of a task and the heap takes an edge e out of a cycle C:
//
//   each edge of C:                                  ρ(child)' ≤ ρ(parent)
//   e:                                               ρ(child)' < ρ(parent),  and 0 ≤ ρ(parent) somewhere on each way round
//   each step that may interfere, each task of C:    ρ(task)' ≤ ρ(task)
//
// Sound because ρ never rises along a branch that stays in C, so such a branch takes e finitely often.
//
// Which steps may interfere depends on the claim. With finitely many calls only those count that may themselves go on for
// ever, since the rest have all happened by some time. What is known of the steps after that time grows as the proof goes:
//
//   - A cycle that nothing feeds, and in which no step posts two tasks, has finitely many branches. So only finitely many
//     steps leave it, or take an edge that a rank has taken out. This is the rule of Jia, Li and Vafeiadis: a retry needs
//     another call to take a step off its own looping paths.
//   - Nothing takes from a supply any more (consumption.ts).
import { tasksOf } from "../../prover/fact.js";
import type { Goal } from "../../prover/goal.js";
import { allEqual, and, atMost, FALSE, int, less, not, or, TRUE } from "../../smt/build.js";
import { substitute } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { groupBy, pairsOf, unique } from "../../support/collections.js";
import type { Heap } from "../../symbolic/heap/heap.js";
import { isGeneral } from "../../symbolic/heap/symbols.js";
import type { Transition } from "../../symbolic/transition.js";
import type { TaskRank } from "../../prover/advisor.js";
import { suppliesOf } from "./consumption.js";
import { label, type Obstacle, stepText } from "./obstacle.js";
import { isLower, isNoHigher, type Rank, total } from "./ranks.js";
import { endsOf } from "./segments.js";
import { cyclesIn, type Edge, reachable } from "./task-graph.js";
import type { Unit } from "./unit.js";

/** Whose steps can come between two steps of a task: any, those that go on once calls have ceased, or only these. */
export type Rivals = "all" | "finitely many calls" | ReadonlySet<Transition>;

export class Termination {
  /** The ranks that were used, each with where it is lowered. */
  readonly ranks: { readonly edge: Edge; readonly text: string }[] = [];
  /** The edges that may be taken for ever, and those of them that one branch may take for ever. */
  private live: readonly Edge[];
  private uncut: readonly Edge[];
  /** What is true of every late step of a transition: at each point, and of the step as a whole. */
  private readonly throughout = new Map<Transition, Term>();
  private readonly overall = new Map<Transition, Term>();

  constructor(
    private readonly unit: Unit,
    private readonly rivals: Rivals,
    earlier?: Termination,
  ) {
    this.live = earlier?.live ?? unit.graph.edges;
    this.uncut = earlier?.uncut ?? this.live;
    this.ranks.push(...(earlier?.ranks ?? []));
    earlier?.throughout.forEach((term, transition) => this.throughout.set(transition, term));
    earlier?.overall.forEach((term, transition) => this.overall.set(transition, term));
  }

  /** The cycles that a branch may go round for ever, among the transitions that pass the test. */
  cycles(isAmong: (transition: Transition) => boolean = () => true): Edge[][] {
    const all = cyclesIn(this.uncut.filter(({ from, to }) => isAmong(from) && isAmong(to)));
    // A recursion within one step ends by steps-end.ts, on which every claim rests.
    return all.filter((cycle) => cycle.some(({ to }) => to.entry.start !== "summary"));
  }

  /** The transitions that may run for ever. */
  get endless(): ReadonlySet<Transition> {
    if (this.rivals !== "finitely many calls") return new Set(this.unit.context.transitions);
    return reachable(
      this.cycles().flatMap((cycle) => cycle.map(({ from }) => from)),
      this.live,
    );
  }

  /** A cycle that keeps the transition running. */
  cycleBehind(transition: Transition): Edge[] | undefined {
    return this.cycles().find(([edge]) => reachable([edge!.from], this.live).has(transition));
  }

  /** Takes it that the term holds at the start of every late step of the transition. */
  learn(transition: Transition, term: Term): void {
    this.throughout.set(transition, and(this.throughout.get(transition) ?? TRUE, term));
  }

  /** Only the cycles that pass the test are worked on. */
  async run(matters: (cycle: readonly Edge[]) => boolean = () => true): Promise<this> {
    for (let isNew = true; isNew;) {
      // Most cycles empty a queue, which is quicker to show than that no rank fits.
      const ceases = this.rivals === "finitely many calls" && this.cycles().length > 0;
      isNew = ceases && ((await this.narrow()) || (await this.exhaust()));
      for (const cycle of this.cycles().filter(matters)) isNew ||= await this.cut(cycle);
    }
    return this;
  }

  /** Drops the edges that no late step takes. */
  private async narrow(): Promise<boolean> {
    for (const cycle of cyclesIn(this.live)) {
      if (!(await this.hasFewBranches(cycle))) continue;
      for (const [from, edges] of groupBy(cycle, (edge) => edge.from)) {
        const goesRound = or(...edges.filter((edge) => this.uncut.includes(edge)).map(({ guard }) => guard));
        this.overall.set(from, and(this.overall.get(from) ?? TRUE, goesRound));
      }
    }
    const { endless, live } = this;
    const goals = live
      .filter(({ from }) => endless.has(from))
      .map((edge) => ({ edge, ...this.along(edge, TRUE, FALSE) }));
    const possible = new Set((await this.unit.attempts.failing(goals)).map(({ edge }) => edge));
    this.live = live.filter((edge) => possible.has(edge));
    this.uncut = this.uncut.filter((edge) => possible.has(edge));
    return this.live.length < live.length;
  }

  private async hasFewBranches(cycle: readonly Edge[]): Promise<boolean> {
    const [nodes, { endless }] = [new Set(cycle.map(({ from }) => from)), this];
    const isFed = this.live.some(({ from, to }) => nodes.has(to) && !nodes.has(from) && endless.has(from));
    if (isFed || cycle.some(({ post }) => !post) || [...nodes].some(({ entry }) => entry.start !== "task"))
      return false;
    const pairs = [...groupBy(cycle, ({ from }) => from).values()].flatMap((edges) => pairsOf(edges));
    return this.unit.attempts.proves(...pairs.map(([first, second]) => this.along(first, second.guard, FALSE)));
  }

  private async exhaust(): Promise<boolean> {
    const stretches = [...this.endless].map((transition) => ({
      transition,
      writes: transition.writes,
      given: this.throughout.get(transition) ?? TRUE,
      since: 0,
    }));
    for (const { isTaken } of await suppliesOf(this.unit, stretches, true))
      for (const [{ transition }, term] of isTaken) this.learn(transition, not(term));
    return this.narrow();
  }

  private async cut(cycle: readonly Edge[]): Promise<boolean> {
    if (cycle.some(({ post, from }) => !post || from.entry.start !== "task")) return false;
    const { attempts, advisor } = this.unit;
    for (const guess of advisor.taskRanks(cycle, (transition, term) => this.restate(transition, term))) {
      const those = async (compare: (after: Rank, before: Rank) => Term): Promise<Edge[]> => {
        const goals = cycle.flatMap((edge) => this.stepGoals(edge, guess, compare).map((goal) => ({ ...goal, edge })));
        const failed = await attempts.failing(goals);
        return cycle.filter((edge) => !failed.some((goal) => goal.edge === edge));
      };
      const isSingle = guess.of(cycle[0]!.from).length === 1;
      const lowering = await those(isSingle ? ([after], [before]) => less(after!, before!) : isLower);
      if (lowering.length === 0 || (await those(isNoHigher)).length < cycle.length) continue;
      const bounded = isSingle ? await those((_, [before]) => atMost(int(0), before!)) : cycle;
      const unbounded = cyclesIn(cycle.filter((edge) => !bounded.includes(edge))).flat();
      const taken = lowering.filter((edge) => !unbounded.includes(edge));
      if (taken.length === 0 || !(await attempts.proves(...this.interferenceGoals(cycle, guess)))) continue;
      this.uncut = this.uncut.filter((edge) => !taken.includes(edge));
      this.ranks.push(...taken.map((edge) => ({ edge, text: guess.text })));
      return true;
    }
    return false;
  }

  private rankOf(guess: TaskRank, transition: Transition, keys: readonly Term[], heap: Heap): Rank {
    const { execution } = this.unit;
    const { variables } = tasksOf(execution, transition.entry.task!);
    const actual = new Map(variables.map((variable, index) => [variable, keys[index]!]));
    return guess.of(transition).map((part) => {
      const isOfTask = isGeneral(part, variables, execution.layout.start);
      return isOfTask ? substitute(this.unit.in(heap, total(part)), actual) : int(0);
    });
  }

  private stepGoals(edge: Edge, guess: TaskRank, compare: (after: Rank, before: Rank) => Term): Goal[] {
    const { from, to, post } = edge;
    const before = this.rankOf(guess, from, from.running, this.unit.start);
    return endsOf(from).map(({ guard, heap }) =>
      this.along(edge, guard, compare(this.rankOf(guess, to, post!.keys, heap), before)),
    );
  }

  private interferenceGoals(cycle: readonly Edge[], guess: TaskRank): Goal[] {
    const { execution, start } = this.unit;
    const rivals = [...(typeof this.rivals === "string" ? this.endless : this.rivals)];
    return unique(cycle.map(({ from }) => from)).flatMap((node) => {
      const { variables, premise } = tasksOf(execution, node.entry.task!);
      const before = this.rankOf(guess, node, variables, start);
      return rivals.flatMap((rival) =>
        endsOf(rival).map(({ guard, heap }) => {
          const isOther = rival === node ? not(allEqual(variables, rival.running)) : TRUE;
          const given = and(guard, premise, this.unit.in(heap, premise), isOther, this.overall.get(rival) ?? TRUE);
          return this.late(rival, given, isNoHigher(this.rankOf(guess, node, variables, heap), before));
        }),
      );
    });
  }

  /** What holds of a step as a whole says nothing of one round of a loop in it. */
  private along({ from, guard, post }: Edge, given: Term, claim: Term): Goal {
    return this.late(from, and(guard, given, (post && this.overall.get(from)) ?? TRUE), claim);
  }

  private late(transition: Transition, given: Term, claim: Term): Goal {
    const guard = and(given, this.throughout.get(transition) ?? TRUE);
    return { transition, guard: this.restate(transition, guard), claim: this.restate(transition, claim) };
  }

  private restate(transition: Transition, term: Term): Term {
    return this.rivals === "all" ? term : this.unit.calm.restate(transition, term);
  }
}

export function endlessCycle(cycle: readonly Edge[], circumstances: string): Obstacle {
  const lines = unique(cycle.map(({ at }) => at.line)).sort((first, second) => first - second);
  const through = `line${lines.length > 1 ? "s" : ""} ${lines.join(", ")}`;
  return {
    reason: `${cycle[0]!.from.entry.name} may go round through ${through} for ever${circumstances}`,
    labels: cycle.map(({ at, from }) => label(at, `${stepText(from)} comes back here`)),
    help: "bound the rounds by a whole number, or name what shrinks in each with `decreases(() => ...)`",
  };
}
