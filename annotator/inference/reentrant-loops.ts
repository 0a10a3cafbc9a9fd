// Guesses for a loop that calls outside code. At its head the call is not waiting for a callback, but it is about to again:
//
//   this.busy = true;
//   for (const listener of listeners) listener();
//
// So what is guessed of the waiting call, and each sum that counts it, may hold there as if it were waiting already.
import { Fact } from "../prover/fact.js";
import { int, not, plus } from "../smt/build.js";
import { substitute } from "../smt/rewrite.js";
import type { Term } from "../smt/term.js";
import type { ExecutionContext } from "../symbolic/execute/machine.js";
import { waitingCounts } from "../symbolic/ghost/counts.js";
import { type ImplicitTask, isImplicit, type LoopCutPoint, Transition } from "../symbolic/transition.js";

/** The callbacks of one loop mostly know the same things. */
const MAX_CALLBACKS = 2;

export function reentrantLoopGuesses(
  { layout }: ExecutionContext,
  facts: readonly Fact[],
  { posts }: Transition,
  cut: LoopCutPoint,
): Term[] {
  const callbacks = posts.filter(
    ({ kind, keys }) =>
      isImplicit(kind) &&
      kind.trigger === "callback" &&
      cut.writes.some((write) => write.table === kind.pending && write.entry && write.keys[0] === keys[0]),
  );
  return callbacks.slice(0, MAX_CALLBACKS).flatMap(({ kind: posted, keys: [task], slots, heap: atPost }) => {
    const kind = posted as ImplicitTask;
    const [token, { total, byLane }] = [atPost.read(layout.token), waitingCounts(layout, kind)];
    let heap = cut.epoch.heap.update(kind.token, [task!], () => token).update(layout.tokenHolder, [token], () => task!);
    for (const [variable, table] of kind.slots) heap = heap.update(table, [task!], () => slots.get(variable)!.term);
    for (const table of [total, byLane]) {
      const row = cut.writes.find((write) => write.table === table && write.entry)!.keys as Term[];
      const count = plus(heap.read(table, ...row), int(1));
      heap = heap.update(table, row, () => count);
    }
    const own = facts.filter(({ subject }) => subject.kind === kind);
    const sums = facts.filter(({ subject, reads }) => !subject.kind && (reads.has(total) || reads.has(byLane)));
    const isMine = cut.epoch.heap.read(kind.pending, cut.epoch.heap.read(layout.tokenHolder, token));
    return [
      ...sums.map((fact) => fact.holdsIn(heap)),
      ...own.map(({ subject, claim }) =>
        heap.instead(layout.start, substitute(claim, new Map([[subject.variables[0]!, task!]]))),
      ),
      not(isMine),
    ];
  });
}
