// Guesses at ranks, from the tests on the way round:
//
//   for (let left = 3; left > 0; left--) await attempt();     a difference that a test compares:  left - 0
//   await sleep(1); if (this.count === seen) break;           1 if the task is going to retry as things stand, or else 0
//   while (this.locked) await this.nextRelease();             1 if the task has been woken, or else 0
import type { Variable } from "../../ir/expression.js";
import { tasksOf } from "../../prover/fact.js";
import type { Edge, Rank, Simplify, TaskRank } from "../../prover/advisor.js";
import { FALSE, int, ite, minus, not, or, TRUE, unwrap } from "../../smt/build.js";
import { substitute, subterms } from "../../smt/rewrite.js";
import type { Term } from "../../smt/term.js";
import { groupBy, unique } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { standingOf } from "../../symbolic/ghost/task-counts.js";
import { originOf } from "../../symbolic/heap/heap.js";
import { isGeneral } from "../../symbolic/heap/symbols.js";
import { isImplicit, type Transition } from "../../symbolic/transition.js";
import { conjunctsOf, isSmall } from "../terms.js";

const MAX_RANKS = 12;

/** What the user has stated comes first, and then both differences for each comparison of integers in the guard. */
export function localRanks(transition: Transition, guard: Term): Rank[] {
  const comparisons = [...subterms(guard)].filter(
    (term) =>
      ["<", "<=", "="].includes(term.operator) && term.args[0]!.sort === "Int" && term.level === 0 && isSmall(term),
  );
  const isQuantity = (term: Term): boolean =>
    term.operator !== "text" &&
    !(term.operator === "unwrap" && term.datum !== "integer") &&
    !term.fn?.allocatedAt &&
    !term.fn?.ubiquitous &&
    originOf(term.fn)?.table.role !== "ghost";
  const differences = comparisons
    .toReversed()
    .filter(({ args }) => args.every(isQuantity))
    .flatMap(({ args: [left, right] }) => [minus(right!, left!), minus(left!, right!)]);
  return [...transition.progress!.ranks.map(({ parts }) => parts), ...unique(differences).map((part) => [part])];
}

export function taskRanks(
  execution: ExecutionContext,
  cycle: readonly Edge[],
  simplify: Simplify,
  show: (term: Term, transition: Transition) => string,
): TaskRank[] {
  const { start } = execution.layout;
  const nodes = unique(cycle.map(({ from }) => from));
  const variablesOf = (node: Transition): readonly Term[] => tasksOf(execution, node.entry.task!).variables;
  const isOfTask = (node: Transition, term: Term): boolean =>
    isSmall(term) && isGeneral(term, variablesOf(node), start);

  /** A term about a step, as one about the start of any task of its kind. A loop's head is read as its first round. */
  const generalise = (node: Transition, term: Term): Term => {
    const atStart = node.cutPoints.reduceRight((each, cut) => cut.edges[0]!.restate(simplify(node, each)), term);
    const outerFirst = node.cutPoints.reduce((each, cut) => cut.edges[0]!.restate(simplify(node, each)), atStart);
    const { inputs } = tasksOf(execution, node.entry.task!);
    const own = inputs.flatMap(({ term: input }, index) =>
      node.inputs[index]?.term.fn ? [[node.inputs[index].term, input] as const] : [],
    );
    return substitute(
      simplify(node, outerFirst),
      new Map([...node.running.map((key, index) => [key, variablesOf(node)[index]!] as const), ...own]),
    );
  };

  const localsOf = (node: Transition): (readonly [Variable, Term])[] => {
    const kind = node.entry.task!;
    if (isImplicit(kind))
      return [...kind.slots].map(([variable, table]) => [variable, start.heap.read(table, variablesOf(node)[0]!)]);
    return tasksOf(execution, kind).inputs.map(({ term }, index) => [
      index === 0 ? kind.self! : (kind.parameters[index - 1] ?? kind.result),
      term,
    ]);
  };

  /** The same for another kind of task, which has the same locals or some of the same name. */
  const translate = (term: Term, from: Transition, to: Transition): Term => {
    if (from === to) return term;
    const theirs = localsOf(to);
    const pairs = localsOf(from).flatMap(([variable, own]) => {
      const match =
        theirs.find(([other]) => other === variable) ??
        theirs.findLast(([{ name }]) => name !== "" && name === variable.name);
      return match ? [[own, match[1]] as const, [unwrap("object", own), unwrap("object", match[1])] as const] : [];
    });
    return substitute(term, new Map(pairs));
  };

  const numeric = cycle.flatMap(({ from, guard }) =>
    localRanks(from, guard)
      .map((rank) => rank.map((part) => generalise(from, part)))
      .filter((rank) => rank.every((part) => isOfTask(from, part)) && rank.some((part) => part.newest > 0))
      .map((rank): TaskRank => ({
        of: (node) => rank.map((part) => translate(part, from, node)),
        text: rank.map((part) => show(part, from)).join(", "),
      })),
  );

  /** For each kind of task: that it is going to meet `condition` at `target` within one round, if nothing interferes. */
  const goingTo = (target: Transition, condition: Term): ((node: Transition) => Term) => {
    const known = new Map([[target, condition]]);
    const at = (node: Transition): Term => {
      if (known.has(node)) return known.get(node)!;
      known.set(node, FALSE);
      const ways = cycle
        .filter(({ from }) => from === node)
        .map(({ to, post }) => {
          const ofChild = substitute(
            post!.heap.instead(start, at(to)),
            new Map(variablesOf(to).map((each, index) => [each, post!.keys[index]!])),
          );
          const way = generalise(node, ofChild);
          return isOfTask(node, way) ? way : FALSE;
        });
      return known.set(node, or(...ways)).get(node)!;
    };
    return at;
  };

  const retries = cycle.flatMap(({ from, guard }) => {
    const given = conjunctsOf(from.entered?.guard ?? TRUE);
    const kind = from.entry.task!;
    const standing = isImplicit(kind) ? standingOf(execution, kind, start.heap, variablesOf(from)[0]!) : undefined;
    const tests = conjunctsOf(guard)
      .filter((test) => !given.includes(test))
      .map((test) => generalise(from, test));
    const conditions = tests
      .filter((test) => test.newest > 0 && isOfTask(from, test))
      .map((test) => [test, show(test, from)] as const);
    return [...(standing ? [[not(standing.waiting), "it has been woken"] as const] : []), ...conditions].map(
      ([condition, text]): TaskRank => {
        const at = goingTo(from, condition);
        return { of: (node) => [ite(at(node), int(1), int(0))], text: `(${text} ? 1 : 0)` };
      },
    );
  });

  const distinct = (ranks: readonly TaskRank[]): TaskRank[] =>
    [...groupBy(ranks, (rank) => nodes.flatMap((node) => rank.of(node).map(({ id }) => id)).join()).values()]
      .map(([first]) => first!)
      .slice(0, MAX_RANKS);
  return [...distinct(numeric), ...distinct(retries)];
}
