// relyloop's `Semaphore` and `Mutex`: a count of free permits, with a closure for each method. A permit is taken here as late
// as it can be, just before its holder runs, and in any order. So each run of lib/sync/ is one of these.
import type { Expression } from "../../ir/expression.js";
import type { OutsideType } from "../../ir/program.js";
import { Frame } from "../emit/frame.js";
import { and, binary, equals, FALSE, not, ONE, TRUE, unary, UNDEFINED, ZERO } from "../emit/terms.js";
import { ANY_RECORD, UNKNOWN } from "../semantics/outside.js";
import { callValue, hasSpread, type LibraryModels } from "./model.js";
import { delayedPromise } from "./promises.js";

const PERMITS = "freePermits";

/** Takes a permit, which must be free, and gives the object that returns it. */
function take(frame: Frame, count: Expression): Expression {
  frame.set(count, PERMITS, binary(frame.get(count, PERMITS), "-", ONE));
  const released = frame.produce({ kind: "allocate", form: "cell", fields: [["value", FALSE]], items: [] }, "released");
  const release = frame.closure({ name: "Permit.release" }, (inner) => {
    const [flag, own] = [inner.borrow(frame, released), inner.borrow(frame, count)];
    inner.if(not(inner.get(flag, "value")), () => {
      inner.set(flag, "value", TRUE);
      inner.set(own, PERMITS, binary(inner.get(own, PERMITS), "+", ONE));
    });
    return UNDEFINED;
  });
  return frame.record(
    [
      ["release", release],
      ["@@dispose", release],
    ],
    ANY_RECORD,
  );
}

function isFree(frame: Frame, count: Expression): Expression {
  return binary(ZERO, "<", frame.get(count, PERMITS));
}

function acquire(frame: Frame, count: Expression, options: Expression): Expression {
  frame.labelled("acquired", (acquired) =>
    frame.loop(() => {
      frame.produce({ kind: "await", value: delayedPromise(frame, UNDEFINED) });
      // Its signal may be aborted.
      frame.if(not(equals(options, undefined)), () =>
        frame.if(frame.either(), () => frame.emit({ kind: "throw", value: frame.havoc(UNKNOWN) })),
      );
      frame.leaveIf(isFree(frame, count), acquired);
    }),
  );
  return take(frame, count);
}

function lock(frame: Frame, owner: string, permits: Expression): Expression {
  const count = frame.record([[PERMITS, permits]], ANY_RECORD);
  const method = (
    name: string,
    arity: number,
    async: boolean,
    build: (inner: Frame, own: Expression, args: readonly Expression[]) => Expression,
  ): [string, Expression] => [
    name,
    frame.closure(
      { name: `${owner}.${name}`, types: Array<OutsideType>(arity).fill(UNKNOWN), async },
      (inner, { args }) => build(inner, inner.borrow(frame, count), args),
    ),
  ];
  const methods = [
    method("acquire", 1, true, (inner, own, [options]) => acquire(inner, own, options!)),
    // A waiter may have been given the permit that looks free here.
    method("tryAcquire", 0, false, (inner, own) =>
      inner.select(
        and(inner.either(), isFree(inner, own)),
        () => take(inner, own),
        () => UNDEFINED,
      ),
    ),
    method("run", 2, true, (inner, own, [work, options]) => {
      const permit = inner.copy(acquire(inner, own, options!), "the permit");
      inner.finally(
        () => inner.return(inner.await(callValue(inner, work!, []))),
        () => callValue(inner, inner.get(permit, "release"), []),
      );
      return UNDEFINED;
    }),
  ];
  return frame.record(methods, ANY_RECORD);
}

export const LOCKS: LibraryModels = {
  "relyloop:Mutex": (frame, { args }) => (args.length > 0 ? undefined : lock(frame, "Mutex", ONE)),
  "relyloop:Semaphore": (frame, { args }) => {
    if (hasSpread(args)) return undefined;
    const permits = frame.snapshot(frame.values(args)[0] ?? UNDEFINED);
    frame.failIf(not(and(unary("isInteger", permits), binary(ZERO, "<", permits))));
    return lock(frame, "Semaphore", permits);
  },
};
