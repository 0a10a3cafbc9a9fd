import { monotonicNow } from "../../loop/host.js";
import type { Operation } from "../history/operation.js";
import type { Clients } from "../scenario/clients.js";
import { waitingAt, type Reference } from "../scenario/judge.js";
import { isSystemWide, type Lasso } from "./lasso.js";

/** While other calls come and go, a call must have had to wait at each of this many last moments. */
const MOMENTS = 16;
const TIME_LIMIT_MS = 1000;

/**
 * Whether the model too would keep `call` waiting. One that could go on now and then, and is overtaken each time, is
 * starved: Liang and Feng's partial starvation-freedom. In doubt the call is excused, so that a "no" is certain.
 */
export function isExcused(
  call: Operation,
  { operations, busy, clock }: Clients,
  lasso: Lasso,
  model: Reference,
): boolean {
  const from = isSystemWide(lasso.property) ? clock : Math.max(call.start + 1, clock - MOMENTS);
  const moments = Array.from({ length: clock - from + 1 }, (_, index) => waitingAt(from + index - 0.5, call));
  // A call that is stuck itself is no excuse for another.
  const stuck = [...busy.values()].filter(({ start }) => start < from);
  const others = operations.filter((operation) => !stuck.includes(operation));
  return model.linearize([...others, ...moments], monotonicNow() + TIME_LIMIT_MS).verdict !== "no";
}
