// Outside code as a caller: what it holds, and the moves that it can make with that.
import type { Location } from "../../ir/location.js";
import { type ClassDefinition, ITEM, type Member, type OutsideType, type Procedure } from "../../ir/program.js";
import { findMember, lineage } from "../../ir/walk.js";
import type { Option } from "../choices.js";
import { checkpoint, meetsPrecondition } from "../interpreter/annotations.js";
import { construct } from "../interpreter/calls.js";
import { methodOf } from "../interpreter/objects.js";
import { abort, emit, emittedTypes, post } from "../interpreter/tasks.js";
import {
  Abandoned,
  ArrayObject,
  Closure,
  FunctionObject,
  HeapObject,
  NativeFunction,
  newError,
  PromiseObject,
  Thrown,
  type Value,
} from "../interpreter/values.js";
import type { World } from "../interpreter/world.js";
import {
  type Declared,
  isMade,
  type Move,
  OutsideObject,
  type OutsideSignal,
  type Pause,
  type Source,
} from "./made.js";
import { type Stock, Supply } from "./supply.js";
import type { Surface } from "./surface.js";

/** A move that is on offer. Its arguments are chosen when it is taken. */
export interface Action extends Option {
  /** The function that it calls, if outside code holds that as a value. */
  readonly callee?: HeapObject;
  take(): void;
}

/** Told of each move, when a run is put into words. */
export interface MoveObserver {
  began(move: Move): void;
  ended(move: Move): void;
}

/** How much likelier one procedure is made than another, in one execution. */
export type Bias = (procedure: Procedure) => number;

type Plan = Pick<Move, "how" | "target" | "key">;

/** How far into a record that it is given outside code looks for functions and objects. */
const MAX_MEMBER_DEPTH = 2;

export class Client implements Stock {
  readonly moves: (Move | Pause)[] = [];
  /** The moves that have called a procedure, at any depth. */
  readonly calls: Move[] = [];
  readonly held = new Map<HeapObject, number>();
  readonly sources = new Map<HeapObject, Source>();
  readonly supply: Supply;
  observer: MoveObserver | undefined = undefined;
  /** Where moves are recorded at present. */
  private record: Pick<Move[], "push"> = this.moves;
  private readonly offers: (Omit<Action, "weight"> & { readonly procedure?: Procedure })[] = [];

  constructor(
    private readonly world: World,
    private readonly surface: Surface,
    private readonly bias: Bias,
  ) {
    this.supply = new Supply(world, surface, this);
  }

  /** Takes in what the modules export, once they have run. */
  importModules(): void {
    for (const module of this.surface.modules) {
      for (const procedure of module.exportedProcedures) {
        const { constructs, name } = procedure;
        const plan = { how: constructs ? "new" : "call", target: constructs ?? { module, name } } as const;
        this.offer(`${module.file} ${procedure.name}`, procedure, () =>
          this.call(plan, new Closure(procedure), undefined),
        );
      }
      for (const global of module.exportedGlobals)
        this.learn(this.world.globals.get(global), { kind: "export", declared: global });
    }
  }

  actions(): Action[] {
    const { surface } = this;
    const constructions = surface.constructors.map((definition, index): Action => {
      // A class with no obligation is mostly wanted as an argument, and is made then.
      let weight = (definition.checked ? 4 : 0.5) * this.bias(definition.initialiser);
      for (const object of this.held.keys()) if (object.definition === definition) weight /= 40;
      return { key: `new ${index}`, weight, take: () => void this.construct(definition, 0) };
    });
    const calls = this.offers.map(({ key, take, callee, procedure }): Action => {
      const weight = procedure ? this.bias(procedure) * (surface.isIdle(procedure) ? 0.1 : 1) : 0.5;
      return { key, take, callee, weight };
    });
    return [...calls, ...this.emissions(), ...constructions];
  }

