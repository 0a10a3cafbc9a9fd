import { bindingOf, type Binding, type Method } from "../loop/binding.js";
import { Past } from "../loop/past.js";
import { isWatchingExits, stateOf, watchExits, whenExited } from "./promise-events.js";

/** The unfinished calls that began before anyone asked for a count. */
const unwatched = new WeakMap<Binding, Set<AsyncCall>>();

/** One call of an async handler. It counts in `inFlight` from its entry to its `return` or `throw`. */
export class AsyncCall {
  exited = false;
  /** What the method returned. It need not be a promise if another library's decorator is in between. */
  result: unknown = undefined;

  constructor(private readonly counted: Binding) {}

  /** Runs the method up to its first `await`. Returns what its caller gets. */
  start(body: Method, object: unknown, args: unknown[]): unknown {
    this.counted.inFlight += 1;
    try {
      this.result = body.apply(object, args);
    } finally {
      if (!(this.result instanceof Promise)) this.exit();
    }
    if (!(this.result instanceof Promise)) return this.result;
    if (isWatchingExits()) whenExited(this.result, () => this.exit());
    else if (unwatched.get(this.counted)?.add(this) === undefined) unwatched.set(this.counted, new Set([this]));
    // The caller gets the derived promise, so a rejection that it ignores is still reported as unhandled.
    return this.result.then(
      (value: unknown) => {
        this.exit();
        return value;
      },
      (error: unknown) => {
        this.exit();
        throw error;
      },
    );
  }

  exit(): void {
    if (this.exited) return;
    this.exited = true;
    unwatched.get(this.counted)?.delete(this);
    this.counted.inFlight -= 1;
  }
}

/** From now on, every call of this handler is seen to exit at the moment that it does. */
export function countExactly(binding: Binding): void {
  watchExits();
  const calls = unwatched.get(binding);
  if (calls === undefined) return;
  unwatched.delete(binding);
  for (const call of calls) {
    const promise = call.result as Promise<unknown>;
    if (stateOf(promise) === "pending") whenExited(promise, () => call.exit());
    else call.exit();
  }
}

/**
 * How many calls of this object's async handler have started and not yet reached their `return` or `throw`. It is at
 * least 1 inside one.
 *
 * @throws TypeError if `handler` is not an async `@handler` method.
 * @example
 * ```ts
 * @invariant((self) => inFlight(self.connect) <= 1)
 * ```
 */
export function inFlight(handler: (...args: never[]) => Promise<unknown>): number {
  if (handler instanceof Past) return handler.inFlight;
  const binding = bindingOf(handler, "inFlight");
  if (!binding.isAsync) throw new TypeError(`inFlight() needs an async handler: declare ${binding.label} async.`);
  countExactly(binding);
  return binding.inFlight;
}
