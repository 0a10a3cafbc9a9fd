// Outside code as a callee: each call may return a value of its type, throw, or first call back in.
import type { Location } from "../../ir/location.js";
import { type Foreign, type OutsideType, RESULT } from "../../ir/program.js";
import { obtain } from "../../support/collections.js";
import type { Option } from "../choices.js";
import { checkpoint } from "../interpreter/annotations.js";
import { settleLater } from "../interpreter/promises.js";
import { emit } from "../interpreter/tasks.js";
import { HeapObject, type Key, newError, PromiseObject, Thrown, type Value } from "../interpreter/values.js";
import type { CallSite, Outside, World } from "../interpreter/world.js";
import { callBuiltIn } from "./built-ins.js";
import type { Action, Client } from "./client.js";
import { type Answer, OutsideObject, RealObject, Stub } from "./made.js";

/** Told of each call of a stub, when a run is put into words. */
export interface AnswerObserver {
  called(answer: Answer): void;
  answered(answer: Answer): void;
}

const RETURN: Option = { key: "return", weight: 6 };
const THROW: Option = { key: "throw", weight: 1.5, oddity: "throw" };
const REENTER: Option = { key: "reenter", weight: 8, oddity: "reentry" };
const LOOK: Option = { key: "look", weight: 20, oddity: "reentry" };
const MAX_NESTING = 2;
const MAX_REENTRIES = 2;

/** What these give differs from run to run, so a test must fix it. */
const READINGS: Readonly<Record<string, readonly number[]>> = {
  "Math.random": [0.5, 0, 0.999],
  "Date.now": [0, 1, 1e9],
  "performance.now": [0, 1, 1e9],
};

export class Environment implements Outside {
  /** The imported and global functions that have been called, by the text of the callee. */
  readonly named = new Map<string, Stub>();
  /** Outside code's listeners on the program's emitters. */
  readonly listeners = new Map<HeapObject, Map<string, Stub>>();
  observer: AnswerObserver | undefined = undefined;
  private nesting = 0;
  private clock = 0;

  constructor(
    private readonly world: World,
    private readonly client: Client,
  ) {}

  call(site: CallSite, callee: Value, receiver: Value, args: readonly Value[]): Value {
    const { foreign, method } = site;
    if (callee instanceof Stub) return this.answer(callee, site, args);
    if (callee instanceof OutsideObject) return this.answer((callee.asFunction ??= new Stub(callee.name)), site, args);
    if (foreign.emits) return this.emit(site, receiver, args);
    const known = callBuiltIn(this.world, site, receiver, args);
    if (known) return known.value;
    if (callee instanceof RealObject || receiver instanceof RealObject) return this.realResult(site);
    if (receiver instanceof OutsideObject && method !== undefined) {
      return this.answer(this.settle(receiver, method, new Stub(method)), site, args);
    }
    if (Object.hasOwn(READINGS, foreign.name)) return this.read(site);
    if (
      isHarmless(foreign) ||
      foreign.inProject ||
      /^(require|import)$/.test(foreign.name) ||
      this.isPartOfConstruction(args)
    )
      return this.realResult(site);
    return this.answer(this.stubNamed(foreign.name), site, args);
  }

  member(object: HeapObject, key: Key): Value {
    if (object instanceof RealObject && typeof key === "string") {
      const value = this.anyValue(object.type.member(key), this.place);
      object.fields.set(key, value);
      return value;
    }
    if (!(object instanceof OutsideObject) || typeof key !== "string" || object.initial.has(key)) return undefined;
    const type = object.type?.member(key) ?? ANYTHING;
    const need = { name: key, at: this.place, depth: 1, reuses: false, isResult: type.unknown };
    return this.settle(
      object,
      key,
      this.client.recording(object.setUp, () => this.client.supply.value(type, need)),
    );
  }

  reveal(object: Value): Value {
    if (object instanceof OutsideObject && object.type?.form === "record") {
      for (const key of object.type.required()) if (!object.fields.has(key)) this.member(object, key);
    }
    return object;
  }

  anyValue(type: OutsideType, at: Location): Value {
    return this.client.supply.value(type, { name: "any", at, depth: 1, reuses: false, isResult: true });
  }

  private get place(): Location {
    return this.world.current!.procedure.at;
  }

  private settle<T extends Value>(object: OutsideObject, key: Key, value: T): T {
    object.initial.set(key, value);
    object.fields.set(key, value);
    return value;
  }

  private stubNamed(name: string): Stub {
    return obtain(this.named, name, () => new Stub(name));
  }

  /** The constructor of a foreign base class is given the new object. */
  private isPartOfConstruction([first]: readonly Value[]): boolean {
    const { procedure, self } = this.world.current!;
    return (
      first === self &&
      self instanceof HeapObject &&
      self.fields.size === 0 &&
      procedure.owner?.initialiser === procedure
    );
  }

