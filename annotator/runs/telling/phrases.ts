// A run's values, places and moves, as its reader would write them.
import type { Global } from "../../ir/program.js";
import { obtain } from "../../support/collections.js";
import { CONTENTS } from "../interpreter/objects.js";
import {
  ArrayObject,
  Collection,
  FunctionObject,
  HeapObject,
  type Key,
  PromiseObject,
  type Value,
} from "../interpreter/values.js";
import type { Activation, Task, TaskCount } from "../interpreter/world.js";
import { isMade, type Move, OutsideArray, OutsideObject, OutsideSignal } from "../outside/made.js";
import type { Access, Write } from "./chronicle.js";
import { accessorOf, literalOf, type Names } from "./names.js";

const MAX_PATH = 2;

export class Phrases {
  private readonly numbers = new Map<string, Map<HeapObject, number>>();

  constructor(
    readonly names: Names,
    private readonly writes: readonly Write[],
  ) {}

  value(value: Value): string {
    if (!(value instanceof HeapObject)) return literalOf(value);
    const own = this.nameOf(value);
    if (own !== undefined) return own;
    if (value.definition) return this.numbered(value.definition.name, value);
    if (value instanceof FunctionObject) return "a function";
    if (value instanceof PromiseObject) return "a promise";
    if (value instanceof ArrayObject) return "an array";
    if (value instanceof Collection) return `a ${value.form}`;
    return value.madeBy === "Timeout" ? "a timer" : value.madeBy ? this.numbered(value.madeBy, value) : "an object";
  }

  /** Such as "pool.size = 2". Undefined if neither the run nor the source has a name for the place. */
  state({ place, key }: Access, value: Value): string | undefined {
    const name = place instanceof HeapObject ? this.placeIn(place, key) : (place as Global).name;
    return name && `${name} = ${this.value(value)}`;
  }

  /** Such as "inFlight(pool.acquire) = 0". */
  count({ of, handler, value }: TaskCount): string {
    return `${of}(${this.value(handler.receiver)}.${handler.procedure.name.replace(/.*\./, "")}) = ${value}`;
  }

  /** A field's number, flag or size. Undefined if it has none. */
  summary(object: HeapObject, key: Key): string | undefined {
    const [name, value] = [this.placeIn(object, key), object.fields.get(key)];
    if (value instanceof ArrayObject) return name && `${name}.length = ${value.items.length}`;
    if (value instanceof Collection) return name && `${name}.size = ${value.entries.size}`;
    return value instanceof HeapObject ? undefined : this.state({ place: object, key }, value);
  }

  placeIn(object: HeapObject, key: Key): string | undefined {
    const local = object.variable ?? localOf(key);
    if (local !== undefined) return local;
    const written = (): string | undefined =>
      this.writes.findLast(({ place, name }) => place === object && /^[\w$.#]+$/.test(name))?.name;
    const owner = this.nameOf(object) ?? (object.definition ? this.value(object) : (this.pathTo(object) ?? written()));
    if (owner === undefined || /\s/.test(String(key))) return undefined;
    return key === CONTENTS
      ? `${owner}.${object instanceof ArrayObject ? "length" : "size"}`
      : `${owner}${fieldOf(key)}`;
  }

  /** With `binds`, a result that the run uses later gets its name. */
  move({ how, target, key, args, outcome }: Move, binds = false): string {
    const list = args.map((each) => this.argument(each)).join(", ");
    const callee = `${target instanceof HeapObject ? this.value(target) : target.name}${key === undefined ? "" : accessorOf(key)}`;
    const result = binds && outcome && !outcome.threw ? outcome.value : undefined;
    const isNamed =
      result instanceof HeapObject &&
      !(result instanceof PromiseObject) &&
      this.names.sources.get(result)?.kind === "result";
    const name = isNamed ? `${this.names.of(result)} = ` : "";
    switch (how) {
      case "new":
        return `${name}new ${callee}(${list})`;
      case "get":
        return `${name}${callee}`;
      case "set":
        return `${callee} = ${list}`;
      case "post":
        return `post(${[callee, list].filter(Boolean).join(", ")})`;
      case "emit":
        return `${callee}.emit(${list})`;
      case "abort":
        return `${this.names.of(target as HeapObject)}.abort()`;
      case "call":
        return callee === "default" ? `${name}the default export is called` : `${name}${callee}(${list})`;
    }
  }

  task({ handler, args = [] }: Task): string {
    return this.call({ procedure: handler!.procedure, self: handler!.receiver, args });
  }

  call({ procedure, self, args }: Pick<Activation, "procedure" | "self" | "args">): string {
    return `${this.value(self)}.${procedure.name.replace(/.*\./, "")}(${args.map((each) => this.value(each)).join(", ")})`;
  }

  /** Outside code's data is spelt out, as far as the program has looked at it. */
  argument(value: Value): string {
    if (value instanceof OutsideArray) return `[${value.initial.map((each) => this.argument(each)).join(", ")}]`;
    if (!(value instanceof OutsideObject) || value.asFunction || value.isEmitter) return this.value(value);
    const data = [...value.initial].filter(([, each]) => each !== undefined && !(each instanceof FunctionObject));
    const members = data.map(([key, each]) => `${String(key)}: ${this.argument(each)}`);
    return members.length > 0 ? `{ ${members.join(", ")} }` : this.value(value);
  }

  private nameOf(object: HeapObject): string | undefined {
    if (object instanceof OutsideSignal) return `${this.names.of(object)}.signal`;
    if (isMade(object))
      return object instanceof PromiseObject && object.name === "result" ? undefined : this.names.of(object);
    const source = this.names.sources.get(object);
    switch (source?.kind) {
      case "result":
        return object instanceof PromiseObject ? undefined : this.names.of(object);
      case "member":
        return `${this.value(source.of)}${accessorOf(source.key)}`;
      case "export":
        return source.declared.name;
      case "argument":
        return object instanceof FunctionObject ? `(the callback given to ${source.stub.name})` : undefined;
      default:
        return undefined;
    }
  }

  /** The way to a record or a collection from an object that has a name, as things stand at the end of the run. */
  private pathTo(wanted: HeapObject): string | undefined {
    const instances = this.writes.flatMap(({ place }) =>
      place instanceof HeapObject && place.definition ? [place] : [],
    );
    let layer = [...new Set([...this.names.sources.keys(), ...instances])].map((object) => ({
      object,
      path: (): string => this.value(object),
    }));
    for (let depth = 0; depth < MAX_PATH; depth += 1) {
      layer = layer.flatMap(({ object, path }) =>
        [...object.fields].flatMap(([key, value]) =>
          value instanceof HeapObject
            ? [{ object: value, path: (): string => localOf(key) ?? `${path()}${fieldOf(key)}` }]
            : [],
        ),
      );
      const found = layer.find(({ object }) => object === wanted);
      if (found) return found.path();
    }
    return undefined;
  }

  private numbered(kind: string, object: HeapObject): string {
    const alike = obtain(this.numbers, kind, () => new Map<HeapObject, number>());
    return `${kind}#${obtain(alike, object, () => alike.size + 1)}`;
  }
}

/** The locals of a factory function are the fields of a class that is made up for it. */
export function localOf(key: Key): string | undefined {
  return /^#([\w$]+)@locals of /.exec(String(key))?.[1];
}

/** The IR calls a private name `#x@Class`. */
function fieldOf(key: string | symbol): string {
  if (typeof key === "symbol") return `[${key.description ?? "symbol"}]`;
  return key.startsWith("#") ? `.${key.replace(/@.*/, "")}` : accessorOf(key);
}
