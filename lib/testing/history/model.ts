import { unusable } from "../failure/misuse.js";
import { asFunction, type Maker } from "../support/maker.js";
import { copy, copyIfPlain, Opaque, stateKey } from "../values/snapshot.js";
import { Linearizer, type Linearization, type Specification, type State } from "./linearize.js";
import {
  BLOCKED,
  callText,
  returned,
  threw,
  WAITS,
  type Invocation,
  type Operation,
  type Outcome,
} from "./operation.js";

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Calls that are to be put in order, with the search so far. Dropping that frees its memory. */
export interface Attempt {
  readonly operations: readonly Operation[];
  copied?: Linearizer<Copied> | undefined;
}

/** A user's synchronous model: an ordinary object whose methods change it. */
export class Model {
  /** Why its states can't be copied and compared, if they can't. The search is then far slower. */
  hiddenState: string | undefined;
  private readonly create: () => object;

  constructor(maker: Maker<object>, methods: Iterable<string>) {
    this.create = asFunction(maker);
    const [sample, another] = [this.create(), this.create()];
    if (sample === another) throw unusable("The model function must make a new object each time that it is called.");
    for (const method of methods) requireMethod(sample, method, "The model");
    if (Reflect.getPrototypeOf(sample) !== Reflect.getPrototypeOf(another)) this.hiddenState = "a class of its own";
  }

  linearize(operations: readonly Operation[], deadline = Infinity): Linearization {
    return this.advance({ operations }, deadline, Infinity);
  }

  /** Takes up the search of `attempt` where it was left, until it has made `maxSteps` steps in all. */
  advance(attempt: Attempt, deadline: number, maxSteps: number): Linearization {
    if (this.hiddenState === undefined) {
      try {
        attempt.copied ??= new Linearizer(attempt.operations, new CopiedStates(this.create));
        const result = attempt.copied.search(deadline, maxSteps);
        if (this.#confirms(result)) return result;
        this.hiddenState = "state outside its fields";
      } catch (error) {
        if (!(error instanceof Opaque || error instanceof RangeError)) throw error;
        this.hiddenState = error instanceof Opaque ? error.message : "data nested too deeply";
      }
    }
    attempt.copied = undefined;
    const result = new Linearizer(attempt.operations, new ReplayedStates(this.create)).search(deadline, maxSteps);
    if (this.#confirms(result)) return result;
    throw unusable("The model is not deterministic: a new one gave other results for the same calls.");
  }

  /** Whether a new model, which nobody has copied, does what the search saw. */
  #confirms(result: Linearization): boolean {
    if (result.verdict === "undecided") return true;
    const model = this.create();
    if (!result.order.every((operation) => fits(operation, apply(model, operation)))) return false;
    return result.verdict === "yes" || result.expected.includes(apply(model, result.culprit));
  }
}

export function requireMethod(object: unknown, method: string, owner: string): void {
  if (typeof (object as Partial<Methods> | undefined)?.[method] === "function") return;
  throw unusable(`${owner} has no method ${JSON.stringify(method)}.`);
}

/** Calls a method with arguments of its own, which it may keep or change. */
export function invoke(object: object, { method, args }: Invocation): unknown {
  return (object as Methods)[method]!(...args.map(copyIfPlain));
}

function apply(model: object, invocation: Invocation): Outcome {
  let result: unknown;
  try {
    result = invoke(model, invocation);
  } catch (error) {
    return threw(error);
  }
  if (result instanceof Promise) {
    result.catch(() => {});
    throw unusable(`The model must be synchronous, but its ${callText(invocation)} returned a promise.`);
  }
  return result === BLOCKED ? WAITS : returned(result);
}

function fits({ outcome }: Operation, actual: Outcome): boolean {
  return outcome === undefined ? actual !== WAITS : outcome === actual;
}

interface Copied extends State {
  readonly model: object;
}

/** Each state is a copy of the model, and equal copies are one state. */
class CopiedStates implements Specification<Copied> {
  readonly initial: Copied;

  constructor(create: () => object) {
    const model = create();
    this.initial = { model, key: stateKey(model) };
  }

  next(state: Copied, operation: Operation): Copied[] {
    const model = copy(state.model);
    return fits(operation, apply(model, operation)) ? [{ model, key: stateKey(model) }] : [];
  }

  outcomes(state: Copied, operation: Operation): Outcome[] {
    return [apply(copy(state.model), operation)];
  }
}

interface Replayed extends State {
  readonly previous?: Replayed;
  readonly operation?: Operation;
}

/** Each state is the calls that led to it, which are made again on a new model when it is needed. */
class ReplayedStates implements Specification<Replayed> {
  readonly initial: Replayed = { key: "0" };
  #states = 0;
  /** The model that the last call left, which is often the one needed next. */
  #spare: { state: Replayed; model: object } | undefined;

  constructor(private readonly create: () => object) {}

  next(previous: Replayed, operation: Operation): Replayed[] {
    const model = this.#modelAt(previous);
    if (!fits(operation, apply(model, operation))) return [];
    this.#spare = { state: { key: String(++this.#states), previous, operation }, model };
    return [this.#spare.state];
  }

  outcomes(state: Replayed, operation: Operation): Outcome[] {
    return [apply(this.#modelAt(state), operation)];
  }

  #modelAt(state: Replayed): object {
    const spare = this.#spare;
    this.#spare = undefined;
    if (spare?.state === state) return spare.model;
    const calls: Operation[] = [];
    for (let at = state; at.operation !== undefined; at = at.previous!) calls.push(at.operation);
    const model = this.create();
    for (const call of calls.reverse()) apply(model, call);
    return model;
  }
}