  /** A guess at the result of a function that a test leaves as it is, such as `new Date()` or project code that the unit leaves out. */
  private realResult({ foreign, at }: CallSite): Value {
    const type = foreign.result;
    const [object] = type.objects;
    if (object === undefined || (type.primitives.length > 0 && !foreign.inProject)) return this.anyValue(type, at);
    const made = object.form === "promise" ? new PromiseObject() : new RealObject(object);
    if (made instanceof PromiseObject && foreign.inProject) {
      settleLater(this.world, made, { threw: false, value: this.anyValue(object.member(RESULT), at) }, "sleep", at);
    }
    made.madeBy = foreign.name;
    return object.form === "array" ? this.anyValue(type, at) : made;
  }

  private read({ foreign, at }: CallSite): number {
    const { name } = foreign;
    const options = READINGS[name]!.map((value) => ({ key: String(value), weight: 1, value }));
    const { value: chosen } = this.world.choices.pick(name, options);
    const value = name.endsWith("now") ? (this.clock += chosen) : chosen;
    this.stubNamed(name).answers.push({
      at,
      foreign,
      moves: [],
      findsBreach: false,
      outcome: { threw: false, value },
    });
    return value;
  }

  private emit(site: CallSite, emitter: Value, [event, ...args]: readonly Value[]): Value {
    if (emitter instanceof HeapObject && this.client.sources.has(emitter) && typeof event === "string") {
      const own = obtain(this.listeners, emitter, () => new Map<string, Stub>());
      const foreign = { ...site.foreign, name: `a listener of "${event}"`, result: NOTHING };
      this.answer(
        obtain(own, event, () => new Stub("listener")),
        { ...site, foreign },
        args,
      );
    }
    return emit(this.world, emitter, event, args);
  }

  private answer(stub: Stub, { foreign, at }: CallSite, args: readonly Value[]): Value {
    const { world, client } = this;
    const answer: Answer = { at, foreign, moves: [], findsBreach: false };
    const call = stub.answers.push(answer) - 1;
    const isFree = !world.isLoading && !world.isJudging;
    if (!isHarmless(foreign))
      args.forEach((value, index) => client.learn(value, { kind: "argument", stub, call, index }));
    this.observer?.called(answer);
    const mayReenter = isFree && this.mayReenter(stub, foreign);
    const look = (): void => {
      answer.findsBreach = true;
      checkpoint(world);
      answer.findsBreach = false;
    };
    // What is false here is often still false at the return, and that makes a plainer run.
    if (mayReenter && world.choices.pick("look", [RETURN, LOOK]) === LOOK) look();
    answer.outcome = client.recording(answer.moves, () => {
      for (;;) {
        const reenters = mayReenter && this.nesting < MAX_NESTING && answer.moves.length < MAX_REENTRIES;
        const options = [
          RETURN,
          ...(isFree && foreign.throws && !foreign.domain && !foreign.inert ? [THROW] : []),
          ...(reenters ? [REENTER] : []),
        ];
        const chosen = world.choices.pick("answer", options);
        if (chosen === THROW) return { threw: true, value: newError("Error") };
        if (chosen === RETURN) break;
        if (answer.moves.length === 0) look();
        this.reenter(stub);
      }
      const need = { name: "result", at, depth: 0, reuses: !foreign.fresh, isResult: true };
      return { threw: false, value: client.supply.value(foreign.result, need) };
    });
    this.observer?.answered(answer);
    if (answer.outcome.threw) throw new Thrown(answer.outcome.value, at, true);
    return answer.outcome.value;
  }

  private mayReenter(stub: Stub, { effect, inert }: Foreign): boolean {
    if (inert || (effect !== "unknown" && effect !== "reentrant")) return false;
    return this.named.get(stub.name) !== stub || this.reachableFrom(stub).length > 0;
  }

  /** A function that the caller supplied can do all that the caller can. A library has only what it was given. */
  private reachableFrom(stub: Stub): Action[] {
    const actions = this.client.actions();
    if (this.named.get(stub.name) !== stub) return actions;
    return actions.filter(({ callee }) => {
      const source = callee && this.client.sources.get(callee);
      return source?.kind === "argument" && source.stub === stub;
    });
  }

  private reenter(stub: Stub): void {
    const nothing: Action = { key: "nothing", weight: 0, take: () => {} };
    this.nesting += 1;
    this.world.choices.pick("move", [nothing, ...this.reachableFrom(stub)]).take();
    this.nesting -= 1;
    this.world.count();
  }
}

const NOTHING: OutsideType = { unknown: false, primitives: [], constants: [undefined], objects: [] };
const ANYTHING: OutsideType = { ...NOTHING, unknown: true };

const isHarmless = ({ effect }: Foreign): boolean => effect === "pure" || effect === "harmless";