  /** Runs `work` with its moves recorded in `moves`. */
  recording<T>(moves: Move[], work: () => T): T {
    const { record } = this;
    this.record = moves;
    try {
      return work();
    } finally {
      this.record = record;
    }
  }

  construct(definition: ClassDefinition, depth: number): Value {
    const { initialiser: procedure, at } = definition;
    const args = this.argumentsFor(procedure, depth);
    if (!meetsPrecondition(this.world, procedure, undefined, args)) throw new Abandoned("a precondition is false");
    const move: Move = { how: "new", at, target: definition satisfies Declared, procedure, args };
    this.make(move, () => construct(this.world, definition, args));
    if (move.outcome!.threw) throw new Abandoned("a constructor throws");
    return move.outcome!.value;
  }

  signalMade(signal: OutsideSignal, at: Location): void {
    const take = (): void =>
      this.make(
        { how: "abort", at, target: signal, args: [] },
        () => void abort(this.world, signal, newError("DOMException"), at),
      );
    this.offers.push({ key: `${this.world.nextId("argument")} abort`, take });
  }

  /** From now on outside code can use the value. */
  learn(value: Value, source: Source, depth = 0): void {
    if (!(value instanceof HeapObject) || isMade(value) || this.sources.has(value)) return;
    const id = this.world.nextId(value instanceof FunctionObject ? "function" : "object");
    this.sources.set(value, source);
    if (value instanceof Closure) {
      const plan = { how: value.procedure.constructs ? "new" : "call", target: value } as const;
      const receiver = source.kind === "member" ? source.of : undefined;
      this.offer(`${id} call`, value.procedure, () => this.call(plan, value, receiver), value);
    } else if (value instanceof NativeFunction) {
      const at = this.world.current?.procedure.at ?? this.surface.modules[0]!.topLevel.at;
      const take = (): void => this.make({ how: "call", at, target: value, args: [] }, () => value.run([]));
      this.offers.push({ key: `${id} call`, take, callee: value });
    } else if (value instanceof PromiseObject) {
      if (source.kind === "result") this.follow(value, source.move);
    } else {
      if (value.definition) this.learnMethods(value, value.definition, id);
      for (const [key, { getter }] of value.accessors ?? []) {
        const plan = { how: "get", target: value, key: String(key) } as const;
        this.offer(`${id} get ${plan.key}`, getter!, () => this.call(plan, new Closure(getter!), value));
      }
      if (depth < MAX_MEMBER_DEPTH) this.learnMembers(value, depth + 1);
    }
  }

  private follow(promise: PromiseObject, move: Move): void {
    const take = ({ threw, value }: NonNullable<PromiseObject["outcome"]>): void => {
      if (!threw) this.learn(value, { kind: "result", move, awaited: true });
    };
    promise.isHandled = true;
    if (promise.outcome) take(promise.outcome);
    else promise.reactions.push(take);
  }

  private learnMembers(object: HeapObject, depth: number): void {
    const members = object instanceof ArrayObject ? object.items.slice(0, 4).entries() : object.fields;
    for (const [key, value] of members) {
      // An accessor keeps its functions in fields with such names as "get size".
      if (typeof key === "symbol" || /^[gs]et /.test(String(key))) continue;
      const member = object.definition && findMember(object.definition, String(key));
      // A field that can change may hold something else by the time a test reads it.
      const isUsable = !object.definition || (member?.public && (member.readonly || value instanceof Closure));
      if (isUsable) this.learn(value, { kind: "member", of: object, key: String(key) }, depth);
    }
  }

  private learnMethods(object: HeapObject, definition: ClassDefinition, id: number): void {
    this.held.set(object, id);
    const { methods, outsideHandlers } = this.surface.entryPoints;
    for (const [key, { method, getter, setter }] of membersOf(definition)) {
      const offer = (how: Move["how"], procedure: Procedure): void =>
        this.offer(`${id} ${how} ${key}`, procedure, () =>
          this.call({ how, target: object, key }, methodOf(this.world, object, procedure), object),
        );
      if (method && (methods.has(method) || outsideHandlers.has(method))) offer("call", method);
      if (method && outsideHandlers.has(method) && method.contract.pre.length + method.contract.rely.length > 0)
        offer("post", method);
      if (getter && methods.has(getter)) offer("get", getter);
      if (setter && methods.has(setter)) offer("set", setter);
    }
  }

