import { checkArgument, checkOptions, FUNCTION, OBJECT } from "../support/options.js";
import { literal } from "../values/literal.js";
import { copyIfPlain } from "../values/snapshot.js";
import type { History, RecordedCall } from "./history.js";

type Mutable<T> = { -readonly [Name in keyof T]: T[Name] };

/**
 * @example
 * new Recorder({ definite: (error) => error instanceof InsufficientFunds });
 */
export interface RecorderOptions {
  /**
   * Says which errors are the object's answer, which the model must give too. After any other, such as a time-out,
   * nobody knows whether the call took effect. Default: none is.
   */
  readonly definite?: ((error: unknown) => boolean) | undefined;
}

/**
 * Writes down the calls that a real test makes, for `checkHistory`.
 *
 * @example
 * const recorder = new Recorder();
 * const cache = recorder.record(new CacheClient(port), "alice");
 * await Promise.all([cache.set("x", 1), cache.get("x")]);
 */
export class Recorder {
  readonly #calls: RecordedCall[] = [];
  readonly #definite: (error: unknown) => boolean;
  #clock = 0;
  #clients = 0;

  constructor(options: RecorderOptions = {}) {
    checkOptions("Recorder", options, { definite: FUNCTION });
    this.#definite = options.definite ?? (() => false);
  }

  /** The calls so far. Those still under way have no end. */
  get history(): History {
    return { version: 1, calls: this.#calls.map((call) => (call.end === undefined ? { ...call } : call)) };
  }

  /** A stand-in for `object` that records every call of a method. Calls that `object` makes itself are not recorded. */
  record<T extends object>(object: T, client: string | number = ++this.#clients): T {
    checkArgument("record", "the object", object, OBJECT);
    // The target is a blank, since a proxy may not differ from a frozen target.
    return new Proxy(Object.create(object) as T, {
      get: (_, method) => {
        const member: unknown = Reflect.get(object, method);
        if (typeof member !== "function" || method === "constructor") return member;
        if (typeof method === "symbol" || method in Object.prototype) return member.bind(object) as unknown;
        return (...args: unknown[]) => this.#call(client, method, args, () => member.apply(object, args));
      },
      set: (_, name, value) => Reflect.set(object, name, value),
    });
  }

  #call(client: string | number, method: string, args: unknown[], run: () => unknown): unknown {
    // One shape for all calls, which keeps a long history quick to read.
    const call: Mutable<RecordedCall> = {
      client,
      method,
      args: args.map(copyIfPlain),
      start: this.#clock++,
      end: undefined,
      result: undefined,
      error: undefined,
    };
    this.#calls.push(call);
    const succeed = (result: unknown): unknown => {
      call.end = this.#clock++;
      call.result = copyIfPlain(result);
      return result;
    };
    const fail = (error: unknown): never => {
      if (this.#definite(error)) [call.end, call.error] = [this.#clock++, literal(error)];
      throw error;
    };
    let result: unknown;
    try {
      result = run();
    } catch (error) {
      fail(error);
    }
    const isAsync = typeof (result as Partial<PromiseLike<unknown>> | undefined)?.then === "function";
    return isAsync ? Promise.resolve(result).then(succeed, fail) : succeed(result);
  }
}
