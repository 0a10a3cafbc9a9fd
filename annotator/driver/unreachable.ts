// The statements of checked classes that a proof takes for unreachable. Anything at all is proved of such a statement,
// so if it does run, an assumption is false or the checker has a bug.
import type { ProofState } from "../diagnosis/proof-state.js";
import { locate } from "../frontend/syntax/nodes.js";
import type { Location } from "../ir/location.js";
import { statementsOf } from "../ir/walk.js";
import { ts } from "../project/compiler.js";
import type { Note } from "../report/report.js";
import type { Term } from "../smt/term.js";
import { groupBy, obtain } from "../support/collections.js";
import type { Transition } from "../symbolic/transition.js";

/** A statement that is reached in more ways than this is not worth the queries. */
const MAX_WAYS = 6;

export const UNREACHABLE = "warning: the proof takes this statement for unreachable, and so says nothing about it";

const isBefore = (line: number, column: number, other: Location): boolean =>
  line < other.line || (line === other.line && column <= other.column);
const isInside = (inner: Location, outer: Location): boolean =>
  isBefore(outer.line, outer.column, inner) && !isBefore(outer.endLine, outer.endColumn, inner);

/** `code` is the syntax to look in. Of each run of such statements, the first is given. */
export async function unreachableIn({ context, prover }: ProofState, code: ts.Node): Promise<Note[]> {
  const whole = locate(code);
  const isHere = ({ at }: { at: Location }): boolean => at.file === whole.file && isInside(at, whole);
  const lowered = [...context.execution.checked].flatMap(({ body }) => statementsOf(body)).filter(isHere);
  const arrivals = context.transitions.flatMap((transition) =>
    transition.reached.filter(isHere).map((each) => ({ ...each, transition })),
  );
  const answers = new Map<Transition, Map<Term, Promise<boolean>>>();
  const isPossible = (transition: Transition, guard: Term): Promise<boolean> =>
    obtain(
      obtain(answers, transition, () => new Map<Term, Promise<boolean>>()),
      guard,
      async () => (await prover.ask(transition, guard)).verdict !== "unsat",
    );

  async function isReached(node: ts.Statement): Promise<boolean> {
    const span = locate(node);
    const [first] = lowered.filter(({ at }) => isInside(at, span));
    const ways = [
      ...groupBy(
        arrivals.filter(({ at }) => at === first?.at),
        ({ transition }) => transition,
      ).values(),
    ];
    if (!first || ways.flat().length > MAX_WAYS * 4 || ways.length > MAX_WAYS) return true;
    for (const { transition, guard } of ways.flat()) if (await isPossible(transition, guard)) return true;
    return false;
  }

  const notes: Note[] = [];
  async function search(node: ts.Node): Promise<void> {
    const statements = statementsIn(node);
    // If the last statement is reached then so are those before it, which saves their queries.
    let reached = statements.length;
    while (reached > 0 && !(await isReached(statements[reached - 1]!))) reached -= 1;
    const dead = statements.slice(reached);
    if (dead.length > 0 && (ts.isCatchClause(node.parent) || !dead.every(isOnlyAWayOut)))
      notes.push({ ...locate(dead[0]!), text: UNREACHABLE });
    const children: ts.Node[] = [];
    ts.forEachChild(node, (child) => void children.push(child));
    for (const child of children) if (!dead.includes(child as ts.Statement)) await search(child);
  }
  await search(code);
  return notes;
}

/** Those that run one after another. Declarations of functions and types do not run where they stand. */
function statementsIn(node: ts.Node): ts.Statement[] {
  const listed = ts.isBlock(node) || ts.isCaseOrDefaultClause(node) ? node.statements : [];
  const isBranch = ts.isStatement(node) && !ts.isBlock(node) && ts.isIfStatement(node.parent);
  const runs = (each: ts.Statement): boolean =>
    !(ts.isFunctionDeclaration(each) || ts.isClassDeclaration(each) || ts.isEmptyStatement(each));
  return isBranch ? [node] : listed.filter(runs);
}

/** As in `if (!job) return`, which the compiler asks for, or a `throw` that says "this can't happen". */
function isOnlyAWayOut(node: ts.Statement): boolean {
  if (ts.isReturnStatement(node)) return !node.expression || !ts.isCallExpression(node.expression);
  if (ts.isExpressionStatement(node)) return /^assert\b/.test(node.getText());
  return ts.isThrowStatement(node) || ts.isBreakOrContinueStatement(node);
}