  private offer(key: string, procedure: Procedure, take: () => void, callee?: HeapObject): void {
    if (!procedure.opened) this.offers.push({ key, procedure, take, callee });
  }

  /** Outside code emits events only on its own emitters. */
  private emissions(): Action[] {
    return this.world.listeners.flatMap((listener): Action[] => {
      const { id, emitter, event, procedure } = listener;
      if (!(emitter instanceof OutsideObject) || typeof event !== "string") return [];
      emitter.isEmitter = true;
      const take = (): void => {
        const { at } = procedure;
        const types = emittedTypes(listener).filter((_, index, all) =>
          all.slice(index).some(({ unknown }) => !unknown),
        );
        const args = types.map((type) => this.argument(type, "detail", at, 0));
        this.make({ how: "emit", at, target: emitter, args: [event, ...args] }, () =>
          emit(this.world, emitter, event, args),
        );
      };
      return [{ key: `${id} emit`, weight: this.bias(procedure), take }];
    });
  }

  private call(plan: Plan, callee: Closure, receiver: Value): void {
    const { world } = this;
    const { procedure } = callee;
    const self = callee.receiver ?? receiver;
    const args = this.argumentsFor(procedure, 0);
    if (!meetsPrecondition(world, procedure, self, args)) return;
    const { changes } = world;
    this.make({ ...plan, at: procedure.at, procedure, args }, () =>
      plan.how === "post"
        ? void post(world, callee, args, false, procedure.at)
        : world.invoke(world, callee, self, args),
    );
    this.surface.noteCall(procedure, world.changes > changes);
  }

  private argumentsFor(procedure: Procedure, depth: number): Value[] {
    const { parameters, rest, at } = procedure;
    const args = procedure.parameterTypes.map((type, index) =>
      this.argument(type, parameters[index]?.name ?? "", at, depth),
    );
    const hasMore = rest && this.world.choices.pick("rest", NONE_OR_ONE) !== NONE_OR_ONE[0];
    if (hasMore) args.push(this.argument(rest.type.member(ITEM), "item", at, depth));
    return args.slice(0, args.findLastIndex((each) => each !== undefined) + 1);
  }

  private argument(type: OutsideType, name: string, at: Location, depth: number): Value {
    return this.supply.value(type, { name, at, depth, reuses: depth === 0 });
  }

  /** Outside code catches what is thrown at it, and goes on. */
  private make(move: Move, run: () => Value): void {
    const { world } = this;
    const { running, current } = world;
    this.record.push(move);
    move.step = world.choices.script.at(-1)!.id;
    move.overlaps = this.calls.some(({ outcome }) => outcome?.value instanceof PromiseObject && !outcome.value.outcome);
    if (move.procedure) this.calls.push(move);
    this.observer?.began(move);
    [world.running, world.current] = [new Set(), undefined];
    try {
      move.outcome = { threw: false, value: run() };
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      if (this.surface.modules[0]?.survivesThrows === "nowhere" && error.isOutside) throw error;
      move.outcome = { threw: true, value: error.value };
    }
    if (!move.outcome.threw) this.learn(move.outcome.value, { kind: "result", move, awaited: false });
    checkpoint(world);
    [world.running, world.current] = [running, current];
    this.observer?.ended(move);
  }
}

const NONE_OR_ONE: readonly Option[] = [
  { key: "none", weight: 1 },
  { key: "one", weight: 1 },
];

function membersOf(definition: ClassDefinition): Map<string, Member> {
  const members = lineage(definition).flatMap((each) => [...each.members]);
  return new Map(members.filter(([key]) => !/^[#@]/.test(key)).toReversed());
}
