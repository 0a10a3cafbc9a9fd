// A run's values, places and moves, as its reader would write them.
import type { Global } from "../../ir/program.js";
import { obtain } from "../../support/collections.js";
import { CONTENTS } from "../interpreter/objects.js";
import {
  ArrayObject,
  Collection,
  FunctionObject,
  HeapObject,
  PromiseObject,
  type Value,
} from "../interpreter/values.js";
import type { Task } from "../interpreter/world.js";
import { isMade, type Move, OutsideArray, OutsideObject, OutsideSignal } from "../outside/made.js";
import type { Access } from "./chronicle.js";
import { accessorOf, literalOf, type Names } from "./names.js";

const MAX_PATH = 2;

export class Phrases {
  private readonly numbers = new Map<string, Map<HeapObject, number>>();

  constructor(private readonly names: Names) {}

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

  /** Such as "pool.size = 2". `name` is the source's text for the object, in case the run has no name for it. */
  state({ place, key }: Access, value: Value, name = ""): string {
    if (!(place instanceof HeapObject)) return `${(place as Global).name} = ${this.value(value)}`;
    if (place.variable !== undefined) return `${place.variable} = ${this.value(value)}`;
    const owner =
      this.nameOf(place) ??
      (place.definition ? this.value(place) : (this.pathTo(place) ?? (name || this.value(place))));
    if (key === CONTENTS) return `${owner}.${place instanceof ArrayObject ? "length" : "size"} = ${this.value(value)}`;
    return `${owner}${fieldOf(key)} = ${this.value(value)}`;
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
    const method = handler!.procedure.name.replace(/.*\./, "");
    return `${this.value(handler!.receiver)}.${method}(${args.map((each) => this.value(each)).join(", ")})`;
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
    let layer = [...this.names.sources.keys()].map((object) => ({ object, path: (): string => this.value(object) }));
    for (let depth = 0; depth < MAX_PATH; depth += 1) {
      layer = layer.flatMap(({ object, path }) =>
        [...object.fields].flatMap(([key, value]) =>
          value instanceof HeapObject ? [{ object: value, path: (): string => `${path()}${fieldOf(key)}` }] : [],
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

/** The IR calls a private name `#x@Class`. */
function fieldOf(key: string | symbol): string {
  if (typeof key === "symbol") return `[${key.description ?? "symbol"}]`;
  return key.startsWith("#") ? `.${key.replace(/@.*/, "")}` : accessorOf(key);
}
